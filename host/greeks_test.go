package host_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/wentzel-mc/wentzel/internal/black"
)

var normal = distuv.UnitNormal

func slope(f func(float64) float64, x float64) float64 {
	return fd.Derivative(f, x, &fd.Settings{Formula: fd.Central, Step: 1e-5 * max(math.Abs(x), 0.01)})
}

func curve(f func(float64) float64, x float64) float64 {
	return fd.Derivative(f, x, &fd.Settings{Formula: fd.Central2nd, Step: 1e-3 * math.Abs(x)})
}

func blackOption(digital bool, forward, strike, deviation float64) float64 {
	if digital {
		return normal.CDF(math.Log(forward/strike)/deviation - deviation/2)
	}
	return black.Price(1, forward, strike, deviation)
}

// blackCaplet values the products of examples/caplets.yaml with one input moved.
func blackCaplet(product, input string) (value func(float64) float64, at float64) {
	at = 0.03
	if strings.HasPrefix(input, "volatility") {
		at = 0.2
	}
	return func(x float64) float64 {
		forwards, volatility, discount := slices.Repeat([]float64{0.03}, 9), 0.2, 1/1.03
		var i int
		if _, err := fmt.Sscanf(input, "forwards[%d]", &i); err == nil {
			forwards[i] = x
		} else if input == "volatility" || input == "volatility[4]" {
			volatility = x
		}
		for _, forward := range forwards[:5] {
			discount /= 1 + forward
		}
		return discount * blackOption(product == "digital", forwards[4], 0.03, volatility*math.Sqrt(5))
	}, at
}

func TestCapletsAgainstBlack(t *testing.T) {
	report := run(t, "caplets.yaml")
	for _, r := range report.Results {
		value, _ := blackCaplet(r.Product, "")
		near(t, r.Product, r.Price, value(0), 0)
		if len(r.Greeks) != 9+9+10 {
			t.Errorf("%s has %d Greeks", r.Product, len(r.Greeks))
		}
		for _, g := range r.Greeks {
			derivative := slope
			if g.Greek == "gamma" {
				derivative = curve
			}
			near(t, fmt.Sprint(r.Product, " ", g.Greek, g.Wrt), g.Estimate, derivative(blackCaplet(r.Product, g.Wrt[0])), 1e-10)
		}
	}
	gamma, delta := greek(t, report.Results[0], "gamma", "forwards[4]", "forwards[4]"), greek(t, report.Results[1], "delta", "forwards[4]")
	if gamma.Stderr > 0.03*gamma.Value || delta.Stderr > 0.03*delta.Value {
		t.Errorf("too noisy: the caplet's Gamma is %v, and the digital's Delta %v", gamma, delta)
	}
	near(t, "the implied volatility", *report.Results[0].ImpliedVolatility.Black, 0.2, 0)
}

// With fewer factors than rates there is no density.
func TestCapletsByBumpsWithOneFactor(t *testing.T) {
	for _, r := range run(t, "caplets.yaml", "model.factors=1", `greeks=[{greek: delta, wrt: ["forwards[2]", "forwards[4]"]}, {greek: gamma, wrt: "forwards[4]"}]`).Results {
		for _, g := range r.Greeks[:2] {
			near(t, fmt.Sprint(r.Product, g.Wrt), g.Estimate, slope(blackCaplet(r.Product, g.Wrt[0])), 1e-7)
		}
		gamma := r.Greeks[2]
		near(t, r.Product+" gamma", gamma.Estimate, curve(blackCaplet(r.Product, "forwards[4]")), 0)
		contains(t, gamma.Estimator+gamma.Note, "bump", "no density")
	}
}

