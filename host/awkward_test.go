package host_test

import (
	"fmt"
	"math"
	"testing"
)

func TestBumpsFitAPayoffThatASettingMovesFar(t *testing.T) {
	r := run(t, `
version: 1
model: {plugin: blackscholes, spots: 7.8, rate: 0.05, dividend: 0.05, volatility: 0.005}
products: [{type: formula, payoff: "S[0] > 7.8", exercise: 1}]
greeks: [{greek: delta, wrt: dividend}]
simulation: {paths: 65536}
`).Results[0]
	want := -math.Exp(-0.05) * normal.Prob(0.0025) / 0.005
	near(t, "the digital's risk to the dividend", greek(t, r, "delta", "dividend").Estimate, want, 5e-4*-want)
}

func TestBumpsFitAVolatilityThatChanges(t *testing.T) {
	for _, volatility := range [][2]float64{{0.6, 0.02}, {0, 0.3}} {
		r := run(t, fmt.Sprintf(`
version: 1
model: {plugin: libor, first_reset: 2, stub_rate: 0, accrual: 1, rates: 2, forwards: 0.03, factors: 1,
  volatility: {calendar_time: {from: [0, 0.05], values: [%g, %g]}}}
products: [{type: cap, digital: true, start: 2, end: 3, strike: 0.03}]
greeks: [{greek: delta, wrt: "forwards[0]"}]
simulation: {paths: 65536}
`, volatility[0], volatility[1])).Results[0]
		spread := math.Sqrt(0.05*volatility[0]*volatility[0] + 1.95*volatility[1]*volatility[1])
		want := normal.Prob(spread/2)/(0.03*spread*1.03) - normal.CDF(-spread/2)/(1.03*1.03)
		got := greek(t, r, "delta", "forwards[0]").Estimate
		near(t, "the digital's Delta", got, want, 1e-3*want)
		if got.Stderr > 2e-3*want {
			t.Errorf("the Delta %g has the wide error %g", got.Value, got.Stderr)
		}
	}
}

func TestErrorsCountAPathThatCrossesAJump(t *testing.T) {
	// In one dimension, as many points of every scrambling end above a strike with this probability.
	const paths, probability = 4096, 0.25001
	strike := math.Exp(-0.02 - 0.2*normal.Quantile(probability))
	r := run(t, fmt.Sprintf(`
version: 1
model: {plugin: blackscholes, spots: 1, rate: 0, volatility: 0.2}
products: [{type: formula, payoff: "S[0] > %.15g", exercise: 1}]
simulation: {paths: %d, control_variates: false}
`, strike, paths)).Results[0]
	near(t, "the digital", r.Price, probability, 0)

	// The first rate's volatility moves the last rate a little, but not its law in its own forward measure.
	r = run(t, `
version: 1
model: {plugin: libor, first_reset: 0.003, accrual: 1, rates: 5, forwards: 0.03, volatility: 0.2, correlation: {long_term: 0.4}}
products: [{type: floor, digital: true, start: 3.003, end: 4.003, strike: 0.035}]
greeks: [{greek: vega, wrt: "volatility[0]"}]
simulation: {paths: 65536}
`).Results[0]
	near(t, "the Vega", greek(t, r, "vega", "volatility[0]").Estimate, 0, 0)
}

func TestHeavyTailsGetAWarning(t *testing.T) {
	contains(t, warnings(run(t, oneAsset, "model.volatility=3").Results[0]), "rests on one path in a thousand")
	if got := warnings(run(t, oneAsset, "model.volatility=0.6").Results[0]); got != "" {
		t.Errorf("an ordinary call has the warning %q", got)
	}
}

func TestGreeksSeeACoefficientJump(t *testing.T) {
	// A is the time that a Brownian motion from 1 spends above 0, whose Delta is ∫φ(1/√t)/√t dt.
	const occupation = `
version: 1
model:
  plugin: sde
  states: [{name: X, initial: 1, diffusion: 1}, {name: A, initial: 0, drift: X > 0}]
products: [{type: formula, payoff: A, exercise: 1}]
greeks: [{greek: delta, wrt: X}]
simulation: {paths: 8192}
`
	want := 2 * (normal.Prob(1) - normal.CDF(-1))
	near(t, "the Delta", greek(t, run(t, occupation).Results[0], "delta", "X").Estimate, want, 0.01*want)
	contains(t, refusal(t, occupation, "greeks[0].estimator=weighted-pathwise"), "biased")
}

func TestStepsFollowAVolatilityInTime(t *testing.T) {
	const decaying = `
version: 1
model:
  plugin: sde
  states: [{name: X, initial: 0, diffusion: exp(-12 * t)}]
products: [{type: formula, payoff: "max(X, 0)", exercise: 0.25}]
simulation: {paths: 32768}
`
	r := run(t, decaying).Results[0]
	want := normal.Prob(0) * math.Sqrt((1-math.Exp(-6))/24)
	if near(t, "the call", r.Price, want, 3e-4*want); warnings(r) != "" {
		t.Errorf("it has the warning %q", warnings(r))
	}
	event := run(t, decaying, "model.states[0].diffusion=1 + (abs(t - 0.1) < 0.004)", "simulation.paths=64")
	contains(t, warnings(event.Results[0]), "jumps at times that steps do not end on")
}

func TestADensityThatLosesAbsorbedPathsGetsAWarning(t *testing.T) {
	const put = `
version: 1
model: {plugin: sde, states: [{name: S, initial: 1, diffusion: 0.8 * sqrt(S)}]}
products: [{type: formula, payoff: "max(0.5 - S, 0)", exercise: 0.6}]
methods: [{density: wkb}]
simulation: {paths: 1024}
`
	contains(t, warnings(run(t, put).Results[0]), "absorbed at a boundary")
	if got := warnings(run(t, put, "products[0].exercise=0.2").Results[0]); got != "" {
		t.Errorf("a put whose paths stay clear of zero has the warning %q", got)
	}
}
