package sde_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/plugins/sde"
	"github.com/wentzel-mc/wentzel/sdk"
)

func randomFormula(r *rapid.T, depth int) string {
	if depth == 0 {
		return rapid.SampledFrom([]string{"x", "x", "x", "0.7", "(-1.3)", "2", "(x + 0.4)"}).Draw(r, "leaf")
	}
	text := rapid.SampledFrom([]string{
		"(# * #)", "(# + #)", "(# - #)", "(# / #)", "sqrt(#)", "#^2", "#^3", "#^0.3", "#^(-1.5)", "abs(#)", "max(#, #)", "min(#, #)",
		"max(#, 0)", "exp(tanh(#))", "log(#)", "(# < 0.123 ? # : #)", "(-#)",
	}).Draw(r, "operation")
	for strings.Contains(text, "#") {
		text = strings.Replace(text, "#", "("+randomFormula(r, rapid.IntRange(0, depth-1).Draw(r, "depth"))+")", 1)
	}
	return text
}

// Whatever the model makes of a formula, it must keep today's diffusion, and today's drift if nothing is transformed.
func TestRewritingKeepsValues(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		source, x := randomFormula(r, 4), rapid.SampledFrom([]float64{-1.17, -0.23, 0.31, 1.57}).Draw(r, "x")
		model, err := plugintest.TryModel(t, sde.Plugin(), oneState(x, source, "1"))
		if err != nil {
			r.Skip()
		}
		want := plainFunction(t, source)(x, 0)
		check := func(what string, got float64) {
			if !(math.Abs(got-want) <= 1e-4*(1+math.Abs(want))) {
				r.Fatalf("the %s %s is %v at %v, want %v", what, source, got, x, want)
			}
		}
		check("drift", at(t, model.Drift, 1, 0, x)[0])
		check("declared drift", at(t, sdk.Declared(model.Describe()).Drift, 1, 0, x)[0])

		model = build(t, oneState(x, "0", source), rapid.Bool().Draw(r, "flatten"))
		y := at(t, model.ToWorking, 1, 0, x)[0]
		h := 1e-6 * math.Abs(at(t, model.ToWorking, 1, 0, x+0.01)[0]-y)
		slope := (at(t, model.FromWorking, 1, 0, y+h)[0] - at(t, model.FromWorking, 1, 0, y-h)[0]) / (2 * h)
		check("diffusion", slope*at(t, model.Diffusion, 1, 0, y)[0])
	})
}

func BenchmarkBuild(b *testing.B) {
	large := "correlation: 0.3\nstates:\n"
	for i := range 100 {
		large += fmt.Sprintf("  - {name: x%d, initial: 1, drift: x%d - x%[1]d, diffusion: 0.1}\n", i, (i+1)%100)
	}
	for name, yaml := range map[string]string{
		"cev": cev, "heston": heston, "fitted": oneState(1, "0", "0.3 * sqrt(1 + x^2)"), "large": large,
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				build(b, yaml, true)
			}
		})
	}
}
