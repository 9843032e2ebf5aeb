package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/host/result"
)

// annualRates values products on the dates 1, 2, …, 10.
func annualRates(t *testing.T, products ...string) string {
	t.Helper()
	return scratchFile(t, "pipeline.yaml", `version: 1
model: {plugin: libor, first_reset: 1, accrual: 1, rates: 9, forwards: 0.03, volatility: 0.2, correlation: {long_term: 0.45}}
simulation: {paths: 16384}
products: [`+strings.Join(products, ", ")+"]")
}

const (
	plainCaplet   = "{name: caplet, type: cap, start: 5, end: 6, strike: 0.03}"
	plainBermudan = "{name: bermudan, type: swaption, strike: 0.03, exercise: {every: 1}}"
)

func TestEURBermudanIsWorthItsBestEuropean(t *testing.T) {
	results := valued(t, eurBermudan, "greeks=null", "simulation.paths=8192")
	for name, r := range results {
		if name != "bermudan" && r.Price.Value >= results["bermudan"].Price.Value || len(results) != 11 {
			t.Errorf("%s is worth %v, and the Bermudan %v", name, r.Price, results["bermudan"].Price)
		}
	}
}

// The European's Deltas agree to 0.1% on common paths. The Bermudan's policy is trained again in each run.
func TestQuoteDeltasEqualEditingTheCurve(t *testing.T) {
	common := []string{
		"products=[{name: bermudan, type: swaption, strike: 0.5%, end: 11, exercise: {every: 1}}, {name: european, type: swaption, strike: 0.5%, start: 5, end: 11}]",
		"simulation={paths: 32768, control_variates: false}",
	}
	results := valued(t, eurBermudan, common...)
	for _, c := range []struct {
		tenor string
		rate  float64
	}{{"1Y", -0.00208}, {"5Y", -0.0014}, {"11Y", 0.00367}} {
		const bump = 5e-4
		edited := func(by float64) map[string]result.Result {
			content := strings.Replace(textOf(t, eurCurve), fmt.Sprintf("\n%s,%v", c.tenor, c.rate), fmt.Sprintf("\n%s,%v", c.tenor, c.rate+by), 1)
			return valued(t, eurBermudan, append(common, "greeks=null", "model.curve.file="+scratchFile(t, "curve.csv", content))...)
		}
		up, down := edited(bump), edited(-bump)
		for name, tolerance := range map[string]float64{"european": 5e-7, "bermudan": 1e-5} {
			at := slices.IndexFunc(results[name].Greeks, func(g result.Greek) bool { return g.Wrt[0] == "curve["+c.tenor+"]" })
			got, want := results[name].Greeks[at].PerBasisPoint.Value, (up[name].Price.Value-down[name].Price.Value)/(2*bump)*1e-4
			if !(math.Abs(got-want) < tolerance) {
				t.Errorf("%s to %s: got %v per bp, want %v", name, c.tenor, got, want)
			}
		}
	}
}

func TestRateExamples(t *testing.T) {
	example := func(name string, overrides ...string) map[string]result.Result {
		return valued(t, "../../examples/"+name+".yaml", append(overrides, "simulation.paths=4096")...)
	}
	treasury := example("treasury-bermudan")
	if bermudan := treasury["bermudan"]; bermudan.Price.Value < treasury["european"].Price.Value || len(bermudan.Greeks) != 14 ||
		!strings.Contains(strings.Join(bermudan.Warnings, ""), "the curve of 2026-08-21") {
		t.Errorf("the Treasury Bermudan is %+v", bermudan)
	}
	if snowball := example("callable-snowball"); snowball["callable"].Price.Value <= snowball["snowball"].Price.Value {
		t.Errorf("the right to cancel has no value: %v", snowball)
	}

	// Without volatility, forwards that rise by 1% a year give these products in closed form.
	const rising = "model={plugin: libor, first_reset: 1, accrual: 1, volatility: 0, factors: 1, stub_rate: 0, " +
		"forwards: [1%, 2%, 3%, 4%, 5%, 6%, 7%, 8%, 9%, 10%, 11%, 12%, 13%, 14%, 15%, 16%, 17%, 18%, 19%]}"
	want := map[string]float64{}
	bond := 1.0
	for year := 1.0; year <= 10; year++ {
		bond /= 1 + year/100
		if year >= 2 {
			want["ratchet"] += 0.0075 * bond
			want["sticky"] += 0.0075 * (year - 1) * bond
		}
		if year <= 9 {
			want["steepener"] += (0.03 - year/100) * bond
		}
	}
	ratchets := example("ratchet", rising)
	ratchets["steepener"] = example("cms-spread", rising)["steepener"]
	for name, value := range want {
		agrees(t, name, ratchets[name].Price, value, 1e-12)
	}
}