func TestEveryEstimatorAndInputOnBlackScholes(t *testing.T) {
	report := run(t, oneAsset, `greeks=[delta, gamma, vega, theta, {greek: delta, wrt: [rate, dividend]},
		{greek: delta, estimator: likelihood-ratio}, {greek: delta, estimator: likelihood-ratio, baseline: false}, {greek: delta, estimator: bump},
		{greek: delta, bump: 1}, {greek: gamma, estimator: likelihood-ratio}, {greek: gamma, estimator: bump}, {greek: gamma, bump: 2},
		{greek: gamma, wrt: ["spots[0]", volatility]}]`)
	today := map[string]float64{"spots[0]": 100, "volatility": 0.2, "rate": 0.05, "dividend": 0.02, "time": 0}
	for _, r := range report.Results {
		value := func(moved map[string]float64) float64 {
			at := func(name string) float64 { return today[name] + moved[name] }
			left := 2 - at("time")
			forward := at("spots[0]") * math.Exp((at("rate")-at("dividend"))*left)
			return math.Exp(-at("rate")*left) * blackOption(r.Product == "digital", forward, 105, at("volatility")*math.Sqrt(left))
		}
		for _, g := range r.Greeks {
			// Central differences, applied once for each input.
			var derivative func(wrt []string, moved map[string]float64) float64
			derivative = func(wrt []string, moved map[string]float64) (sum float64) {
				if len(wrt) == 0 {
					return value(moved)
				}
				name := strings.Replace(wrt[0], "volatility[0]", "volatility", 1)
				h := 1e-4 * max(today[name], 1)
				for _, side := range []float64{-1, 1} {
					moved[name] += side * h
					sum += side * derivative(wrt[1:], moved) / (2 * h)
					moved[name] -= side * h
				}
				return sum
			}
			want := derivative(g.Wrt, map[string]float64{})
			what := fmt.Sprint(r.Product, " ", g.Greek, g.Wrt, " by ", g.Estimator)
			near(t, what, g.Estimate, want, 1e-3*math.Abs(want))
			if g.Stderr > 0.4*math.Abs(want)+1e-3 {
				t.Errorf("%s is too noisy: %v", what, g.Estimate)
			}
		}
	}
}

func TestAdjointsEqualBumpsOnTheSamePaths(t *testing.T) {
	methods := `methods=[{sampler: {plugin: logeuler, scheme: euler, step: 0.5}}, {sampler: logeuler}, {sampler: lognormal},
		{sampler: lognormal, density: {plugin: wkb, order: 0}}, {sampler: lognormal, density: {plugin: wkb, taylor: true}},
		{sampler: lognormal, density: wkb, density_steps: 2}, {sampler: lognormal, density: {plugin: wkb, order: 2}, first_leg: 0.5}]`
	products := `products=[{type: formula, cashflow: "swap_rate(4, 5)^2 * L[1]", observe: [1, 2, 3]}, {type: swaption, strike: 0.03, exercise: {every: 1}}]`
	for _, measure := range []string{"spot", "terminal"} {
		report := run(t, smallRates, "model.measure="+measure, methods, products, "simulation.paths=1024",
			`greeks=[delta, {greek: delta, wrt: forwards}, vega, {greek: delta, bump: 2e-8}, {greek: delta, wrt: forwards, bump: 2e-8}, {greek: vega, bump: 1e-5}]`)
		for _, r := range report.Results {
			half := len(r.Greeks) / 2
			for k, g := range r.Greeks[:half] {
				// An adjoint Vega has no controls, so its paths differ from the bumps' by their noise.
				if bumped := r.Greeks[half+k]; g.Greek == "vega" {
					agree(t, fmt.Sprint(r.Product, g.Wrt, r.Setup), g.Estimate, bumped.Estimate, 1e-9)
				} else if g.Estimator != "weighted-pathwise (adjoint)" || math.Abs(g.Value-bumped.Value) > 1e-6*math.Abs(g.Value)+1e-9 {
					t.Errorf("%s, %s measure, %s: %v by %s is %g, and by bumps %g", r.Product, measure, r.Setup, g.Wrt, g.Estimator, g.Value, bumped.Value)
				}
			}
		}
	}
}

func TestAdjointVegasEqualBumpsOnTheSamePaths(t *testing.T) {
	for _, volatility := range []string{"0.25", "{abcd: {a: 0.05, b: 0.1, c: 0.6, d: 0.15}}"} {
		r := run(t, smallRates, "model.volatility="+volatility, "methods=null", "products.european=null",
			"simulation={paths: 1024, control_variates: false}", "greeks=[vega, {greek: vega, bump: 1e-5}]").Results[0]
		for k, g := range r.Greeks[:5] {
			if bumped := r.Greeks[5+k].Value; g.Estimator != "weighted-pathwise (adjoint)" || math.Abs(g.Value-bumped) > 1e-6*math.Abs(bumped) {
				t.Errorf("%v by %s is %g, and by bumps %g", g.Wrt, g.Estimator, g.Value, bumped)
			}
		}
	}
}

