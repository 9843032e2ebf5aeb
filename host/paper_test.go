package host_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/wentzel-mc/wentzel/host/result"
)

// The rows of docs/paper.md, in basis points, for first resets of 1, 2, 5 and 10 years.
func TestPaperEuropeans(t *testing.T) {
	want := map[string]struct {
		price, delta           [4]float64
		priceError, deltaError float64
	}{
		"exact":     {[4]float64{178.96, 244.57, 351.10, 430.01}, [4]float64{1770.6, 1726.4, 1597.3, 1416.2}, 0.03, 0.3},
		"lognormal": {[4]float64{179.45, 246.07, 357.95, 453.0}, [4]float64{1771.9, 1730.2, 1613.6, 1471.4}, 0.2, 0.4},
		"wkb0":      {[4]float64{181.19, 250.86, 375.50, 497.4}, [4]float64{1793.9, 1774.1, 1721.5, 1679.6}, 0.1, 0.9},
		"wkb1":      {[4]float64{178.97, 244.60, 351.48, 432.56}, [4]float64{1770.8, 1726.9, 1599.6, 1427.4}, 0.05, 0.8},
	}
	report := run(t, "paper-european.yaml", "simulation.sequence=sobol", "simulation.paths=32768")
	if len(report.Results) != 16 {
		t.Fatalf("got %d results, want 16", len(report.Results))
	}
	for i, r := range report.Results {
		row, what := want[r.Method], r.Scenario+" by "+r.Method
		near(t, what, r.Price, row.price[i/4]*bp, 2*row.priceError*bp)
		near(t, what+": delta", r.Greeks[0].Estimate, row.delta[i/4]*bp, 2*row.deltaError*bp)
		if (r.Weights != nil) != (r.Method[:3] == "wkb") {
			t.Errorf("%s has the weights %v", what, r.Weights)
		}
	}
}

// Tables 3 and 4 of the paper at 2 years, on a coarser grid.
func TestPaperBermudans(t *testing.T) {
	prices, deltas := []float64{388.4, 388.2, 396.6, 387.3}, []float64{2631.1, 2630.5, 2700.7, 2628.6}
	overrides := []string{"scenarios=null", "model.first_reset=2", "simulation.sequence=sobol", "simulation.paths=16384",
		"methods.exact.sampler.step=0.25", "methods.exact.upper_bound={outer: 256, inner: 128}"}
	for m := range prices {
		overrides = append(overrides, fmt.Sprintf("methods[%d].continuation.step=0.25", m))
	}
	report := run(t, "paper-bermudan.yaml", overrides...)
	for m, r := range report.Results {
		agree(t, r.Method, r.Price, result.Estimate{Value: prices[m] * bp, Stderr: 0.8 * bp}, 0)
		if delta := r.Greeks[0].Value / bp; math.Abs(delta/deltas[m]-1) > 0.015 {
			t.Errorf("%s: delta is %.1f, want %.1f", r.Method, delta, deltas[m])
		}
	}
	exact := report.Results[0]
	if gap := exact.DualityGap; gap.Value <= 0 || gap.Value > 0.005*exact.Price.Value+4*gap.Stderr {
		t.Errorf("the duality gap is %v on a price of %v", *gap, exact.Price)
	}
}

func TestHigherOrdersAndShorterStepsCutTheBias(t *testing.T) {
	report := run(t, caseStudy, "model.first_reset=10", "model.measure=terminal", "products.bermudan=null",
		"simulation={paths: 131072, control_variates: false, bias_estimate: true}", `methods=[
		{sampler: lognormal, density: {plugin: wkb, order: 1}},
		{sampler: lognormal, density: {plugin: wkb, order: 1, normalise: true}},
		{sampler: lognormal, density: {plugin: wkb, order: 2}},
		{sampler: lognormal, density: {plugin: wkb, order: 1}, density_steps: 4},
		{sampler: {plugin: logeuler, step: 10}}]`)
	for m, want := range []float64{431.25, 430.55, 430.07, 430.01, 427.8} {
		near(t, report.Results[m].Setup, report.Results[m].Price, want*bp, 0.1*bp)
	}
	first, second, stepped := report.Results[0], report.Results[2], report.Results[4]
	near(t, "the bias of order 1", *first.Bias, (431.25-430.07)*bp, 0.1*bp)
	near(t, "the bias of order 2", *second.Bias, 0, 0.1*bp)
	near(t, "the bias of one step, of which halving shows 3/4", *stepped.Bias, 0.75*(427.8-430.01)*bp, 0.2*bp)
	contains(t, warnings(first), "the bias, about")
}