// The references are Black's formula and, for the Bermudan, an independent least-squares program: 157.3 ± 0.3 bp.
func TestRateReferenceValues(t *testing.T) {
	file := annualRates(t, plainCaplet)
	for _, c := range []struct {
		overrides   []string
		want, slack float64
	}{
		{nil, 0.00444545, 1e-6},
		{[]string{"model.factors=3"}, 0.00444545, 1e-6},
		{[]string{"model.factors=1", "model.measure=terminal"}, 0.00444545, 1e-6},
		{[]string{"model.forwards=-0.5%", "model.shift=2%", "products[0].strike=0"}, 0.00123704, 1e-6},
		{[]string{"model.in_arrears=true", "products[0].start=1", "products[0].end=2"}, 0.00259951, 1e-6},
		{[]string{
			"model={plugin: libor, first_reset: 1, accrual: 0.5, rates: 6, forwards: 6%, stub_rate: 6.09%, volatility: 0.2, factors: 1}",
			"products[0]={name: caplet, type: swaption, strike: 6%, exercise: {every: 0.5}}",
		}, 0.01573, 0.6e-4},
	} {
		agrees(t, fmt.Sprint(c.overrides), valued(t, file, c.overrides...)["caplet"].Price, c.want, c.slack)
	}
}

func TestBothMeasuresRepriceEveryBond(t *testing.T) {
	var bonds []string
	for year := 1; year <= 10; year++ {
		bonds = append(bonds, fmt.Sprintf("{name: bond%d, type: formula, payoff: 1, exercise: %[1]d}", year))
	}
	for _, measure := range []string{"spot", "terminal"} {
		results := valued(t, annualRates(t, bonds...), "model.measure="+measure, "simulation.control_variates=false")
		for year := 1.0; year <= 10; year++ {
			agrees(t, fmt.Sprint(measure, " bond ", year), results[fmt.Sprint("bond", year)].Price, math.Pow(1.03, -year), 1e-12)
		}
	}
}

func TestRateEdgeCases(t *testing.T) {
	file := annualRates(t, plainCaplet, plainBermudan,
		"{name: european, type: swaption, strike: 0.03, start: 3}", "{name: once, type: swaption, strike: 0.03, exercise: [3]}")
	const risks = "greeks=[delta, vega]"

	still := valued(t, file, "model.volatility=0", "model.forwards=0.04", "greeks=[delta]")
	agrees(t, "a caplet without volatility", still["caplet"].Price, 0.01*math.Pow(1.04, -6), 1e-12)
	agrees(t, "a Bermudan without volatility", still["bermudan"].Price, 0.25*(math.Pow(1.04, -1)-math.Pow(1.04, -10)), 1e-12)

	oneFactor := valued(t, file, "model.correlation=null", "model.factors=1")
	agrees(t, "a Bermudan with correlations of 1", valued(t, file, "model.correlation=1")["bermudan"].Price, oneFactor["bermudan"].Price.Value, 0)
	agrees(t, "a Bermudan with one date", oneFactor["once"].Price, oneFactor["european"].Price.Value, 0)

	agrees(t, "a Bermudan struck at 50%", valued(t, file, "products[1].strike=50%", "simulation.paths=100", risks)["bermudan"].Price, 0, 1e-9)

	// JSON has no NaN, so a result that can be read has none.
	tiny := valued(t, annualRates(t, plainCaplet), "model.forwards=0.5bp", "products[0].strike=0.5bp", "greeks=[{greek: delta, bump: 1bp}]")
	if delta := tiny["caplet"].Greeks[4]; !(delta.Value > 0.3 && delta.Value < 0.8) {
		t.Errorf("a forward of 0.5 bp has the Delta %+v", delta)
	}

	invoke(t, "run", file, "model.forwards=-0.5%").expect(t, exitBadInput, "set shift: 0.02")
	invoke(t, "run", file, "model.factors=3", "methods=[{density: {plugin: wkb}}]").expect(t, exitBadInput, "factors", "logeuler")

	wild := invoke(t, "run", file, "model.volatility=270%", "simulation.paths=1024", risks)
	if text := wild.stdout + wild.stderr; strings.Contains(text, "NaN") || wild.status == exitDone && !strings.Contains(text, "270%") {
		t.Errorf("a volatility of 270%% gives\n%s", text)
	}
}