func TestVegaAtZeroVolatilityIsOneSided(t *testing.T) {
	r := run(t, oneAsset, "model={plugin: blackscholes, spots: 105, rate: 0, volatility: 0}", "products.digital=null", "greeks=[vega]").Results[0]
	near(t, "vega at the money", r.Greeks[0].Estimate, 105*math.Sqrt2*normal.Prob(0), 1e-3)
	contains(t, r.Greeks[0].Note, "one-sided")
	r = run(t, "caplets.yaml", "model.volatility=[0, 0.2, 0, 0.2, 0.2, 0, 0.2, 0.2, 0]", "products.digital=null", "greeks=[vega]", "simulation.paths=8192").Results[0]
	for _, g := range r.Greeks {
		near(t, g.Wrt[0], g.Estimate, slope(blackCaplet("caplet", g.Wrt[0])), 1e-6)
	}
}

// In the terminal measure today's numeraire depends on the rates, which the chain rule of a Gamma must follow.
func TestGammaMatricesAgreeAcrossEstimatorsAndMeasures(t *testing.T) {
	overrides := []string{"methods=null", "simulation.paths=131072", `greeks=[{greek: gamma, wrt: ["forwards[0]", "forwards[3]", forwards]}]`}
	mixed := run(t, smallRates, append(overrides, "model.measure=terminal")...)
	bumped := run(t, smallRates, append(overrides, "greeks[0].estimator=bump")...)
	for p, r := range mixed.Results {
		for k, g := range r.Greeks {
			agree(t, fmt.Sprint(r.Product, g.Wrt), g.Estimate, bumped.Results[p].Greeks[k].Estimate, 0.01*math.Abs(g.Value))
			if g.Estimator != "mixed" || g.Stderr > 0.1*math.Abs(g.Value) {
				t.Errorf("%s: %+v", r.Product, g)
			}
		}
	}
}

func TestASwapIsHedgedExactly(t *testing.T) {
	r := run(t, smallRates, "methods=null", "products=[{type: swap, start: 1, end: 2, strike: 0.02}]", "simulation.paths=100").Results[0]
	value := func(forward float64) float64 { return (forward - 0.02) / 1.03 / (1 + forward) }
	near(t, "the swap", r.Price, value(0.03), 0)
	near(t, "its Delta", greek(t, r, "delta", "forwards[0]").Estimate, slope(value, 0.03), 1e-9)
	near(t, "its Gamma", greek(t, r, "gamma", "forwards[0]", "forwards[0]").Estimate, curve(value, 0.03), 1e-6)
	if r.Price.Stderr == 0 || r.Price.Stderr > 1e-12 {
		t.Errorf("the price's error is %g, want that of rounding", r.Price.Stderr)
	}
}

func TestBiasedEstimatorsAreRefused(t *testing.T) {
	for _, c := range []struct{ source, greeks, want string }{
		{oneAsset, "{greek: delta, estimator: weighted-pathwise}", "biased for the delta of digital: its payoff jumps"},
		{oneAsset, "{greek: gamma, estimator: weighted-pathwise}", "biased for the gamma of call: its payoff has a kink"},
		{oneAsset, "{greek: gamma, estimator: mixed}", "biased for the gamma of digital"},
		{oneAsset, "{greek: delta, bump: 1e-5}", "too small for the delta of digital"},
		{oneAsset, "{greek: vega, estimator: likelihood-ratio}", "today's state only"},
		{smallRates, "{greek: gamma, estimator: weighted-pathwise}", "frozen exercise times"},
		{smallRates, `{greek: delta, wrt: "forward[1]"}`, `did you mean`},
		{smallRates, `{greek: delta, wrt: rates}`, "whole number"},
	} {
		contains(t, refusal(t, c.source, "greeks=["+c.greeks+"]"), "greeks[0]", c.want)
	}
}

func TestBumpsStayInTheModelsRange(t *testing.T) {
	r := run(t, smallRates, "methods=null", "model.forwards=[0.5bp, 0.03, 0.03, 0.03]", "model.correlation=1", "products.bermudan=null", "simulation.paths=4096",
		`greeks=[{greek: delta, wrt: "forwards[0]", bump: 1bp}, {greek: delta, wrt: "forwards[0]"}]`).Results[0]
	contains(t, r.Greeks[0].Note, "cut to 1/4")
	near(t, "the bumped Delta", r.Greeks[0].Estimate, r.Greeks[1].Value, 0)
}