func TestDefaultMethodsOnTheCaseStudy(t *testing.T) {
	for _, measure := range []string{"spot", "terminal"} {
		report := run(t, caseStudy, "model.first_reset=10", "model.measure="+measure, "greeks=[delta]", "simulation.paths=65536",
			"methods=[{upper_bound: {outer: 256, inner: 128}}]")
		european, bermudan := report.Results[0], report.Results[1]
		near(t, "the European", european.Price, 430.01*bp, 0.2*bp)
		near(t, "its first Delta", greek(t, european, "delta", "forwards[0]").Estimate, 2011.1*bp, 1.5*bp)
		near(t, "its last Delta", greek(t, european, "delta", "forwards[18]").Estimate, 1416.2*bp, 1*bp)
		near(t, "the Bermudan", bermudan.Price, 520.9*bp, 1.2*bp)
		near(t, "its last Delta", greek(t, bermudan, "delta", "forwards[18]").Estimate, 2103*bp, 21*bp)
		near(t, "its duality gap", *bermudan.DualityGap, 0, 0.005*bermudan.Price.Value)
		near(t, "the total", report.Totals[0].Price, european.Price.Value+bermudan.Price.Value, -4*report.Totals[0].Price.Stderr+1e-15)
	}
}

// variances returns N times the squared standard error of the first two Greeks.
func variances(r result.Result) (naive, pathwise float64) {
	return float64(r.Paths) * math.Pow(r.Greeks[0].Stderr, 2), float64(r.Paths) * math.Pow(r.Greeks[1].Stderr, 2)
}

func TestTheoremOnTheLognormalExample(t *testing.T) {
	for i, r := range run(t, "theorem.yaml").Results {
		naive, pathwise := variances(r)
		variance := math.Pow(10, -1-float64(i/2))
		// The sample variance of N normals has a relative standard error of √(2/N).
		if r.Product == "constant" && math.Abs(naive*variance/2-1) > 4*math.Sqrt(2/float64(r.Paths)) {
			t.Errorf("at σ²t = %g the naive variance is %g, want |x|²/(σ²t)", variance, naive)
		}
		if flat := pathwise > 0.2 && pathwise < 0.45; r.Product == "note" && !flat || r.Product == "constant" && pathwise > 1e-12 {
			t.Errorf("at σ²t = %g the pathwise variance of %s is %g", variance, r.Product, pathwise)
		}
	}
}

func TestTheoremOnTheLiborModel(t *testing.T) {
	var naives, pathwises []float64
	for _, variance := range []float64{1e-2, 1e-4, 1e-6} {
		r := run(t, caseStudy, "model.first_reset=1", fmt.Sprint("model.volatility=", math.Sqrt(variance)),
			`products=[{type: formula, payoff: "1 + max(swap(1, 10.5, 0.035), 0)", exercise: 1}]`, "methods=[{sampler: lognormal, density: wkb}]",
			"simulation={paths: 8192, sequence: pseudo, control_variates: false, variance_bound: true}",
			`greeks=[{greek: delta, wrt: "forwards[18]", estimator: likelihood-ratio, baseline: false}, {greek: delta, wrt: "forwards[18]"}]`).Results[0]
		naive, pathwise := variances(r)
		naives, pathwises = append(naives, naive*variance), append(pathwises, pathwise)
		if b := r.VarianceBound; b.SecondMoment <= 0 || b.SecondMoment > b.Bound || b.Bound > 10 || math.Abs(b.Constants[3]-1) > 1e-3 {
			t.Errorf("at σ²t = %g the bound is %+v", variance, *b)
		}
	}
	for k := range naives {
		if math.Abs(naives[k]/naives[2]-1) > 0.1 || math.Abs(pathwises[k]/pathwises[2]-1) > 0.1 {
			t.Errorf("σ²t times the naive variances are %v, and the pathwise ones are %v", naives, pathwises)
		}
	}
}
