// Command tuned is the model of the folder above with every capability: a declared drift, so that samplers
// and densities make no call back; natural coordinates, so that Deltas are to S; an adjoint; vector kernels.
package main

import (
	"context"
	"math"

	"github.com/wentzel-mc/wentzel/sdk"
	"github.com/wentzel-mc/wentzel/sdk/vec"
)

type model struct {
	Spot       float64 `setting:"spot" default:"80" above:"0" doc:"Today's price."`
	Level      float64 `setting:"level" default:"70" above:"0" doc:"The price that S reverts to, exp(α)."`
	Reversion  float64 `setting:"reversion" default:"0.5" above:"0" doc:"The speed of reversion κ, per year."`
	Volatility float64 `setting:"volatility" default:"0.3" above:"0" unit:"rate" doc:"The volatility σ."`
	Rate       float64 `setting:"rate" default:"0.04" unit:"rate" doc:"The continuously compounded interest rate."`
}

var (
	_ sdk.Transformer      = model{}
	_ sdk.ObserveAdjointer = model{}
)

func main() {
	build := func(_ context.Context, m model, _ *sdk.ModelRequest) (sdk.Model, error) { return m, nil }
	sdk.Serve(sdk.Plugin{Name: "tuned", Doc: "A price that reverts to a level.", Roles: []sdk.Role{sdk.AsModel(build)}})
}

func (m model) Describe() sdk.ModelInfo {
	return sdk.ModelInfo{
		States:   []sdk.State{{Name: "S", Initial: m.Spot}},
		Factors:  1,
		Loadings: [][]float64{{m.Volatility}},
		Separable: &sdk.Separable{
			Offset: []float64{m.Reversion * math.Log(m.Level)}, Coupling: [][]float64{{-m.Reversion}}, F: []string{"y"},
		},
		Observables: []sdk.ObservableInfo{
			{Name: sdk.Numeraire, Doc: "The bank account."},
			{Name: "S", Doc: "The spot price."},
		},
	}
}

func (model) ToWorking(_ context.Context, req *sdk.StateRequest) error {
	vec.Log(req.Out.Col(0), req.State.Col(0))
	return nil
}

func (model) FromWorking(_ context.Context, req *sdk.StateRequest) error {
	vec.Exp(req.Out.Col(0), req.State.Col(0))
	return nil
}

func (m model) Observe(_ context.Context, req *sdk.ObserveRequest) error {
	for c, observable := range req.Observables {
		switch observable.Name {
		case sdk.Numeraire:
			req.Out.ColumnRange(c, c+1).Fill([]float64{math.Exp(m.Rate * req.Time)})
		case "S":
			vec.Exp(req.Out.Col(c), req.State.Col(0))
		}
	}
	return nil
}

// ObserveAdjoint uses ∂S/∂x = S. The numeraire does not depend on the state.
func (model) ObserveAdjoint(_ context.Context, req *sdk.ObserveAdjointRequest) error {
	req.Gradient.Clear()
	gradient, spot := req.Gradient.Col(0), make([]float64, req.State.Paths)
	for c, observable := range req.Observables {
		if observable.Name == "S" {
			vec.Axpy(gradient, 1, req.Seed.Col(c), gradient)
		}
	}
	vec.Exp(spot, req.State.Col(0))
	vec.Mul(gradient, gradient, spot)
	return nil
}
