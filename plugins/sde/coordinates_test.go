package sde_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/formula"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// equations lists models of one state, with a part of the reason for each that cannot be flattened.
var equations = []struct {
	initial                   float64
	drift, diffusion, notFlat string
}{
	{0.03, "0.5 * (0.05 - x)", "0.02", ""},
	{-1, "x - x^3", "-0.5", ""},
	{100, "0.05 * x", "0.2 * x", ""},
	{100, "(4.5 - log(x)) * x", "x * 0.3", ""},
	{0.04, "2 * (0.05 - x)", "0.8 * x", ""},
	{100, "-0.05 * x", "2 * x^0.5", ""},
	{100, "0.02 * x", "0.2 * (x / 100)^(0.7 - 1) * x", ""},
	{100, "0.02 * x", "0.2 * x^0.9999", ""},
	{100, "-0.02 * x", "0.2 * x^1.0001", ""},
	{100, "0", "0.02 * x^1.5", ""},
	{100, "0.02 * x", "2000 / x", ""},
	{0.04, "0.04 - x", "sqrt(0.04 * max(x, 0))", ""},
	{0.04, "0.04 - x", "0.5 * x^0.75", ""},
	{0.04, "20 * x * (0.04 - x)", "5 * x * sqrt(x)", ""},
	{-0.005, "0", "0.2 * (x + 0.02)", ""},
	{100, "0", "0.2 * (0.3 * x + 0.7 * 100)", ""},
	{100, "0.05 * x", "0.2 * (x + 50)", ""},
	{0.01, "0", "0.05 * (x / 3 + 0.01)^0.6", ""},
	{0.5, "-x", "0.3 * sqrt(1 + x^2)", ""},
	{100, "0.03 * x", "(0.2 + 0.1 * exp(-x / 100)) * x", ""},
	{0, "t - x", "-(1 + 0.5 * tanh(x / 2))", ""},
	{0.04, "0.04 - x", "0.5 * sqrt(x)", "Feller"},
	{0, "0.04 - x", "0.1 * sqrt(x)", "starts at 0"},
	{1e-6, "0.04 - x", "0.1 * sqrt(x)", "too near"},
	{0.04, "0.04 + 0.01 * t - x", "0.1 * sqrt(x)", "may cross 0"},
	{0.04, "0", "0.1 * abs(x)^0.5", "may cross 0"},
	{1, "x^3", "x^1.5", "explode"},
	{100, "0", "0.2 * exp(-t) * x", "changes with t"},
	{100, "0", "0.2 * min(x, 150)", "not smooth"},
	{0.5, "0.5 - x", "0.4 * sqrt(x * (1 - x))", "vanishes"},
	{0, "0", "1 + x^2", "too fast"},
}

func plainFunction(t *testing.T, source string) func(x, time float64) float64 {
	t.Helper()
	g := graph.New()
	in := g.Inputs(2)
	node, err := formula.Compile(g, source, formula.Variables{"x": in[0], "t": in[1]})
	must(t, err)
	program := g.Compile(in, []graph.Node{node})
	return func(x, time float64) float64 { return program.Eval([]float64{x, time})[0] }
}

func forEachEquation(t *testing.T, check func(t *testing.T, model sdk.Dynamics, drift, diffusion string)) {
	for _, e := range equations {
		for _, flatten := range []bool{false, true} {
			t.Run(fmt.Sprint(e.drift, ",", e.diffusion, ",", flatten), func(t *testing.T) {
				check(t, build(t, oneState(e.initial, e.drift, e.diffusion), flatten), e.drift, e.diffusion)
			})
		}
	}
}

func TestWhatIsFlattened(t *testing.T) {
	for _, e := range equations {
		info := build(t, oneState(e.initial, e.drift, e.diffusion), true).Describe()
		flat := e.notFlat == ""
		if (info.Loadings != nil) != flat || !strings.Contains(info.NotFlatBecause, e.notFlat) || (info.Separable != nil) != (flat && !info.TimeDependent) {
			t.Errorf("%v: loadings %v, drift %v, not flat because %q", e, info.Loadings, info.Separable, info.NotFlatBecause)
		}
	}
}

