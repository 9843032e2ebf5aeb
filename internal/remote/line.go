package remote

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

const (
	// cancelTime is how long a plugin has to answer a cancelled call. After that it is killed, since it
	// might still write to blocks that have found another use.
	cancelTime = 250 * time.Millisecond
	// scratchSize is the room, in numbers, for the blocks of one call for the model.
	scratchSize = 16 * grain
)

var errIgnoredCancel = &death{reason: errors.New("it was killed for ignoring a cancellation"), passing: true, intended: true}

// line carries one call at a time to a process.
type line struct {
	stream  wire.Stream
	scratch wire.Window
	// processor is that of all the line's calls.
	processor uint32
	// call is the id of the call in progress, or zero.
	call atomic.Uint64
	// relaying says that the plugin is waiting for the model, which has a timeout of its own.
	relaying atomic.Bool
	// age is the time that the call has taken. The process's mutex guards it.
	age time.Duration
}

// exchange makes a call, and relays the plugin's own calls to model, which may be nil. An error of the
// connection is a *death.
func (p *process) exchange(ctx context.Context, call *wire.Call, model *relay) (*wire.Reply, error) {
	call.Processor, _ = ctx.Value(processorKey{}).(uint32)
	l := p.takeLine(call)
	defer p.returnLine(l)
	if model != nil && p.window.Numbers != nil {
		if l.scratch.Numbers == nil {
			l.scratch = p.pool.memory.take(scratchSize)
		}
		call.Scratch = (&wire.Packer{Window: l.scratch}).Out(wire.Vector(l.scratch.Numbers))
	}
	id := call.Id
	defer context.AfterFunc(ctx, func() { p.interrupt(l, id) })()

	reply, err := p.converse(ctx, l, call, model)
	switch {
	case err != nil:
		return nil, p.lose(&lostConnection{err})
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case model != nil && model.err != nil:
		return nil, model.err
	case reply.Failure != nil:
		return nil, failureOf(reply.Failure)
	}
	return reply, nil
}

func (p *process) converse(ctx context.Context, l *line, call *wire.Call, model *relay) (_ *wire.Reply, err error) {
	if l.stream == nil {
		if l.stream, err = p.openStream(); err != nil {
			return nil, err
		}
	}
	var spent time.Duration
	for message := call.Envelope(); ; {
		start := time.Now()
		if message, err = roundTrip(l.stream, message); err != nil {
			return nil, err
		}
		spent += time.Since(start)
		if reply := message.GetReply(); reply != nil {
			p.pool.calls.Add(1)
			p.pool.inCalls.Add(int64(spent))
			p.pool.inPlugins.Add(int64(min(reply.Nanoseconds, uint64(spent))))
			return reply, nil
		}
		if model == nil || message.GetCall() == nil {
			return nil, errors.New("it sent something other than a reply")
		}
		l.relaying.Store(true)
		message = model.answer(ctx, message.GetCall(), l.scratch).Envelope()
		l.relaying.Store(false)
	}
}

// openStream returns a stream that ends when the process is of no more use.
func (p *process) openStream() (wire.Stream, error) {
	if p.direct == "" {
		return p.service.Calls(p.ctx)
	}
	connection, err := new(net.Dialer).DialContext(p.ctx, wire.DirectNetwork, p.direct)
	if err != nil {
		return nil, err
	}
	stream, err := wire.NewDirect(connection, 0)
	if err == nil {
		context.AfterFunc(p.ctx, func() { stream.Close() })
	}
	return stream, err
}

func roundTrip(stream wire.Stream, message *wire.Envelope) (*wire.Envelope, error) {
	if err := stream.Send(message); err != nil {
		return nil, fmt.Errorf("sending: %w", err)
	}
	return stream.Recv()
}

// interrupt asks more than once, since a cancellation can overtake its call.
func (p *process) interrupt(l *line, id uint64) {
	ctx, cancel := context.WithTimeout(p.ctx, p.pool.cancelTime)
	defer cancel()
	for l.call.Load() == id {
		if ctx.Err() != nil {
			p.end(errIgnoredCancel)
			return
		}
		_, _ = p.service.Cancel(ctx, &wire.CancelRequest{Call: id}) // It is optional.
		time.Sleep(cancelTime / 25)
	}
}

// takeLine also numbers the call, and adds the pending releases to it.
func (p *process) takeLine(call *wire.Call) *line {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	l := &line{processor: call.Processor}
	for i, idle := range slices.Backward(p.idle) {
		if idle.processor == call.Processor {
			l, p.idle = idle, slices.Delete(p.idle, i, i+1)
			break
		}
	}
	p.busy = append(p.busy, l)
	call.Id, call.Release, p.released = p.pool.lastID.Add(1), p.released, nil
	l.call.Store(call.Id)
	l.age = 0
	return l
}

func (p *process) returnLine(l *line) {
	l.call.Store(0)
	p.mutex.Lock()
	i := slices.Index(p.busy, l)
	p.idle, p.busy = append(p.idle, l), slices.Delete(p.busy, i, i+1)
	p.mutex.Unlock()
	if p.ctx.Err() != nil {
		<-p.gone
		p.closeLines()
	}
}

// closeLines frees the idle lines of a process that has ended.
func (p *process) closeLines() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, l := range p.idle {
		p.pool.memory.giveBack(l.scratch.Numbers)
	}
	p.idle = nil
}

// ageCalls adds a tick to the calls that wait for the plugin, and returns the age of the oldest.
func (p *process) ageCalls(tick time.Duration) (oldest time.Duration) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, l := range p.busy {
		if !l.relaying.Load() {
			l.age += tick
		}
		oldest = max(oldest, l.age)
	}
	return oldest
}

func (p *process) release(instance uint64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.released = append(p.released, instance)
}
