package logeuler

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/plugins/blackscholes"
	"github.com/wentzel-mc/wentzel/plugins/libor"
	"github.com/wentzel-mc/wentzel/plugins/sde"
	"github.com/wentzel-mc/wentzel/sdk"
)

const bp = 1e-4

func expectWithin(t *testing.T, name string, got, stderr, want, allowance float64) {
	t.Helper()
	t.Logf("%s is %.7g ± %.2g, against %.7g", name, got, stderr, want)
	if !(math.Abs(got-want) <= allowance+3*stderr) {
		t.Errorf("%s is not within %g and three standard errors", name, allowance)
	}
}

func caseStudyIn(t testing.TB, measure string) *plugintest.Dynamics {
	return plugintest.Model(t, libor.Plugin(), caseStudy+"measure: "+measure)
}

// The values come from independent programs, and have errors of up to 0.1 bp.
func TestTenYearSwaption(t *testing.T) {
	for _, c := range []struct {
		measure, settings string
		want, allowance   float64
	}{
		{"spot", "", 430.01, 0.1}, {"spot", "scheme: euler\nstep: 0.1", 430.01, 0.4},
		{"spot", "step: 10", 429.92, 0.04}, {"terminal", "step: 10", 427.8, 0.2},
	} {
		e, paths := swaption(caseStudyIn(t, c.measure), 0.035), 1<<18
		if strings.Contains(c.settings, "euler") {
			paths = 1 << 14
		}
		price, stderr := e.difference(t, paths, e.sampler(t, c.settings), nil)
		expectWithin(t, fmt.Sprintf("%s %q", c.measure, c.settings), price/bp, stderr/bp, c.want, c.allowance)
	}
}

func ends(sampler sdk.Sampler) (times []float64) {
	for _, step := range sampler.Describe().Steps {
		times = append(times, step.End)
	}
	return times
}

// bias measures the automatic step against one a quarter as long.
func (e european) bias(t *testing.T, paths int) (mean, stderr float64) {
	automatic := e.sampler(t, "")
	return e.difference(t, paths, automatic, e.sampler(t, fmt.Sprint("step: ", ends(automatic)[0]/4)))
}

func TestAutomaticStepInTheCaseStudy(t *testing.T) {
	for measure, most := range map[string]struct{ steps, bias float64 }{"spot": {3, 0.1}, "terminal": {5, 0.2}} {
		for _, strike := range []float64{0.02, 0.035, 0.07} {
			e := swaption(caseStudyIn(t, measure), strike)
			if steps := ends(e.sampler(t, "")); float64(len(steps)) > most.steps {
				t.Errorf("%s: steps end at %v", measure, steps)
			}
			bias, stderr := e.bias(t, 1<<15)
			expectWithin(t, fmt.Sprint("the bias in the ", measure, " measure at ", strike), bias/bp, stderr/bp, 0, most.bias)
		}
	}
}

const (
	cev    = "rate: 0.05\nstates: [{name: S, initial: 100, drift: -0.05 * S, diffusion: 2 * sqrt(S)}]"
	cir    = "states: [{name: S, initial: 0.03, drift: 0.5 * (0.04 - S), diffusion: 0.1 * sqrt(S)}]"
	heston = `
rate: 0.01
correlation: -0.5
states:
  - {name: S, initial: 100, drift: -0.01 * S, diffusion: sqrt(v) * S}
  - {name: v, initial: 0.04, drift: 4 * (0.25 - v), diffusion: sqrt(v)}`
)

func call(model *plugintest.Dynamics, expiry, strike float64) european {
	return european{model, expiry, []sdk.Observable{{Name: "S"}}, func(s []float64) float64 { return max(s[0]-strike, 0) }}
}

func TestAutomaticStepAgainstClosedForms(t *testing.T) {
	model := func(settings string, flatten bool) *plugintest.Dynamics {
		return plugintest.Model(t, sde.Plugin(), settings, sdk.ModelRequest{Flatten: flatten})
	}
	square := func(e european) european {
		e.payoff = func(s []float64) float64 { return s[0] * s[0] }
		return e
	}
	decay := math.Exp(-0.5 * 2)
	cirMean := 0.04 - 0.01*decay
	cirSquare := cirMean*cirMean + 0.02*(0.03*decay*(1-decay)+0.02*(1-decay)*(1-decay))
	for name, c := range map[string]struct {
		european
		want float64
	}{
		"CEV":      {call(model(cev, false), 1.2, 100), 5.53356595},
		"flat CEV": {call(model(cev, true), 1.2, 100), 5.53356595},
		"CIR":      {square(call(model(cir, false), 2, 0)), cirSquare},
		"flat CIR": {square(call(model(cir, true), 2, 0)), cirSquare},
		"Heston":   {call(model(heston, false), 1, 100), 16.070155},
		"fading volatility": {
			call(model("states: [{name: S, initial: 0, diffusion: exp(-t)}]", false), 1, 0),
			math.Sqrt(-math.Expm1(-2) / (4 * math.Pi)),
		},
	} {
		price, stderr := c.difference(t, 1<<16, c.sampler(t, ""), nil)
		expectWithin(t, name, price, stderr, c.want, targetBias*c.want)
	}
}

