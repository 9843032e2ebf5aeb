package host_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/black"
)

func TestErrorsAreHonest(t *testing.T) {
	const seeds = 400
	var scenarios []string
	for seed := range seeds {
		scenarios = append(scenarios, fmt.Sprintf("{name: s%d, set: {simulation.seed: %[1]d}}", seed))
	}
	caplet := func(forward float64) float64 {
		return black.Price(1, forward, 0.03, 0.25*math.Sqrt2) / (1.03 * 1.03 * (1 + forward))
	}
	for _, simulation := range []string{
		"sequence: pseudo, control_variates: false", "sequence: pseudo, antithetic: true", "control_variates: false", "control_variates: true",
	} {
		report := run(t, smallRates, "model.rates=2", "methods=[{sampler: {plugin: logeuler, step: 0.5}}]", "products=[{type: cap, start: 2, end: 3, strike: 0.03}]",
			`greeks=[{greek: delta, wrt: "forwards[1]"}]`, "simulation={paths: 4096, "+simulation+"}", "scenarios=["+strings.Join(scenarios, ",")+"]")
		var covered [2]float64
		for _, r := range report.Results {
			for k, miss := range []result.Estimate{
				{Value: r.Price.Value - caplet(0.03), Stderr: r.Price.Stderr}, {Value: r.Greeks[0].Value - slope(caplet, 0.03), Stderr: r.Greeks[0].Stderr},
			} {
				if math.Abs(miss.Value) <= 1.96*miss.Stderr {
					covered[k] += 100.0 / seeds
				}
			}
		}
		t.Logf("%s: the 95%% interval covers the price %.2f%% and the Delta %.2f%% of the time", simulation, covered[0], covered[1])
		if min(covered[0], covered[1]) < 92 || max(covered[0], covered[1]) > 98 {
			t.Errorf("%s: coverage is out of 92%% to 98%%", simulation)
		}
	}
}

func TestEachDeviceLowersTheError(t *testing.T) {
	last := math.Inf(1)
	for _, simulation := range []string{"sequence: pseudo, control_variates: false", "sequence: pseudo, control_variates: false, antithetic: true", "control_variates: false", ""} {
		stderr := run(t, caseStudy, "products.european=null", "simulation={paths: 16384, "+simulation+"}").Results[0].Price.Stderr
		if stderr >= last {
			t.Errorf("with {%s} the error is %g, after %g", simulation, stderr, last)
		}
		last = stderr
	}
}

func TestTargetStderr(t *testing.T) {
	pipeline := load(t, oneAsset, "simulation={target_stderr: 0.02, sequence: pseudo}")
	var reports []*result.Report
	for _, workers := range []int{1, 5} {
		o := options()
		o.Workers = workers
		reports = append(reports, runWith(t, pipeline, o))
	}
	if r := reports[0].Results[0]; r.Price.Stderr > 0.02 || r.Price.Stderr < 0.02/1.3 || r.Partial || len(r.Warnings) > 0 {
		t.Errorf("stopped at %d paths with %v, %v", r.Paths, r.Price, r.Warnings)
	}
	if bits(t, reports[0]) != bits(t, reports[1]) {
		t.Error("the stop depends on the workers")
	}
	for _, simulation := range []string{"{target_stderr: 1e-6, paths: 1000}", "{target_stderr: 1e-14}", "{target_stderr: 1e-9, time_budget: 0.05}"} {
		contains(t, warnings(run(t, oneAsset, "simulation="+simulation).Results[0]), "misses target_stderr")
	}
}

func TestPathsAreCountedExactly(t *testing.T) {
	for _, paths := range []int{4, 33, 16385} {
		r := run(t, oneAsset, fmt.Sprintf("simulation={paths: %d, control_variates: false}", paths), "model.rate=0").Results[1]
		if hits := r.Price.Value * float64(paths); r.Paths != paths || math.Abs(hits-math.Round(hits)) > 1e-9 {
			t.Errorf("asked for %d paths, got %d, of which %g pay", paths, r.Paths, hits)
		}
	}
}

func TestDiagnostics(t *testing.T) {
	degenerate := run(t, caseStudy, "products.bermudan=null", "model.first_reset=10", "model.volatility=0.7", "methods=[{density: {plugin: wkb, order: 0}}]").Results[0]
	contains(t, warnings(degenerate), "degenerate", "first_leg", "misprice bond")
	contains(t, warnings(run(t, caseStudy, "products.bermudan=null", "methods=[{density: {plugin: wkb, order: 0}}]").Results[0]), "mass is 1.02", "raise its order")
	contains(t, warnings(run(t, caseStudy, "products=[{type: swaption, strike: 50%}]", "simulation.paths=100").Results[0]), "no path paid")
	idle := run(t, oneAsset, "methods=[{sampler: lognormal, continuation: logeuler, policy: bermudan, upper_bound: true}]").Results[0]
	contains(t, warnings(idle), "continuation has no effect", "policy has no effect", "upper_bound has no effect")
	_, err := load(t, oneAsset, `products=[{name: odd, type: formula, payoff: "log(S[0] - 90)", exercise: 1}]`).Run(t.Context(), options())
	contains(t, fmt.Sprint(err), "odd", "not a finite number")
}

func TestTheHostShortensADensityThatWouldFail(t *testing.T) {
	overrides := []string{"products=[{type: cap, start: 10, end: 10.5, strike: 0.035, digital: true}]", "model.first_reset=10", "model.volatility=0.5",
		`greeks=[{greek: delta, wrt: "forwards[0]"}]`, "simulation.paths=131072"}
	r := run(t, caseStudy, overrides...).Results[0]
	value := func(forward float64) float64 {
		return 0.5 * blackOption(true, forward, 0.035, 0.5*math.Sqrt(10)) / 1.35 / (1 + forward/2)
	}
	near(t, r.Setup, r.Price, value(0.035), 1e-3*value(0.035))
	near(t, "delta", r.Greeks[0].Estimate, slope(value, 0.035), 0)
	contains(t, r.Setup, "reweighted by wkb", "then logeuler")
}
