package remote

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"google.golang.org/grpc/status"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

const (
	longestTick = 250 * time.Millisecond
	// stoppedTime is how long a process may stay stopped. A scheduler resumes a job's processes one by one.
	stoppedTime = 1500 * time.Millisecond
	// crashTime is how long a process that dropped its connection has to end, and so show why.
	crashTime = 750 * time.Millisecond
)

// process is one life of a plugin: from its start, under a supervisor, to its end.
type process struct {
	pool    *Pool
	program *program
	output  *output
	child   *child // nil for a plugin under a debugger

	// ctx ends, with the reason as its cause, when the process is of no more use.
	ctx context.Context
	end context.CancelCauseFunc

	// ready is closed once the process can take calls. Only then may the fields below it be read.
	ready      chan struct{}
	service    wire.PluginClient
	manifest   *Manifest
	window     wire.Window
	direct     string
	disconnect func()

	// gone is closed once the process can write to no block. Only then may death be read.
	gone  chan struct{}
	death *death

	mutex      sync.Mutex
	busy, idle []*line
	// released holds the instances that the next call tells the plugin to forget.
	released []uint64
}

// death says why a process ended.
type death struct {
	reason error
	// passing says that another process may fare better, and intended that the host chose to end this one.
	passing, intended bool
}

func (d *death) Error() string { return d.reason.Error() }

// shutdown is the cause of an orderly end, for which the process has the given time.
type shutdown time.Duration

func (shutdown) Error() string { return "it was shut down" }

type lostConnection struct{ err error }

func (l *lostConnection) Error() string {
	return "the connection to it failed: " + printable(status.Convert(l.err).Message(), longestLine)
}

func startProcess(pool *Pool, program *program, restart bool) *process {
	p := &process{
		pool: pool, program: program, output: &output{logger: pool.options.Logger.Named(program.Name)},
		ready: make(chan struct{}), gone: make(chan struct{}), disconnect: func() {},
	}
	p.ctx, p.end = context.WithCancelCause(context.Background())
	if program.socket == "" {
		p.child = newChild(p.output, pool.memory.file, p.end)
	}
	var connecting sync.WaitGroup
	connecting.Go(func() {
		if err := p.connect(restart); err != nil {
			p.end(err)
			return
		}
		close(p.ready)
	})
	go func() {
		defer close(p.gone)
		p.supervise()
		p.death = p.finish()
		connecting.Wait()
		p.disconnect()
		p.closeLines()
	}()
	return p
}

// supervise returns when the process is of no more use. It counts ticks rather than reading the clock, so
// that time during which the host was suspended is not held against the plugin.
func (p *process) supervise() {
	if p.child == nil {
		<-p.ctx.Done() // A debugger may take as long as it likes.
		return
	}
	timeout := p.pool.options.CallTimeout
	tick := min(longestTick, max(timeout/4, time.Millisecond))
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for age, stopped := tick, time.Duration(0); ; age += tick {
		select {
		case <-p.ctx.Done():
			return
		case <-ticker.C:
		}
		if stopped += tick; !p.child.stopped() {
			stopped = 0
		}
		switch {
		case stopped > stoppedTime:
			p.end(&death{reason: errors.New("it was stopped by a signal"), passing: true})
		case age > p.pool.startTimeout && !isClosed(p.ready):
			p.end(fmt.Errorf("it was not ready within %v; is it a Wentzel plugin?", p.pool.startTimeout))
		case p.ageCalls(tick) > timeout+tick:
			p.end(&death{reason: fmt.Errorf("it gave no answer within the call timeout of %v", timeout), passing: true})
		}
	}
}

// finish kills the process, and says why it had to end.
func (p *process) finish() *death {
	if p.child != nil {
		defer p.child.kill()
	}
	cause := context.Cause(p.ctx)
	if patience, ok := errors.AsType[shutdown](cause); ok {
		return &death{reason: p.shutDown(time.Duration(patience)), intended: true}
	}
	if known, ok := errors.AsType[*death](cause); ok {
		return known
	}
	_, lost := errors.AsType[*lostConnection](cause)
	if p.child == nil || !lost && !errors.Is(cause, errExited) || !p.child.endsWithin(crashTime) {
		return &death{reason: cause, passing: lost && isClosed(p.ready)}
	}
	if state := p.child.state; state.Exited() && !lost && !isClosed(p.ready) && state.ExitCode() != killedStatus {
		return &death{reason: fmt.Errorf("it ended (%v) before it was ready; is it a Wentzel plugin?", state)}
	}
	return &death{reason: fmt.Errorf("it ended (%v)", p.child.state), passing: true}
}

// killedStatus is the exit status of a shell whose child met SIGKILL.
const killedStatus = 128 + 9

// shutDown asks the process to end, and returns what is wrong with the way it does.
func (p *process) shutDown(patience time.Duration) error {
	if p.child == nil || !isClosed(p.ready) {
		return nil
	}
	asked := make(chan struct{})
	go func() {
		defer close(asked)
		p.disconnect()
	}()
	ended := p.child.endsWithin(patience)
	p.child.kill()
	<-asked
	switch {
	case !ended:
		return fmt.Errorf("it did not end within %v of GRPCController.Shutdown, and was killed", patience)
	case !p.child.state.Success():
		return fmt.Errorf("it ended badly (%v)", p.child.state)
	}
	return nil
}

// lose ends the process, unless it has ended already, and returns why it did.
func (p *process) lose(cause error) *death {
	p.end(cause)
	<-p.gone
	if p.death.reason == nil {
		return &death{reason: shutdown(0), intended: true}
	}
	return p.death
}

func isClosed(channel <-chan struct{}) bool {
	select {
	case <-channel:
		return true
	default:
		return false
	}
}
