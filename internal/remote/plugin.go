package remote

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	// mostRestarts bounds the restarts of one plugin, and mostTries the processes that one call is given to.
	mostRestarts = 10
	mostTries    = 3

	closeTime = 500 * time.Millisecond
	stopTime  = 2 * time.Second
)

// Plugin is a program that is kept running for as long as its [Pool] is open.
type Plugin struct {
	pool    *Pool
	program *program

	mutex    sync.Mutex
	current  *process
	manifest *Manifest
	restarts int
	ignored  int
	closed   bool
}

// Manifest returns what the plugin says of itself.
func (p *Plugin) Manifest() Manifest {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return *p.manifest
}

// Path returns the plugin's file, or the socket of a plugin under a debugger.
func (p *Plugin) Path() string { return p.program.Path }

// SHA256 returns the checksum of the plugin's file, in hexadecimal; a plugin under a debugger has none. It
// reads the file when first called, which must be before the pool is closed.
func (p *Plugin) SHA256() (string, error) { return p.program.sha256() }

// Restarts counts the times that the plugin was started again after a crash or a hang.
func (p *Plugin) Restarts() int {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.restarts
}

// IgnoredCancellations counts the times that the plugin was killed because a call went on for a quarter of
// a second after its context had ended.
func (p *Plugin) IgnoredCancellations() int {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if errors.Is(context.Cause(p.current.ctx), errIgnoredCancel) {
		return p.ignored + 1
	}
	return p.ignored
}

// SharesMemory reports whether blocks from an [Arena] reach the plugin without being copied.
func (p *Plugin) SharesMemory() bool {
	process := p.latest()
	return isClosed(process.ready) && process.window.Numbers != nil
}

// PID returns the id of the plugin's latest process, or 0 if the host did not start it.
func (p *Plugin) PID() int {
	if child := p.latest().child; child != nil {
		return int(child.pid.Load())
	}
	return 0
}

// Stop shuts the plugin's process down as [Pool.Close] does, and fails unless it ends promptly and with
// status 0. A later call starts another.
func (p *Plugin) Stop(ctx context.Context) error {
	return p.try(ctx, "shutdown", func(process *process) error {
		process.end(shutdown(stopTime))
		<-process.gone
		return process.death.reason
	})
}

func (p *Plugin) latest() *process {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.current
}

func (p *Plugin) close() {
	p.mutex.Lock()
	p.closed = true
	process := p.current
	p.mutex.Unlock()
	if process != nil {
		process.end(shutdown(closeTime))
		<-process.gone
	}
	p.program.close()
}

// try gives attempt a running process, and another if that one dies.
func (p *Plugin) try(ctx context.Context, call string, attempt func(*process) error) error {
	for deaths := 0; ; {
		if err := ctx.Err(); err != nil {
			return err
		}
		process, err := p.running(ctx)
		if err == nil {
			err = attempt(process)
		}
		// A death that is wrapped is that of another plugin, which has had its tries.
		died, ok := err.(*death) //nolint:errorlint
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case ok && died.intended:
		case ok && died.passing:
			if deaths++; deaths == mostTries {
				return p.blame(call, process, fmt.Errorf("%w; it was tried %d times", died.reason, deaths))
			}
		default:
			return p.blame(call, process, err)
		}
	}
}

// blame names the plugin in an error, unless that names its culprit already.
func (p *Plugin) blame(call string, process *process, err error) error {
	if errors.Is(err, errClosed) || errors.As(err, new(*CallError)) || errors.As(err, new(*Refusal)) {
		return err
	}
	return &CallError{Plugin: p.program.Name, Call: call, Err: err, Output: process.output.tail()}
}

// running waits for a process that is ready. It returns that process even if it fails to get ready.
func (p *Plugin) running(ctx context.Context) (*process, error) {
	process, known, err := p.currentOrNext()
	if err != nil || known && isClosed(process.ready) && process.ctx.Err() == nil {
		return process, err
	}
	select {
	case <-ctx.Done():
		return process, ctx.Err()
	case <-process.ready:
	case <-process.gone:
	}
	if process.ctx.Err() != nil {
		return process, process.lose(nil)
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.manifest == nil {
		p.manifest = process.manifest
	}
	return process, nil
}

// currentOrNext starts a process if the last has gone. It also reports whether the manifest is known.
func (p *Plugin) currentOrNext() (_ *process, known bool, _ error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	last := p.current
	switch {
	case p.closed:
		return last, false, errClosed
	case last == nil:
	case !isClosed(last.gone):
		return last, p.manifest != nil, nil
	case last.death == errIgnoredCancel: //nolint:errorlint
		p.ignored++
	case last.death.intended:
	case !last.death.passing:
		return last, false, last.death
	case p.restarts == mostRestarts:
		return last, false, fmt.Errorf("%w; it has been restarted %d times already", last.death.reason, p.restarts)
	default:
		p.restarts++
		p.pool.options.Logger.Warn("restarting a plugin", "plugin", p.program.Name, "reason", last.death.reason)
	}
	p.current = startProcess(p.pool, p.program, last != nil)
	return p.current, false, nil
}
