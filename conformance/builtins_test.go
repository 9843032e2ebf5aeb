package conformance_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/conformance"
)

const (
	liborSettings = "first_reset: 1, accrual: 0.5, forwards: [0.03, 0.032, 0.035, 0.036, 0.038], volatility: 0.25, correlation: {long_term: 0.4}"
	cevSettings   = "rate: r, parameters: {r: 0.05, q: 0.1, sigma: 2, beta: 0.5}, " +
		"states: [{name: S, initial: 100, drift: (r - q) * S, diffusion: sigma * S^beta}]"
	hestonSettings = "rate: r, parameters: {r: 0.01, q: 0.02, kappa: 4, theta: 0.25, sigma: 1}, correlation: -0.5, " +
		"states: [{name: S, initial: 100, drift: (r - q) * S, diffusion: sqrt(v) * S}, " +
		"{name: v, initial: 0.04, drift: kappa * (theta - v), diffusion: sigma * sqrt(v)}]"
)

func TestBuiltInPluginsPass(t *testing.T) {
	for _, c := range []struct {
		name, plugin, settings, model string
		// ran names checks that must not have been skipped, and note is part of what is said about commutation.
		ran, note string
	}{
		{name: "libor", plugin: "libor", settings: liborSettings, ran: "martingales adjoint coordinates"},
		{name: "libor in arrears", plugin: "libor", settings: liborSettings + ", measure: terminal, in_arrears: true, shift: 0.01, factors: 2", ran: "martingales"},
		{name: "blackscholes", plugin: "blackscholes", settings: "spots: [100, 90], rate: 0.05, dividend: 0.1, volatility: [0.2, 0.3], correlation: -0.3", ran: "martingales adjoint"},
		{name: "cev", plugin: "sde", settings: cevSettings, ran: "martingales flattening structure", note: "condition holds"},
		{name: "heston", plugin: "sde", settings: hestonSettings, ran: "martingales", note: "condition fails"},
		{name: "lognormal", plugin: "lognormal", ran: "stated-density tangents accuracy gradient"},
		{name: "euler", plugin: "logeuler", settings: "scheme: euler", ran: "convergence adjoint tangents"},
		{name: "predictor-corrector", plugin: "logeuler", model: "plugin: sde, " + hestonSettings, ran: "convergence adjoint tangents"},
		{name: "wkb 0", plugin: "wkb", settings: "order: 0", ran: "accuracy refinement gradient"},
		{name: "wkb 1", plugin: "wkb", settings: "order: 1", model: "plugin: libor, " + liborSettings, ran: "accuracy refinement gradient"},
		{name: "wkb 2", plugin: "wkb", settings: "order: 2", ran: "accuracy gradient"},
		{name: "regression", plugin: "bermudan", ran: "put flows"},
		{name: "andersen", plugin: "bermudan", settings: "rule: andersen", ran: "put"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			options := conformance.Options{Settings: "{" + c.settings + "}"}
			if c.model != "" {
				options.Model = "{" + c.model + "}"
			}
			for options.Seed = range seeds(t) {
				report := check(t, c.plugin, options)
				if !report.Passed() {
					t.Errorf("with seed %d: %v", options.Seed, report.Failures())
				}
				has := func(what string, matches func(conformance.Result) bool) {
					if !slices.ContainsFunc(report.Results, matches) {
						t.Fatalf("with seed %d, the report lacks %s:\n%v", options.Seed, what, report)
					}
				}
				for name := range strings.FieldsSeq(c.ran) {
					has(name, func(r conformance.Result) bool { return r.Check == name && r.Status == conformance.Passed })
				}
				has(c.note, func(r conformance.Result) bool { return strings.Contains(r.Detail, c.note) })
				has("the user's model", func(r conformance.Result) bool {
					return c.model == "" || strings.HasPrefix(r.Case, "your ") && r.Check == "finite" && r.Status == conformance.Passed
				})
			}
		})
	}
}
