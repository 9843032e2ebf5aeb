package host_test

import (
	"context"
	"maps"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// The plain plugins have the required methods only. They serve dY = −Y dt + 0.3 dW from Y = 0.2, with no discounting.
const plainStart, plainVolatility = 0.2, 0.3

type plainModel struct{}

func (plainModel) Describe() sdk.ModelInfo {
	return sdk.ModelInfo{
		States: []sdk.State{{Name: "Y", Initial: plainStart}}, Factors: 1, Loadings: [][]float64{{plainVolatility}},
		Observables: []sdk.ObservableInfo{{Name: sdk.Numeraire}, {Name: "Y"}},
	}
}

func (plainModel) Drift(_ context.Context, req *sdk.StateRequest) error {
	for p, y := range req.State.Col(0) {
		req.Out.Col(0)[p] = -y
	}
	return nil
}

func (plainModel) Observe(_ context.Context, req *sdk.ObserveRequest) error {
	for c, observable := range req.Observables {
		if copy(req.Out.Col(c), req.State.Col(0)); observable.Name == sdk.Numeraire {
			req.Out.ColumnRange(c, c+1).Fill([]float64{1})
		}
	}
	return nil
}

func plainLaw(from, t float64) (mean, deviation float64) {
	return from * math.Exp(-t), plainVolatility * math.Sqrt((1-math.Exp(-2*t))/2)
}

type plainDensity struct{ length float64 }

func (d plainDensity) LogDensity(_ context.Context, req *sdk.LogDensityRequest) error {
	for p, to := range req.To.Col(0) {
		mean, deviation := plainLaw(req.From.Col(0)[p], d.length)
		req.Out[p] = -math.Pow((to-mean)/deviation, 2)/2 - math.Log(deviation*math.Sqrt(2*math.Pi))
	}
	return nil
}

var plainRoles = map[string]sdk.Role{
	"plain-model": sdk.AsModel(func(context.Context, struct{}, *sdk.ModelRequest) (sdk.Model, error) { return plainModel{}, nil }),
	"plain-density": sdk.AsDensity(func(_ context.Context, _ struct{}, req *sdk.DensityRequest) (sdk.Density, error) {
		return plainDensity{req.End - req.Start}, nil
	}),
}

func plainNames() []string { return slices.Collect(maps.Keys(plainRoles)) }

func servePlainPlugins() {
	name := os.Getenv(wire.ServeVariable)
	if role, found := plainRoles[name]; found {
		sdk.Serve(sdk.Plugin{Name: name, Doc: "Has the required methods only.", Roles: []sdk.Role{role}})
		os.Exit(0)
	}
}

func TestPluginsWithoutAdjointsGiveGreeksByBumps(t *testing.T) {
	report := run(t, `
version: 1
model: plain-model
products:
  - {name: call, type: formula, payoff: "max(Y - 0.1, 0)", exercise: 1}
  - {name: digital, type: formula, payoff: "Y > 0.1", exercise: 1}
methods:
  - {sampler: lognormal, density: plain-density}
  - {sampler: lognormal, density: plain-density, first_leg: 0.5}
  - {sampler: lognormal, density: plain-density, density_steps: 3}
  - {sampler: logeuler}
greeks: [delta, gamma]
simulation: {paths: 65536}
`)
	for _, r := range report.Results {
		price := func(start float64) float64 {
			mean, deviation := plainLaw(start, 1)
			d := (mean - 0.1) / deviation
			if r.Product == "digital" {
				return normal.CDF(d)
			}
			return deviation * (d*normal.CDF(d) + normal.Prob(d))
		}
		what := r.Product + " by " + r.Setup
		delta, gamma := greek(t, r, "delta", "Y"), greek(t, r, "gamma", "Y", "Y")
		near(t, what, r.Price, price(plainStart), 2e-3*price(plainStart))
		near(t, what+": delta", delta.Estimate, slope(price, plainStart), 2e-3*slope(price, plainStart))
		near(t, what+": gamma", gamma.Estimate, curve(price, plainStart), 2e-3)
		if r.Product == "call" {
			contains(t, delta.Estimator+delta.Note, "(bumps)", "plain-model has no adjoint")
		}
	}
}
