package sde_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/plugins/sde"
	"github.com/wentzel-mc/wentzel/sdk"
)

func TestBadSettingsAreNamed(t *testing.T) {
	for yaml, want := range map[string]string{
		"states: []":                                                    "states",
		"states: [{name: t, initial: 1}]":                               "already names the time",
		"states: [{name: a b, initial: 1}]":                             "cannot stand in a formula",
		"{parameters: {x: 1}, states: [{name: x, initial: 1}]}":         "already names a parameter",
		"states: [{name: x, initial: 1}, {name: x, initial: 2}]":        "states[1].name",
		"parameters: {sigma: 1}\n" + oneState(1, "0", "sigm * x"):       `did you mean "sigma"`,
		oneState(1, "2 * (x", "1"):                                      "column 5",
		oneState(-1, "0", "sqrt(x)"):                                    "states[0].diffusion",
		oneState(0, "1 / x", "1"):                                       "no finite value",
		"rate: r\n" + oneState(1, "0", "1"):                             "rate",
		"correlation: 0.5\n" + oneState(1, "0", "1"):                    "only one state with a diffusion",
		strings.Replace(heston, "-0.5", "[[1, 0.5], [0.4, 1]]", 1):      "symmetric",
		strings.Replace(heston, "-0.5", "[[1,0,0],[0,1,0],[0,0,1]]", 1): "2 rows",
	} {
		if _, err := plugintest.TryModel(t, sde.Plugin(), yaml); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, want %q", yaml, err, want)
		}
	}
}

func TestOnlyTrueMartingalesAreOffered(t *testing.T) {
	for yaml, want := range map[string]string{
		cev:                                       "[{S_reinvested []}]",
		heston:                                    "[{S_reinvested []}]",
		sabr(0.5, 0.06):                           "[{F_reinvested []} {alpha_reinvested []}]",
		sabr(1, 0.2):                              "[{alpha_reinvested []}]",
		oneState(1, "0", "x^1.5"):                 "[]",
		oneState(1, "0", "1 + x^2"):               "[]",
		oneState(1, "0", "x * exp(x)"):            "[]",
		oneState(1, "1 - x", "x"):                 "[]",
		oneState(1, "t * x", "x"):                 "[]",
		oneState(1, "-0.1 * x", "sqrt(x + 1)"):    "[]",
		"rate: t\n" + oneState(1, "t * x", "0.2"): "[{x_reinvested []}]",
		strings.Replace(heston, "sigma * sqrt(v)", "sigma * v^1.5", 1): "[]",
	} {
		if got := fmt.Sprint(build(t, yaml, true).Describe().Martingales); got != want {
			t.Errorf("%s\noffers %s, want %s", yaml, got, want)
		}
	}
}

func TestVegaIsTakenToParametersThatScaleADiffusion(t *testing.T) {
	const parameters = "parameters: {a: 0.2, b: 0.5}\n"
	for yaml, want := range map[string]string{
		cev: "parameters.sigma", heston: "parameters.sigma", sabr(0.5, 0.06): "parameters.nu",
		parameters + oneState(1, "0", "sqrt(a * x) * exp(b * t)"): "parameters.a",
		parameters + oneState(1, "0", "a * (b * x + 1 - b)"):      "parameters.a",
		parameters + oneState(1, "a", "b + x"):                    "",
	} {
		var got string
		for _, parameter := range build(t, yaml, false).Describe().Parameters {
			if parameter.Vega {
				got += parameter.Path
			}
		}
		if got != want {
			t.Errorf("%s\nhas Vega to %q, want %q", yaml, got, want)
		}
	}
}

func TestObservables(t *testing.T) {
	model := build(t, cev, true)
	state := sdk.NewBlock(1, 2)
	copy(state.Data, []float64{at(t, model.ToWorking, 1, 0, 81)[0], -1})
	checkClose(t, "S", observe(t, model, 2, state, "S")[0], 81, 1e-14)
	checkClose(t, "absorbed S", observe(t, model, 2, state, "S")[1], 0, 0)
	checkClose(t, "reinvested S", observe(t, model, 2, state, "S_reinvested")[0], 81*math.Exp(0.2), 1e-14)
	checkClose(t, "beta", observe(t, model, 2, state, "beta")[0], 0.5, 0)
	checkClose(t, "numeraire", observe(t, model, 2, state, sdk.Numeraire)[0], math.Exp(0.1), 1e-14)
	checkClose(t, "bond", observe(t, model, 2, state, "bond", 5)[0], math.Exp(-0.15), 1e-14)

	seed, gradient := sdk.NewBlock(1, 2), sdk.NewBlock(1, 2)
	seed.Fill([]float64{3})
	must(t, model.ObserveAdjoint(t.Context(), &sdk.ObserveAdjointRequest{
		Time: 2, Observables: []sdk.Observable{{Name: "S"}}, State: state, Seed: seed, Gradient: gradient,
	}))
	checkClose(t, "adjoint of S", gradient.Data[0], 3*math.Sqrt(81), 1e-14)
	checkClose(t, "adjoint of absorbed S", gradient.Data[1], 0, 0)
}

func BenchmarkHestonCoefficients(b *testing.B) {
	const paths = 4096
	model := build(b, heston, false)
	state, out := sdk.NewBlock(2, paths), sdk.NewBlock(4, paths)
	state.Fill([]float64{4.6, 0.04})
	for b.Loop() {
		must(b, model.Drift(b.Context(), &sdk.StateRequest{State: state, Out: out.ColumnRange(0, 2)}))
		must(b, model.Diffusion(b.Context(), &sdk.StateRequest{State: state, Out: out}))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*paths), "ns/path")
}