// Itô's formula, with differences of FromWorking, must lead back to the formulas as written.
func TestWorkingEquationsAreTheUsersOwn(t *testing.T) {
	forEachEquation(t, func(t *testing.T, model sdk.Dynamics, drift, diffusion string) {
		const time = 0.7
		x0, info := initial(model)[0], model.Describe()
		for _, x := range []float64{x0 + 0.2*math.Abs(x0) + 0.01, x0 + 0.4*math.Abs(x0) + 0.02} {
			y := at(t, model.ToWorking, 1, time, x)[0]
			b, sigma := at(t, model.Drift, 1, time, y)[0], at(t, model.Diffusion, 1, time, y)[0]
			natural := func(y float64) float64 { return at(t, model.FromWorking, 1, time, y)[0] }
			h := 0.05 * math.Abs(sigma)
			near, far := natural(y+h)-natural(y-h), natural(y+2*h)-natural(y-2*h)
			slope := (8*near - far) / (12 * h)
			curvature := (16*(natural(y+h)+natural(y-h)) - natural(y+2*h) - natural(y-2*h) - 30*natural(y)) / (12 * h * h)
			checkClose(t, "round trip", natural(y), x, 1e-10)
			checkClose(t, "diffusion", slope*sigma, plainFunction(t, diffusion)(x, time), 1e-4)
			scale := math.Abs(slope * sigma)
			checkClose(t, "drift", scale+slope*b+curvature*sigma*sigma/2, scale+plainFunction(t, drift)(x, time), 1e-3)
			if info.Separable != nil {
				checkClose(t, "declared drift", at(t, sdk.Declared(info).Drift, 1, time, y)[0], b, 1e-10)
			}
		}
	})
}

func TestNothingIsNaNAtOrBeyondABoundary(t *testing.T) {
	forEachEquation(t, func(t *testing.T, model sdk.Dynamics, _, _ string) {
		functions := []stateFunction{model.Drift, model.Diffusion, model.FromWorking}
		if model.Describe().Separable != nil {
			functions = append(functions, sdk.Declared(model.Describe()).Drift)
		}
		points := []float64{-30, -1, -1e-12, 0, 1e-12, 1, 30}
		for k, function := range functions {
			for _, y := range points {
				if value := at(t, function, 1, 1, y)[0]; math.IsNaN(value) || math.IsInf(value, 0) {
					t.Errorf("function %d is %v at %v", k, value, y)
				}
			}
		}
	})
}

func TestShiftedPowersAreFlatWithTheirOwnVolatility(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		beta := float64(rapid.IntRange(-20, 30).Draw(r, "beta")) / 20
		shift, sigma := rapid.Float64Range(0, 2).Draw(r, "shift"), rapid.Float64Range(0.01, 0.3).Draw(r, "sigma")
		model := build(t, oneState(1, "0", fmt.Sprintf("%g * (x + %g)^(%g)", sigma, shift, beta)), true)
		if info := model.Describe(); info.Separable == nil || math.Abs(info.Loadings[0][0]/sigma-1) > 1e-12 {
			r.Fatalf("loadings %v, not flat because %q", info.Loadings, info.NotFlatBecause)
		}
	})
}

func TestStochasticVolatilityIsSteppedInLogarithms(t *testing.T) {
	for yaml, reason := range map[string]string{heston: "S depends on v", sabr(0.5, 0.06): "F depends on alpha"} {
		if info := build(t, yaml, true).Describe(); info.Loadings != nil || !strings.Contains(info.NotFlatBecause, reason) {
			t.Errorf("not flat because %q, want %q", info.NotFlatBecause, reason)
		}
	}
	model := build(t, heston, true)
	checkClose(t, "log S", at(t, model.ToWorking, 2, 0, 100, 0.04)[0], math.Log(100), 1e-15)
	sigma := at(t, model.Diffusion, 4, 0, 4, 0.09)
	checkClose(t, "covariance", sigma[0]*sigma[2]+sigma[1]*sigma[3], -0.5*0.09, 1e-14)
	drift := at(t, model.Drift, 2, 0, 4, -0.3)
	checkClose(t, "truncated drift of log S", drift[0], -0.01, 1e-14)
	checkClose(t, "truncated drift of v", drift[1], 1, 1e-14)
}

func TestCoupledDrifts(t *testing.T) {
	for drift, separable := range map[string]bool{"2 * m + 1 - x^3": true, "m^2 - x": false, "m * x": false} {
		model := build(t, fmt.Sprintf(`states:
  - {name: x, initial: 0, drift: %q, diffusion: 0.1}
  - {name: m, initial: 0, drift: 0.3 - m, diffusion: 0.2}`, drift), true)
		info := model.Describe()
		if (info.Separable != nil) != separable {
			t.Errorf("%s: the declared drift is %v", drift, info.Separable)
		} else if separable {
			got := at(t, sdk.Declared(info).Drift, 2, 0, 2, 5)
			checkClose(t, "drift of x", got[0], 3, 1e-14)
			checkClose(t, "drift of m", got[1], -4.7, 1e-14)
		}
	}
}
