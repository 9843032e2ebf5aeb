// Package remote is the host's side of the plugin protocol. It finds plugins, runs them as processes, and
// presents their roles as Go values.
//
// A plugin that crashes or hangs is restarted and its calls are made again, so the outputs of a call must not
// overlap its inputs. Nothing that a plugin sends is trusted. All but [Arena] is safe for concurrent use.
package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/wentzel-mc/wentzel/internal/text"
)

const (
	transportVariable = "WENTZEL_TRANSPORT"

	defaultCallTimeout = 5 * time.Minute
)

var errClosed = errors.New("the plugins have been shut down")

// Options configure a [Pool]. The zero value works.
type Options struct {
	// Builtins names the plugins that Self serves when it is started with WENTZEL_SERVE=name.
	Builtins []string
	// Self is the running executable if left out.
	Self string
	// SearchPath lists folders in which to look for wentzel-plugin-NAME before all else.
	SearchPath []string
	// Messages sends every block inside messages, as WENTZEL_TRANSPORT=messages does.
	Messages bool
	// Workers is the number of calls usually made at once: GOMAXPROCS if left out.
	Workers int
	// CallTimeout is how long a call may take before its plugin counts as hung: five minutes if left out.
	CallTimeout time.Duration
	// Logger takes what plugins print, and news of restarts.
	Logger hclog.Logger
	// Env adds NAME=value entries to the environment of plugins.
	Env []string
	// KeepNonFinite leaves the numbers in outputs unchecked.
	KeepNonFinite bool
}

// Ref says which plugin is wanted.
type Ref struct {
	// Name is a name or a path.
	Name string
	// Dir is where a relative path starts.
	Dir string
	// SHA256, if set, is the checksum in hexadecimal that the plugin's file must have.
	SHA256 string
}

// Timing sums up a pool's calls. InCalls less InPlugins is the time lost in crossing between processes.
type Timing struct {
	Calls              int64
	InCalls, InPlugins time.Duration
}

// Pool owns plugin processes and the memory that they share with the host.
type Pool struct {
	options                  Options
	startTimeout, cancelTime time.Duration
	memory                   *memory
	sockets                  *socketFolder

	// lastID numbers calls and instances.
	lastID                    atomic.Uint64
	calls, inCalls, inPlugins atomic.Int64

	mutex   sync.Mutex
	plugins map[Found]*Plugin // nil once closed
	closing sync.Once
}

// NewPool returns a pool that has started no plugin yet. It must be closed.
func NewPool(options Options) (*Pool, error) {
	switch transport := os.Getenv(transportVariable); transport {
	case "", "shared":
	case "messages":
		options.Messages = true
	default:
		return nil, fmt.Errorf("%s is %s; set it to shared or messages", transportVariable, text.Quote(transport))
	}
	if options.Workers < 0 || options.CallTimeout < 0 {
		return nil, fmt.Errorf("neither the workers (%d) nor the call timeout (%v) may be negative", options.Workers, options.CallTimeout)
	}
	options.CallTimeout = cmp.Or(options.CallTimeout, defaultCallTimeout)
	options.Workers = cmp.Or(options.Workers, runtime.GOMAXPROCS(0))
	if options.Logger == nil {
		options.Logger = hclog.NewNullLogger()
	}
	if options.Self == "" && len(options.Builtins) > 0 {
		var err error
		if options.Self, err = os.Executable(); err != nil {
			return nil, fmt.Errorf("finding the executable that serves the built-in plugins: %w", err)
		}
	}
	sockets, err := newSocketFolder()
	if err != nil {
		return nil, fmt.Errorf("making a folder for the plugins' sockets (TMPDIR chooses where): %w", err)
	}
	pool := &Pool{
		options: options, startTimeout: startTimeout(options.CallTimeout), cancelTime: cancelTime,
		memory: &memory{}, sockets: sockets, plugins: map[Found]*Plugin{},
	}
	if !options.Messages {
		if err := pool.memory.open(); err != nil {
			options.Logger.Debug("blocks travel in messages, for want of shared memory", "error", err)
		}
	}
	return pool, nil
}

// startTimeout is short, since a program that is no plugin may just sit there, unless the user asks for
// more patience than usual.
func startTimeout(callTimeout time.Duration) time.Duration {
	if callTimeout > defaultCallTimeout {
		return callTimeout
	}
	return min(max(callTimeout, 5*time.Second), 30*time.Second)
}

// Open returns a running plugin. All references to one program share a process.
func (p *Pool) Open(ctx context.Context, ref Ref) (*Plugin, error) {
	found, err := p.find(ref)
	if err != nil {
		return nil, err
	}
	plugin, err := p.pluginAt(found)
	if err != nil {
		return nil, err
	}
	if ref.SHA256 != "" {
		if err := plugin.program.pin(ref.SHA256); err != nil {
			return nil, err
		}
	}
	if err := plugin.try(ctx, "start-up", func(*process) error { return nil }); err != nil {
		return nil, err
	}
	return plugin, nil
}

func (p *Pool) pluginAt(found Found) (*Plugin, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.plugins == nil {
		return nil, errClosed
	}
	if p.plugins[found] == nil {
		program, err := openProgram(found)
		if err != nil {
			return nil, err
		}
		p.plugins[found] = &Plugin{pool: p, program: program}
	}
	return p.plugins[found], nil
}

// Timing returns the sums so far.
func (p *Pool) Timing() Timing {
	return Timing{Calls: p.calls.Load(), InCalls: time.Duration(p.inCalls.Load()), InPlugins: time.Duration(p.inPlugins.Load())}
}

// Close ends every plugin, and with it any call in progress. An arena that is still open keeps its blocks,
// and their memory, until its own Close.
func (p *Pool) Close() (err error) {
	p.closing.Do(func() {
		p.mutex.Lock()
		plugins := p.plugins
		p.plugins = nil
		p.mutex.Unlock()

		var closing sync.WaitGroup
		for _, plugin := range plugins {
			closing.Go(plugin.close)
		}
		closing.Wait()
		err = errors.Join(p.memory.close(), p.sockets.remove())
	})
	return err
}
