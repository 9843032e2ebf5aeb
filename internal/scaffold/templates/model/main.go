// A Wentzel model. As it stands it is Black and Scholes's: dy = (r − σ²/2) dt + σ dW for y = log S.
package main

import (
	"context"
	"math"

	"github.com/wentzel-mc/wentzel/sdk"
	"github.com/wentzel-mc/wentzel/sdk/vec"
)

// model holds the settings. Wentzel checks a pipeline against these tags before it calls build.
type model struct {
	Spot       float64 `setting:"spot" default:"100" above:"0" doc:"Today's price."`
	Rate       float64 `setting:"rate" default:"0.05" unit:"rate" doc:"The continuously compounded interest rate."`
	Volatility float64 `setting:"volatility" default:"0.2" above:"0" unit:"rate" doc:"The lognormal volatility."`
}

// The sdk finds these methods at run time, so let the compiler check them.
var (
	_ sdk.Drifter     = model{}
	_ sdk.Transformer = model{}
)

func main() {
	sdk.Serve(sdk.Plugin{Name: "PLUGIN_NAME", Doc: "A model of one asset.", Roles: []sdk.Role{sdk.AsModel(build)}})
}

// build may refuse settings that the tags let through, with sdk.Invalid.
func build(_ context.Context, m model, _ *sdk.ModelRequest) (sdk.Model, error) { return m, nil }

func (m model) Describe() sdk.ModelInfo {
	return sdk.ModelInfo{
		States:  []sdk.State{{Name: "S", Initial: m.Spot}},
		Factors: 1,
		// For a diffusion that depends on the state, drop Loadings and write a method Diffusion, like Drift.
		Loadings: [][]float64{{m.Volatility}},
		Observables: []sdk.ObservableInfo{
			{Name: sdk.Numeraire, Doc: "The bank account."},
			{Name: "S", Doc: "The asset's price."},
		},
		// Conformance tests these, and prices use them as control variates.
		Martingales: []sdk.Observable{{Name: "S"}},
	}
}

// Drift fills a column for each state, with an entry for each path.
func (m model) Drift(_ context.Context, req *sdk.StateRequest) error {
	drift := req.Out.Col(0)
	for p := range req.State.Col(0) {
		drift[p] = m.Rate - m.Volatility*m.Volatility/2
	}
	return nil
}

// Observe fills a column for each observable that a product asks for.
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

// ToWorking and FromWorking map between S and y. They are not needed if the dynamics are written in S itself.
func (model) ToWorking(_ context.Context, req *sdk.StateRequest) error {
	vec.Log(req.Out.Col(0), req.State.Col(0))
	return nil
}

func (model) FromWorking(_ context.Context, req *sdk.StateRequest) error {
	vec.Exp(req.Out.Col(0), req.State.Col(0))
	return nil
}
