package remote

import (
	"context"
	"fmt"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Model is a model in a plugin's process. It is an [sdk.Dynamics]: a method that the plugin lacks is derived
// from its declarations, in the host.
type Model struct {
	instance *instance
	info     sdk.ModelInfo
	declared sdk.Dynamics

	mutex sync.Mutex
	// watchIDs numbers the different Watch values, by their encodings.
	watchIDs map[string]uint64
}

// NewModel builds a model from its settings, which reach the plugin as they are.
func (p *Plugin) NewModel(ctx context.Context, settingsJSON []byte, request sdk.ModelRequest) (_ *Model, err error) {
	m := &Model{watchIDs: map[string]uint64{}}
	m.instance, err = p.prepare(ctx, &wire.Prepare{Role: "model", Settings: settingsJSON}, request, nil,
		&m.info, func(can Capabilities) error { return checkModel(m.info, can) })
	if err != nil {
		return nil, err
	}
	m.declared = sdk.Declared(m.info)
	return m, nil
}

// Describe returns what the model declares, which must not be changed.
func (m *Model) Describe() sdk.ModelInfo { return m.info }

// Can says which methods are the plugin's own.
func (m *Model) Can() Capabilities { return m.instance.can }

// Drift is that of [sdk.Drifter].
func (m *Model) Drift(ctx context.Context, req *sdk.StateRequest) error {
	return m.call(ctx, wire.Drift, m.Can().Drift, req)
}

// Diffusion is that of [sdk.Diffuser].
func (m *Model) Diffusion(ctx context.Context, req *sdk.StateRequest) error {
	return m.call(ctx, wire.Diffusion, m.Can().Diffusion, req)
}

// ToWorking is that of [sdk.Transformer].
func (m *Model) ToWorking(ctx context.Context, req *sdk.StateRequest) error {
	return m.call(ctx, wire.ToWorking, m.Can().Transform, req)
}

// FromWorking is that of [sdk.Transformer].
func (m *Model) FromWorking(ctx context.Context, req *sdk.StateRequest) error {
	return m.call(ctx, wire.FromWorking, m.Can().Transform, req)
}

func (m *Model) call(ctx context.Context, method wire.StateMethod, own bool, req *sdk.StateRequest) error {
	state := req.State
	if len(state.Data) > 0 && len(req.Out.Data) > 0 && &state.Data[0] == &req.Out.Data[0] {
		// A call in place could not be made again.
		state = sdk.NewBlock(state.Columns, state.Paths)
		state.CopyFrom(req.State)
	}
	if !own {
		return m.derive(ctx, method, &sdk.StateRequest{Time: req.Time, State: state, Out: req.Out})
	}
	_, err := m.instance.call(ctx, string(method), func(o *operands) *wire.Call {
		o.paths = state.Paths
		out := result{name: "Out", block: req.Out, label: m.stateName}
		if method == wire.Diffusion {
			out.label = m.loadingName
		}
		return method.Call(&wire.StateCall{
			Time: req.Time, State: o.in("State", state, len(m.info.States)),
			Out: o.out(out, method.Columns(len(m.info.States), m.info.Factors)),
		})
	})
	return err
}

func (m *Model) derive(ctx context.Context, method wire.StateMethod, req *sdk.StateRequest) error {
	plugin, states := m.instance.plugin, len(m.info.States)
	o := operands{paths: req.State.Paths}
	if o.fits("State", req.State, states) && o.fits("Out", req.Out, method.Columns(states, m.info.Factors)) {
		o.err = stateFunction(method)(m.declared, ctx, req)
	}
	if o.err == nil && method == wire.Drift && !plugin.pool.options.KeepNonFinite {
		o.err = (&result{name: "Out", block: req.Out, label: m.stateName}).check()
	}
	if o.err != nil {
		return &CallError{Plugin: plugin.program.Name, Call: "its declared " + string(method), Err: o.err}
	}
	return nil
}

func (m *Model) stateName(column int) string { return m.info.States[column].Name }

func (m *Model) loadingName(column int) string {
	return fmt.Sprintf("%s, driver %d", m.stateName(column/m.info.Factors), column%m.info.Factors)
}
