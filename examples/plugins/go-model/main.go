// Command commodity is Schwartz's one-factor model, dx = κ(α − x) dt + σ dW for x = log S, with only the
// methods that a model must have.
package main

import (
	"context"
	"math"

	"github.com/wentzel-mc/wentzel/sdk"
)

type model struct {
	Spot       float64 `setting:"spot" default:"80" above:"0" doc:"Today's price."`
	Level      float64 `setting:"level" default:"70" above:"0" doc:"The price that S reverts to, exp(α)."`
	Reversion  float64 `setting:"reversion" default:"0.5" above:"0" doc:"The speed of reversion κ, per year."`
	Volatility float64 `setting:"volatility" default:"0.3" above:"0" unit:"rate" doc:"The volatility σ."`
	Rate       float64 `setting:"rate" default:"0.04" unit:"rate" doc:"The continuously compounded interest rate."`
}

var _ sdk.Drifter = model{}

func main() {
	build := func(_ context.Context, m model, _ *sdk.ModelRequest) (sdk.Model, error) { return m, nil }
	sdk.Serve(sdk.Plugin{Name: "commodity", Doc: "A price that reverts to a level.", Roles: []sdk.Role{sdk.AsModel(build)}})
}

func (m model) Describe() sdk.ModelInfo {
	return sdk.ModelInfo{
		States:   []sdk.State{{Name: "x", Initial: math.Log(m.Spot)}},
		Factors:  1,
		Loadings: [][]float64{{m.Volatility}},
		Observables: []sdk.ObservableInfo{
			{Name: sdk.Numeraire, Doc: "The bank account."},
			{Name: "S", Doc: "The spot price."},
		},
	}
}

func (m model) Drift(_ context.Context, req *sdk.StateRequest) error {
	alpha, drift := math.Log(m.Level), req.Out.Col(0)
	for p, x := range req.State.Col(0) {
		drift[p] = m.Reversion * (alpha - x)
	}
	return nil
}

func (m model) Observe(_ context.Context, req *sdk.ObserveRequest) error {
	account := math.Exp(m.Rate * req.Time)
	for c, observable := range req.Observables {
		out := req.Out.Col(c)
		for p, x := range req.State.Col(0) {
			switch observable.Name {
			case sdk.Numeraire:
				out[p] = account
			case "S":
				out[p] = math.Exp(x)
			}
		}
	}
	return nil
}