func TestABoundThatPathsReachGetsShorterSteps(t *testing.T) {
	steps := func(mean string, expiry float64) int {
		model := plugintest.Model(t, sde.Plugin(), strings.Replace(heston, "4 * (0.25", "0.5 * ("+mean, 1))
		return len(ends(call(model, expiry, 100).sampler(t, "")))
	}
	if repelled, reached, long := steps("1.1", 1), steps("0.9", 1), steps("0.9", 10); reached < 8*repelled || long > mostStepsForBounds {
		t.Errorf("%d steps under Feller's condition, %d without it, and %d for ten years", repelled, reached, long)
	}
}

func TestGrids(t *testing.T) {
	assets := plugintest.Model(t, blackscholes.Plugin(), "spots: [100, 90]\nvolatility: 0.2")
	rates := caseStudyIn(t, "spot")
	for name, c := range map[string]struct {
		settings string
		request  sdk.SamplerRequest
		want     []float64
	}{
		"exact steps":   {"scheme: euler", sdk.SamplerRequest{Model: assets, Dates: []float64{1, 30}}, []float64{1, 30}},
		"a given step":  {"step: 6M", sdk.SamplerRequest{Model: assets, Start: 1, Dates: []float64{1.25, 2}}, []float64{1.25, 1.625, 2}},
		"a given grid":  {"step: 0.01", sdk.SamplerRequest{Model: assets, Dates: []float64{2}, Grid: []float64{0.3, 2}}, []float64{0.3, 2}},
		"across resets": {"", sdk.SamplerRequest{Model: rates, Start: 11, Dates: []float64{12.2}}, []float64{11.5, 12, 12.2}},
	} {
		if got := ends(plugintest.Sampler(t, Plugin(), c.settings, c.request)); !slices.Equal(got, c.want) {
			t.Errorf("%s: steps end at %v, want %v", name, got, c.want)
		}
	}
}

func TestRatesThatHaveResetTakeNoNormals(t *testing.T) {
	info := plugintest.Sampler(t, Plugin(), "", sdk.SamplerRequest{Model: caseStudyIn(t, "spot"), Start: 10, Dates: []float64{19.5}}).Describe()
	for k, step := range info.Steps {
		if step.Drivers != 18-k {
			t.Errorf("the step to %g takes %d normals", step.End, step.Drivers)
		}
	}
}

func TestLiborAdjointsEqualBumps(t *testing.T) {
	for _, measure := range []string{"spot", "terminal"} {
		for _, settings := range []string{"scheme: euler\nstep: 2", ""} {
			req := sdk.SamplerRequest{Model: caseStudyIn(t, measure), Dates: []float64{10, 12, 19}}
			sampler := plugintest.Sampler(t, Plugin(), settings, req)
			path := func(columns int) sdk.Block { return randomBlock(columns).PathRange(0, 1) }
			adjoint := sdk.SampleAdjointRequest{
				Start: startOf(t, req.Model, 1), Normals: path(sampler.Describe().Normals()),
				States: sdk.NewBlock(3*19, 1), Seed: path(3 * 19), Gradient: sdk.NewBlock(19, 1),
			}
			value := func(rate int, bump float64) (sum float64) {
				start := onePath(slices.Clone(adjoint.Start.Data))
				start.Data[rate] += bump
				check(t, sampler.Sample(t.Context(), &sdk.SampleRequest{Start: start, Normals: adjoint.Normals, States: adjoint.States}))
				for c, state := range adjoint.States.Data {
					sum += adjoint.Seed.Col(c)[0] * state
				}
				return sum
			}
			value(0, 0)
			check(t, sampler.(sdk.SampleAdjointer).SampleAdjoint(t.Context(), &adjoint))
			for rate, got := range adjoint.Gradient.Data {
				if want := (value(rate, 1e-4) - value(rate, -1e-4)) / 2e-4; !(math.Abs(got-want) <= 1e-8) {
					t.Errorf("%s %q: the adjoint to rate %d is %.10g, and bumps give %.10g", measure, settings, rate, got, want)
				}
			}
		}
	}
}

func TestRefusedSettings(t *testing.T) {
	req := sdk.SamplerRequest{Model: caseStudyIn(t, "spot"), Dates: []float64{10}}
	for settings, want := range map[string]string{"step: 0": "step", "step: 1e-9": "give a longer step", "scheme: milstein": "predictor-corrector"} {
		if _, err := plugintest.TrySampler(t, Plugin(), settings, req); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got error %v, want one with %q", settings, err, want)
		}
	}
}
