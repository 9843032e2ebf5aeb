// Package libor is the Libor market model: shifted lognormal forward rates, fixed in advance or compounded in
// arrears, in the spot or the terminal measure.
package libor

import (
	"context"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/lmm"
	"github.com/wentzel-mc/wentzel/internal/modelkit"
	"github.com/wentzel-mc/wentzel/sdk"
	"github.com/wentzel-mc/wentzel/sdk/vec"
)

// Plugin returns the libor plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:  "libor",
		Doc:   "The Libor market model: shifted lognormal forward rates, fixed in advance or compounded in arrears.",
		Roles: []sdk.Role{sdk.AsModel(build)},
	}
}

// model works in y_i = log(L_i + shift).
type model struct {
	*modelkit.Observer
	info  sdk.ModelInfo
	shift float64
}

func build(_ context.Context, s lmm.Settings, _ *sdk.ModelRequest) (sdk.Model, error) {
	rates, err := lmm.New(s)
	if err != nil {
		return nil, err
	}
	highest := highestStates(rates)
	info, err := describe(rates, s, highest)
	if err != nil {
		return nil, err
	}
	limits := ceilings(rates, highest)
	observer := modelkit.NewObserver(len(rates.Forwards),
		func(g *graph.Graph, t float64, state []graph.Node, observables []sdk.Observable) ([]graph.Node, error) {
			c, err := newCurve(rates, g, t, capped(g, state, limits))
			if err != nil {
				return nil, err
			}
			return c.observeAll(observables)
		})
	return &model{Observer: observer, info: info, shift: rates.Shift}, nil
}

func (m *model) Describe() sdk.ModelInfo { return m.info }

func (m *model) ToWorking(_ context.Context, req *sdk.StateRequest) error {
	for i, out := range req.Out.Cols() {
		for p, rate := range req.State.Col(i) {
			out[p] = rate + m.shift
		}
		vec.Log(out, out)
	}
	return nil
}

func (m *model) FromWorking(_ context.Context, req *sdk.StateRequest) error {
	for i, out := range req.Out.Cols() {
		vec.Exp(out, req.State.Col(i))
		for p := range out {
			out[p] -= m.shift
		}
	}
	return nil
}
