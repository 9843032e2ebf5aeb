package graph

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func constants(g *Graph, values ...float64) []Node {
	nodes := make([]Node, len(values))
	for i, value := range values {
		nodes[i] = g.Const(value)
	}
	return nodes
}

// bump differentiates f along a direction, by central differences.
func bump(f func([]float64) float64, point, direction []float64) float64 {
	const h = 1e-6
	up, down := slices.Clone(point), slices.Clone(point)
	for i, d := range direction {
		up[i], down[i] = up[i]+h*d, down[i]-h*d
	}
	return (f(up) - f(down)) / (2 * h)
}

func TestDerivativesMatchBumps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, inputs, outputs, point := randomCase(t, true)
		direction := []float64{0.3, -1, 0.8}
		seeds := []float64{1, -0.6, 0, 2}[:len(outputs)]
		tangents := g.Tangent(nodesOf(outputs), inputs, constants(g, direction...))
		var total float64
		for i, got := range g.Compile(inputs, tangents).Eval(point) {
			if want := bump(outputs[i].plain, point, direction); !near(got, want, 1e-5) {
				t.Fatalf("tangent %d is %v, want %v", i, got, want)
			}
			total += seeds[i] * got
		}
		gradient := g.Gradient(nodesOf(outputs), constants(g, seeds...), inputs)
		if got := g.Compile(inputs, []Node{g.Dot(gradient, constants(g, direction...))}).Eval(point)[0]; !near(got, total, 1e-9) {
			t.Fatalf("reverse mode gives %v, forward mode %v", got, total)
		}
	})
}

func TestSecondDerivativesMatchBumps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, inputs, outputs, point := randomCase(t, rapid.Bool().Draw(t, "rough"))
		one := constants(g, 1)
		first := g.Gradient(nodesOf(outputs[len(outputs)-1:]), one, inputs[2:])
		program := g.Compile(inputs, first)
		want := bump(func(x []float64) float64 { return program.Eval(x)[0] }, point, []float64{0, 1, 0})
		second := slices.Concat(g.Gradient(first, one, inputs[1:2]), g.Tangent(first, inputs[1:2], one))
		for _, got := range g.Compile(inputs, second).Eval(point) {
			if !near(got, want, 1e-5) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}

func TestBranchesNotTakenHaveZeroDerivatives(t *testing.T) {
	g := New()
	in := g.Inputs(2)
	x, w, zero, one := in[0], in[1], g.Const(0), constants(g, 1)
	floored, positive := x.Max(zero), zero.Less(x)
	for name, f := range map[string]Node{
		"root":           floored.Sqrt(),
		"power":          floored.Pow(g.Const(0.3)),
		"variable power": floored.Pow(w),
		"root of scaled": floored.Mul(w).Sqrt(),
		"guarded log":    positive.Select(x.Log().Mul(w), zero),
		"shared log":     positive.Select(x.Log().Mul(w), zero).Add(g.Const(1).Less(x).Select(x.Log().Exp(), zero)),
		"nested":         positive.Select(x.Sqrt().Max(w), zero),
		"linear":         positive.Select(g.Linear([][]float64{{1, 2}}, nil, []Node{x.Sqrt(), x.Log().Mul(w)})[0], zero),
		"comparison":     positive.Mul(w),
		"saturated tanh": x.Shift(-1).Scale(-1e4).Tanh(),
	} {
		gradient := g.Gradient([]Node{f}, one, in)
		tangent := g.Tangent([]Node{f}, in, constants(g, 1, 1))
		all := slices.Concat(gradient, tangent, g.Gradient(tangent, one, in), g.Tangent(gradient, in, constants(g, 1, 1)))
		for _, at := range []float64{-1, 0} {
			if got := g.Compile(in, all).Eval([]float64{at, 0.4}); slices.ContainsFunc(got, func(d float64) bool { return d != 0 }) {
				t.Errorf("%s at %v: got %v, want zeros", name, at, got)
			}
		}
	}
}

func TestFourthDerivativeStaysSmall(t *testing.T) {
	g := New()
	x := g.Inputs(1)
	f := []Node{x[0].Exp().Div(x[0].Exp().Shift(1))}
	for range 4 {
		f = g.Gradient(f, constants(g, 1), x)
	}
	program := g.Compile(x, f)
	s := 1 / (1 + math.Exp(-0.7))
	want := s * (1 - s) * (1 - 2*s) * (1 - 12*s + 12*s*s)
	if got := program.Eval([]float64{0.7})[0]; !near(got, want, 1e-13) || len(program.code) > 120 {
		t.Errorf("got %v in %d instructions, want %v", got, len(program.code), want)
	}
}

func TestDerivativesToInnerNodes(t *testing.T) {
	g := New()
	x := g.Inputs(1)
	scaled, growth := x[0].Scale(2), x[0].Exp()
	f := scaled.Scale(3).Add(growth.Log())
	got := g.Compile(x, g.Gradient([]Node{f}, constants(g, 1), []Node{scaled, growth, x[0]})).Eval([]float64{1})
	for i, want := range []float64{3, 1 / math.E, 7} {
		if !near(got[i], want, 1e-14) {
			t.Errorf("derivative %d is %v, want %v", i, got[i], want)
		}
	}
}
