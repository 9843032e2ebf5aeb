package blackscholes_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/wentzel-mc/wentzel/internal/black"
	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/plugins/blackscholes"
	"github.com/wentzel-mc/wentzel/plugins/logeuler"
	"github.com/wentzel-mc/wentzel/sdk"
)

const twoAssets = `{spots: [100, 90], rate: 5%, dividend: [0.1, 0.02], volatility: [0.2, 0.35], correlation: -0.4}`

func observable(name string, args ...float64) sdk.Observable {
	return sdk.Observable{Name: name, Args: args}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func today(t *testing.T, model sdk.Dynamics, paths int) sdk.Block {
	t.Helper()
	states := model.Describe().States
	natural, working := sdk.NewBlock(len(states), paths), sdk.NewBlock(len(states), paths)
	for i, state := range states {
		natural.ColumnRange(i, i+1).Fill([]float64{state.Initial})
	}
	must(t, model.ToWorking(t.Context(), &sdk.StateRequest{State: natural, Out: working}))
	return working
}

func simulate(t *testing.T, model sdk.Dynamics, end float64) sdk.Block {
	t.Helper()
	start := today(t, model, 1<<16)
	sampler := plugintest.Sampler(t, logeuler.Plugin(), "", sdk.SamplerRequest{Model: model, Dates: []float64{end}})
	normals, states := sdk.NewBlock(sampler.Describe().Normals(), start.Paths), sdk.NewBlock(start.Columns, start.Paths)
	source, err := draw.New(draw.Pseudo, draw.Layout{Segments: []draw.Segment{{Extra: normals.Columns}}})
	must(t, err)
	source.Fill(normals.Cols(), 1, 0, 0)
	must(t, sampler.Sample(t.Context(), &sdk.SampleRequest{Start: start, Normals: normals, States: states}))
	return states
}

func deflated(t *testing.T, model sdk.Model, time float64, state sdk.Block, o sdk.Observable) []float64 {
	t.Helper()
	out := sdk.NewBlock(2, state.Paths)
	must(t, model.Observe(t.Context(), &sdk.ObserveRequest{Time: time, Observables: []sdk.Observable{o, {Name: sdk.Numeraire}}, State: state, Out: out}))
	return floats.DivTo(out.Col(0), out.Col(0), out.Col(1))
}

func checkMean(t *testing.T, what any, samples []float64, want float64) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(samples, nil)
	if stderr := deviation / math.Sqrt(float64(len(samples))); !(math.Abs(mean-want) <= 4*stderr+1e-10) {
		t.Errorf("%v is %.8g ± %.2g, want %.8g", what, mean, stderr, want)
	}
}

func TestTradedObservablesKeepTheirValue(t *testing.T) {
	model := plugintest.Model(t, blackscholes.Plugin(), twoAssets)
	option := func(sign, spot, dividend, volatility, strike float64) float64 {
		return math.Exp(-0.1) * black.Price(sign, spot*math.Exp(2*(0.05-dividend)), strike, volatility*math.Sqrt2)
	}
	cases := []struct {
		sdk.Observable
		price float64
	}{
		{model.Describe().Martingales[0], 100},
		{model.Describe().Martingales[1], 90},
		{observable("bond", 1), math.Exp(-0.05)},
		{observable("call", 0, 95, 2), option(1, 100, 0.1, 0.2, 95)},
		{observable("put", 1, 110, 2), option(-1, 90, 0.02, 0.35, 110)},
		{observable("call", 1, 0, 2), 90 * math.Exp(-0.04)},
	}
	states := map[float64]sdk.Block{0: today(t, model, 2), 0.7: simulate(t, model, 0.7), 2: simulate(t, model, 2)}
	for time, state := range states {
		for _, c := range cases {
			checkMean(t, []any{c.Observable, time}, deflated(t, model, time, state, c.Observable), c.price)
		}
	}
}

func TestExchangeOptionMatchesMargrabe(t *testing.T) {
	model := plugintest.Model(t, blackscholes.Plugin(), twoAssets)
	states := simulate(t, model, 1)
	payoffs := deflated(t, model, 1, states, observable("S", 0))
	for p, other := range deflated(t, model, 1, states, observable("S", 1)) {
		payoffs[p] = max(payoffs[p]-other, 0)
	}
	checkMean(t, "the price", payoffs, black.Price(1, 100*math.Exp(-0.1), 90*math.Exp(-0.02), math.Sqrt(0.04+0.1225+2*0.4*0.2*0.35)))
}

func TestZeroVolatilityAndPerfectCorrelation(t *testing.T) {
	model := plugintest.Model(t, blackscholes.Plugin(), `{spots: [100, 50, 50], rate: 0.05, volatility: [0, 0.2, 0.2], correlation: 1}`)
	states := simulate(t, model, 1)
	checkMean(t, "the call", deflated(t, model, 1, states, observable("call", 0, 100, 2)), 100-100*math.Exp(-0.1))
	if model.Describe().Factors != 1 || !floats.EqualApprox(states.Col(1), states.Col(2), 1e-12) {
		t.Error("two perfectly correlated assets moved apart")
	}
}

func TestAdjointMatchesBumps(t *testing.T) {
	model := plugintest.Model(t, blackscholes.Plugin(), twoAssets)
	for _, o := range []sdk.Observable{observable("S", 1), observable("reinvested", 0), observable("call", 0, 95, 2), observable("put", 1, 80, 1)} {
		seed, gradient := sdk.NewBlock(1, 1), sdk.NewBlock(2, 1)
		seed.Data[0] = math.Exp(-0.025)
		must(t, model.ObserveAdjoint(t.Context(), &sdk.ObserveAdjointRequest{
			Time: 0.5, Observables: []sdk.Observable{o}, State: today(t, model, 1), Seed: seed, Gradient: gradient,
		}))
		for i, got := range gradient.Data {
			bumped := today(t, model, 2)
			floats.Add(bumped.Col(i), []float64{-1e-5, 1e-5})
			values := deflated(t, model, 0.5, bumped, o)
			if want := (values[1] - values[0]) / 2e-5; !(math.Abs(got-want) < 1e-6) {
				t.Errorf("%v has the derivative %v to state %d, want %v", o, got, i, want)
			}
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for yaml, want := range map[string]string{
		`{spots: [], volatility: 0.2}`:                            "spots",
		`{spots: [1, -1], volatility: 0.2}`:                       "spots[1]",
		`{spots: 1, volatility: 20}`:                              "volatility",
		`{spots: [1, 1, 1], volatility: [0.2, 0.2]}`:              "has 2 entries, but spots has 3",
		`{spots: 1, volatility: 0.2, dividend: [0, 0]}`:           "dividend",
		`{spots: [1, 1, 1], volatility: 0.2, correlation: -0.75}`: "not positive semidefinite",
	} {
		if _, err := plugintest.TryModel(t, blackscholes.Plugin(), yaml); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", yaml, err, want)
		}
	}
}

func TestBadObservablesAreNamed(t *testing.T) {
	model := plugintest.Model(t, blackscholes.Plugin(), twoAssets)
	for want, o := range map[string]sdk.Observable{
		"call(2, 100, 1): the asset must be a whole number from 0 to 1": observable("call", 2, 100, 1),
		"put(0, 100, 0.5): it expires at 0.5":                           observable("put", 0, 100, 0.5),
	} {
		err := model.Observe(t.Context(), &sdk.ObserveRequest{Time: 1, Observables: []sdk.Observable{o}, State: today(t, model, 1), Out: sdk.NewBlock(1, 1)})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
