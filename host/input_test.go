package host_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/host/result"
)

func TestAllProblemsComeAtOnce(t *testing.T) {
	problems := refusal(t, `version: 1
model: {plugin: blackscholes, spots: 100, rate: 0.05, volatility: 0.2}
products:
  - {name: a, type: formula, payoff: "max(S[0] - K, 0)", exercise: 1}
  - {name: b, type: swaptoin}
methods:
  - sampler: {plugin: logeuler, step: -1}
    density: {plugin: wbk}
    policy: lognormal
greeks: [{greek: delta, matrix: full}]
simulation: {path: 100, antithetic: true}
`)
	contains(t, problems, "pipeline.yaml:4:38: products[0].payoff", "5:21: products[1].type", "7:39: methods[0].sampler.step", "8:23: methods[0].density.plugin",
		"9:13: methods[0].policy", "10:33: greeks[0].matrix", "11:14: simulation", "11:37: simulation.antithetic")
}

func TestRefusals(t *testing.T) {
	for override, want := range map[string]string{
		"version=2":                           "newer than this Wentzel",
		"products=[]":                         "has 0 entries",
		"products[1].name=european":           "name of an earlier entry",
		"products[0].start=1.2":               "the nearest is 1",
		"products[1].exercise=[2, 1]":         "increasing order",
		"products[1].exercise=[1, 4.5]":       "nothing is left of the swap",
		"products[0].notional=[1, 2]":         "a list of 4",
		"model.factors=2":                     "logeuler",
		"methods[0].sampler=logeuler":         "states no density",
		"methods[0].policy.training_paths=-1": "training_paths",

		`greeks=[{greek: delta, wrt: "forwards[4]"}]`: "run from forwards[0] to forwards[3]",
		"greeks=[{wrt: a}]":                           "needs greek",
		"scenarios=[{name: a, set: 3}]":               "mapping of overrides",
		"scenarios=[{name: a}, {name: a}]":            "name of an earlier entry",
		"model.sha256=00":                             "sha256",
		"simulation.paths":                            "key.path=value",
	} {
		t.Run(override, func(t *testing.T) { contains(t, refusal(t, smallRates, override), want) })
	}
}

func TestTooMuchTrainingDataIsRefused(t *testing.T) {
	contains(t, refusal(t, "bermudan-put.yaml", "methods=[{policy: {plugin: bermudan, training_paths: 16000000}}]"), "methods[0].policy", "the limit is 8 GB")
}

func TestScenariosOverrideTheCommandLineAndSaySo(t *testing.T) {
	report := run(t, oneAsset, "model.spots=90", "scenarios=[{name: low}, {name: high, set: {model.spots: 120}}]")
	low, high := report.Results[0], report.Results[2]
	if low.Scenario != "low" || low.Price.Value > 10 || high.Price.Value < 20 || len(low.Warnings) > 0 {
		t.Errorf("got %+v and %+v", low, high)
	}
	contains(t, warnings(high), "--set model.spots has no effect")
}

func TestEverySettingHasAnEffect(t *testing.T) {
	base := []string{"simulation={paths: 2048, sequence: pseudo}", "methods[0].upper_bound={outer: 64, inner: 8}", `greeks=[{greek: gamma, wrt: ["forwards[0]", "forwards[1]"]}]`}
	figures := func(overrides ...string) string {
		report := run(t, smallRates, append(base, overrides...)...)
		for i := range report.Results {
			report.Results[i].Setup = ""
		}
		return bits(t, &result.Report{Results: report.Results})
	}
	seen := map[string]string{figures(): "the base"}
	for _, override := range []string{
		"simulation.paths=2049", "simulation.seed=0", "simulation.sequence=sobol", "simulation.antithetic=true", "simulation.control_variates=false",
		"simulation.bias_estimate=true", "simulation.variance_bound=true", "simulation.target_stderr=1e-9",
		"methods[0].first_leg=0.5", "methods[0].density_steps=2", "methods[0].density=lognormal", "methods[0].continuation=lognormal",
		"methods[0].policy={plugin: bermudan, rule: andersen}", "methods[0].upper_bound.outer=96", "methods[0].upper_bound.inner=9",
		"greeks[0].matrix=diagonal", "greeks[0].estimator=likelihood-ratio", "greeks[0].bump=0.002",
		`greeks[0]={greek: gamma, wrt: ["forwards[0]", "forwards[1]"], estimator: mixed, baseline: false}`,
		"products[0].start=2", "products[0].end=4", "products[0].strike=0.04", "products[0].notional=2", "products[0].frequency=0.5",
		"products[0].side=receiver", "products[0].exercise=0.5", "products[1].exercise={every: 2}",
	} {
		changed := figures(override)
		if earlier, repeated := seen[changed]; repeated {
			t.Errorf("%s gives the same results as %s", override, earlier)
		}
		seen[changed] = override
	}
}

func TestProvenanceReproducesTheRun(t *testing.T) {
	curve := filepath.Join(t.TempDir(), "curve.csv")
	const quotes = "tenor,rate\n1Y,2%\n5Y,3%\n"
	if err := os.WriteFile(curve, []byte(quotes), 0o600); err != nil {
		t.Fatal(err)
	}
	first := run(t, strings.Replace(smallRates, "stub_rate: 0.03, accrual: 1, rates: 4, forwards: 0.03", "accrual: 1, rates: 4", 1),
		fmt.Sprintf("model.curve={file: %q, kind: zero, compounding: continuous}", curve), "methods=null", "greeks=null", "simulation.seed=7")
	p := first.Provenance
	if p.Seed != 7 || p.Kernels == "" || len(p.Plugins) != 3 || len(p.Files) != 1 || p.Files[0].SHA256 != fmt.Sprintf("%x", sha256.Sum256([]byte(quotes))) {
		t.Errorf("the provenance is %+v", p)
	}
	if again := run(t, string(p.Pipeline)); bits(t, again) != bits(t, first) {
		t.Errorf("the recorded pipeline gives other results")
	}
}
