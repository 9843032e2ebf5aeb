package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// drainTime bounds the wait for the end of a dead process's output, which a child of its own may hold open.
	drainTime = 200 * time.Millisecond
	// dyingTime bounds the wait for a killed process, which may be stuck in the kernel.
	dyingTime = 2 * time.Second
)

// child is a plugin's process and the group that it leads. It is go-plugin's runner, in place of one that
// trusts what the process prints, and waits for its children.
type child struct {
	output *output
	memory *os.File
	// fail reports that the process is of no more use.
	fail func(error)
	cmd  *exec.Cmd

	handshake *io.PipeReader
	pid       atomic.Int64
	doomed    context.Context
	kill      context.CancelFunc
	// done is closed when a process that was started has ended. Only then may state be read.
	done  chan struct{}
	state *os.ProcessState
}

var errExited = errors.New("it ended")

func newChild(output *output, memory *os.File, fail func(error)) *child {
	c := &child{output: output, memory: memory, fail: fail, done: make(chan struct{})}
	c.doomed, c.kill = context.WithCancel(context.Background())
	return c
}

func (c *child) Start(context.Context) error {
	lifeline, held, err := os.Pipe()
	if err != nil {
		return err
	}
	defer lifeline.Close()
	var handshake *io.PipeWriter
	c.handshake, handshake = io.Pipe()
	stdout, stderr := newGreeter(c.output, handshake, c.fail), &lineWriter{take: c.output.add}
	c.cmd.Stdin, c.cmd.Stdout, c.cmd.Stderr, c.cmd.WaitDelay = nil, stdout, stderr, drainTime
	isolate(c.cmd, c.memory, lifeline)
	if err := c.cmd.Start(); err != nil {
		held.Close()
		return explainStart(err)
	}
	c.pid.Store(int64(c.cmd.Process.Pid))
	dieWithHost(lifeline, c.cmd.Process.Pid)

	exited := make(chan struct{})
	go func() {
		defer close(exited)
		_ = c.cmd.Wait() // The state says how it ended.
		c.output.add(string(stdout.lines.partial))
		stderr.flush()
	}()
	go func() {
		defer close(c.done)
		c.reap(exited)
		held.Close()
		c.fail(errExited)
		handshake.Close()
	}()
	return nil
}

func (c *child) reap(exited <-chan struct{}) {
	select {
	case <-exited:
	case <-c.doomed.Done():
	}
	killGroup(c.cmd.Process)
	select {
	case <-exited:
		c.state = c.cmd.ProcessState
	case <-time.After(dyingTime):
	}
}

func explainStart(err error) error {
	switch {
	case errors.Is(err, syscall.ENOEXEC):
		return fmt.Errorf("%w: it is no program for this machine, nor a script that starts with #!", err) //nolint:revive,staticcheck // It ends in a quotation.
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w: the interpreter that its first line names is missing, or that line ends in CRLF", err)
	}
	return err
}

// endsWithin reports whether the process, if it was started, ends by itself in the given time.
func (c *child) endsWithin(patience time.Duration) bool {
	if c.pid.Load() == 0 {
		return false
	}
	select {
	case <-c.done:
		return c.state != nil
	case <-time.After(patience):
		return false
	}
}

func (c *child) stopped() bool {
	pid := c.pid.Load()
	return pid != 0 && isStopped(int(pid))
}

func (c *child) Wait(context.Context) error {
	<-c.done
	return nil
}

// Kill leaves the killing to the process's supervisor, which first wants to see how it ends by itself.
func (*child) Kill(context.Context) error { return nil }

func (c *child) ID() string {
	if pid := c.pid.Load(); pid != 0 {
		return strconv.FormatInt(pid, 10)
	}
	return ""
}

func (c *child) Name() string                  { return c.cmd.Path }
func (c *child) Stdout() io.ReadCloser         { return c.handshake }
func (*child) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (*child) Diagnose(context.Context) string { return "" }

func (*child) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (*child) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
