package sde_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/internal/testseed"
	"github.com/wentzel-mc/wentzel/plugins/logeuler"
	"github.com/wentzel-mc/wentzel/plugins/sde"
	"github.com/wentzel-mc/wentzel/sdk"
)

func TestMain(m *testing.M) { testseed.Main(m) }

const paths = 1 << 16

const cev = `
rate: r
parameters: {r: 0.05, q: 0.1, sigma: 2, beta: 0.5}
states: [{name: S, initial: 100, drift: (r - q) * S, diffusion: sigma * S^beta}]`

const heston = `
rate: r
parameters: {r: 0.01, q: 0.02, kappa: 4, theta: 0.25, sigma: 1}
states:
  - {name: S, initial: 100, drift: (r - q) * S, diffusion: sqrt(v) * S}
  - {name: v, initial: 0.04, drift: kappa * (theta - v), diffusion: sigma * sqrt(v)}
correlation: -0.5`

func sabr(beta, alpha float64) string {
	return fmt.Sprintf(`
parameters: {beta: %v, nu: 0.4}
states:
  - {name: F, initial: 0.03, diffusion: alpha * F^beta}
  - {name: alpha, initial: %v, diffusion: nu * alpha}
correlation: -0.3`, beta, alpha)
}

// oneState writes a model whose only state is x.
func oneState(initial float64, drift, diffusion string) string {
	return fmt.Sprintf("states: [{name: x, initial: %v, drift: %q, diffusion: %q}]", initial, drift, diffusion)
}

func build(t testing.TB, yaml string, flatten bool) *plugintest.Dynamics {
	t.Helper()
	return plugintest.Model(t, sde.Plugin(), yaml, sdk.ModelRequest{Flatten: flatten})
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type stateFunction = func(context.Context, *sdk.StateRequest) error

// at evaluates one of a model's functions at one point.
func at(t testing.TB, function stateFunction, columns int, time float64, point ...float64) []float64 {
	t.Helper()
	state, out := sdk.NewBlock(len(point), 1), sdk.NewBlock(columns, 1)
	state.Fill(point)
	must(t, function(t.Context(), &sdk.StateRequest{Time: time, State: state, Out: out}))
	return out.Data
}

func initial(model sdk.Dynamics) []float64 {
	var values []float64
	for _, state := range model.Describe().States {
		values = append(values, state.Initial)
	}
	return values
}

func observe(t testing.TB, model sdk.Model, time float64, state sdk.Block, name string, args ...float64) []float64 {
	t.Helper()
	out := sdk.NewBlock(1, state.Paths)
	must(t, model.Observe(t.Context(), &sdk.ObserveRequest{Time: time, Observables: []sdk.Observable{{Name: name, Args: args}}, State: state, Out: out}))
	return out.Data
}

// simulate returns working states at the end, by logeuler, on the same normals at each call.
func simulate(t testing.TB, model sdk.Dynamics, settings string, start []float64, end float64) sdk.Block {
	t.Helper()
	const block = 2048
	sampler := plugintest.Sampler(t, logeuler.Plugin(), settings, sdk.SamplerRequest{Model: model, Dates: []float64{end}})
	columns := sampler.Describe().Normals()
	source, err := draw.New(draw.Pseudo, draw.Layout{Segments: []draw.Segment{{Extra: columns}}})
	must(t, err)
	from, normals, states := sdk.NewBlock(len(start), block), sdk.NewBlock(columns, block), sdk.NewBlock(len(start), paths)
	from.Fill(at(t, model.ToWorking, len(start), 0, start...))
	for first := 0; first < paths; first += block {
		source.Fill(normals.Cols(), 1, 0, first)
		must(t, sampler.Sample(t.Context(), &sdk.SampleRequest{Start: from, Normals: normals, States: states.PathRange(first, first+block)}))
	}
	return states
}

// deflated returns a payoff on an observable, over the numeraire, for each path.
func deflated(t testing.TB, model sdk.Model, time float64, states sdk.Block, name string, payoff func(float64) float64) []float64 {
	t.Helper()
	values := observe(t, model, time, states, name)
	for p, numeraire := range observe(t, model, time, states, sdk.Numeraire) {
		values[p] = payoff(values[p]) / numeraire
	}
	return values
}

func call(strike float64) func(float64) float64 {
	return func(x float64) float64 { return max(x-strike, 0) }
}

func itself(x float64) float64 { return x }

func checkMean(t testing.TB, what string, samples []float64, want float64) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(samples, nil)
	stderr := deviation / math.Sqrt(float64(len(samples)))
	t.Logf("%s: %.7g ± %.2g, exact %.7g (%+.1f)", what, mean, stderr, want, (mean-want)/stderr)
	if !(math.Abs(mean-want) <= 4*stderr && stderr < 0.03*math.Abs(want)) {
		t.Errorf("%s is %.7g ± %.2g, want %.7g", what, mean, stderr, want)
	}
}

func checkClose(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*max(math.Abs(want), 1e-3)) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}
