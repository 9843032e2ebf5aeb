package sdk

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

// hostedModel is the Dynamics of a model in another process.
type hostedModel struct {
	*declared
	transforms bool
}

func (m hostedModel) Drift(ctx context.Context, req *StateRequest) error {
	return m.call(ctx, wire.Drift, req, m.info.Separable == nil, m.declared.Drift)
}

func (m hostedModel) Diffusion(ctx context.Context, req *StateRequest) error {
	return m.call(ctx, wire.Diffusion, req, m.info.Loadings == nil, m.declared.Diffusion)
}

func (m hostedModel) ToWorking(ctx context.Context, req *StateRequest) error {
	return m.call(ctx, wire.ToWorking, req, m.transforms, m.declared.ToWorking)
}

func (m hostedModel) FromWorking(ctx context.Context, req *StateRequest) error {
	return m.call(ctx, wire.FromWorking, req, m.transforms, m.declared.FromWorking)
}

func (m hostedModel) call(ctx context.Context, method wire.StateMethod, req *StateRequest, needsModel bool,
	derived func(context.Context, *StateRequest) error,
) error {
	states := len(m.info.States)
	columns := method.Columns(states, m.info.Factors)
	if req.State.Columns != states || req.Out.Columns != columns || req.Out.Paths != req.State.Paths {
		return fmt.Errorf("the model's %s takes %d columns and gives %d, with as many paths; State is %d by %d, and Out %d by %d",
			method, states, columns, req.State.Columns, req.State.Paths, req.Out.Columns, req.Out.Paths)
	}
	if !needsModel {
		return derived(ctx, req)
	}
	line, found := ctx.Value(callbackKey{}).(*callbackLine)
	if !found {
		return fmt.Errorf("the model's %s needs the context of the call being served", method)
	}
	return line.call(method, req)
}

type callbackKey struct{}

// callbackLine is the way to the model for as long as one call is being served.
type callbackLine struct {
	mutex   sync.Mutex
	stream  wire.Stream
	scratch wire.Window
	// waited is the time spent on calls for the model.
	waited time.Duration
}

func (l *callbackLine) call(method wire.StateMethod, req *StateRequest) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.stream == nil {
		return fmt.Errorf("the model's %s was given the context of a call that has ended; pass on that of the call being served", method)
	}
	defer func(start time.Time) { l.waited += time.Since(start) }(time.Now())

	free := l.scratch.Numbers
	state, stateMoved := borrow(&free, req.State)
	out, outMoved := borrow(&free, req.Out)
	if stateMoved {
		state.CopyFrom(req.State)
	}
	packer := wire.Packer{Window: l.scratch}
	arguments := &wire.StateCall{Time: req.Time, State: packer.In(wire.Matrix(state)), Out: packer.Out(wire.Matrix(out))}
	if !packer.Fits() {
		return fmt.Errorf("the model's %s was asked for more than 2 GB; ask for fewer paths at a time", method)
	}
	if err := l.exchange(method.Call(arguments), &packer); err != nil {
		return fmt.Errorf("the model's %s: %w", method, err)
	}
	if outMoved {
		req.Out.CopyFrom(out)
	}
	return nil
}

func (l *callbackLine) exchange(call *wire.Call, packer *wire.Packer) error {
	if err := l.stream.Send(call.Envelope()); err != nil {
		return err
	}
	envelope, err := l.stream.Recv()
	if err != nil {
		return err
	}
	if failure := envelope.GetReply().GetFailure(); failure != nil {
		return errors.New(failure.Message)
	}
	return packer.Collect(envelope.GetReply().GetOutputs())
}

// borrow takes a block of the same shape from the front of free, if there is room.
func borrow(free *[]float64, like Block) (Block, bool) {
	stride := wire.Stride(like.Paths)
	size := like.Columns * stride
	if size > len(*free) {
		return like, false
	}
	block := Block{Data: (*free)[:size], Columns: like.Columns, Paths: like.Paths, Stride: stride}
	*free = (*free)[size:]
	return block, true
}

// close returns the time that was spent waiting for the model.
func (l *callbackLine) close() time.Duration {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.stream = nil
	return l.waited
}

// modelCache remembers the latest models, since a run prepares many samplers and densities for each.
type modelCache struct {
	mutex   sync.Mutex
	entries [8]struct {
		encoded []byte
		model   *declared
	}
	next int
}

func (c *modelCache) dynamics(prepare *wire.Prepare) (Dynamics, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, entry := range c.entries {
		if entry.model != nil && bytes.Equal(entry.encoded, prepare.Model) {
			return hostedModel{entry.model, prepare.ModelTransforms}, nil
		}
	}
	model := new(declared)
	if err := json.Unmarshal(prepare.Model, &model.info); err != nil {
		return nil, fmt.Errorf("reading the model's info: %w", err)
	}
	c.entries[c.next].encoded, c.entries[c.next].model = prepare.Model, model
	c.next = (c.next + 1) % len(c.entries)
	return hostedModel{model, prepare.ModelTransforms}, nil
}
