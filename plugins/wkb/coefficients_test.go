package wkb

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/sdk"
)

// coefficients returns c0, c1 and c2 as differences between the orders, over a step of length 1.
func coefficients(t *testing.T, model sdk.Dynamics) func(x, y []float64) [3]float64 {
	gaussian, err := scheme.NewGaussian(model, 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	densities := []sdk.Density{gaussian.NewDensity(func(r *scheme.Recipe, x, y vector) graph.Node {
		return gaussian.LogDensity(r, gaussian.Whiten(r, minus(y, x)))
	})}
	for order := range 3 {
		densities = append(densities, newDensity(t, model, fmt.Sprintf("{order: %d, nodes: 8}", order), 1, false))
	}
	return func(x, y []float64) (c [3]float64) {
		for k := range c {
			c[k] = logDensity(t, densities[k+1], x, y) - logDensity(t, densities[k], x, y)
		}
		return c
	}
}

// The values come from a separate program that applies the paper's recursion.
func TestCoefficientsOfTheCaseStudy(t *testing.T) {
	for measure, c0 := range map[string]float64{"terminal": 0.0642377497550, "spot": 0.0937504884901} {
		model := caseStudy(t, measure, 19)
		x := today(t, model)
		y := slices.Clone(x)
		for i := range y {
			y[i] += -0.4 + 0.9*float64(i)/18
		}
		at := coefficients(t, model)
		near(t, measure+" c0(x, y)", at(x, y)[0], c0, 1e-12)
		near(t, measure+" c1(x, y)", at(x, y)[1], -0.0116298708220, 1e-12)
		near(t, measure+" c1(x, x)", at(x, x)[1], -0.0117451192273, 1e-12)
		near(t, measure+" c2(x, x)", at(x, x)[2], -1.66e-5, 1e-7)
	}
}

// recursion compiles c0, c1 and c2 of two states from the paper's definition, which knows nothing of bridges:
// c(k+1) = ∫ R_k(y + s·(x − y), y)·sᵏ ds, R_k = ½·Σ ∇c_lᵀ·a·∇c_(k−l) + ½·tr(a·∇²c_k) + b·∇c_k.
func recursion(t *testing.T, model sdk.Dynamics) *graph.Program {
	g, err := scheme.NewGaussian(model, 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	r, q := scheme.NewRecipe(), newRule(5)
	x, y := r.Inputs(2), r.Inputs(2)
	integrate := func(integrand graph.Node, power int) graph.Node {
		sum := r.Const(0)
		for k, s := range q.nodes {
			value := r.Substitute(vector{integrand}, x, scheme.AddScaled(y, s, minus(x, y)))[0]
			sum = sum.Add(value.Scale(q.weights[k] * math.Pow(s, float64(power))))
		}
		return sum
	}
	along := func(c graph.Node, column int) graph.Node {
		return r.Tangent(vector{c}, x, scheme.Constants(r.Graph, transposed(g.Root)[column]))[0]
	}
	drift := g.Whiten(r, g.Drift(r, 0, x)[0])
	z := r.Inputs(2)
	c := r.Substitute(vector{integrate(r.Dot(z, drift), 0)}, z, g.Whiten(r, minus(y, x)))
	for k := range 2 {
		residual := r.Const(0)
		for i := range x {
			residual = r.Sum(residual, along(along(c[k], i), i).Scale(0.5), drift[i].Mul(along(c[k], i)))
			for l := range k + 1 {
				residual = residual.Add(along(c[l], i).Mul(along(c[k-l], i)).Scale(0.5))
			}
		}
		c = append(c, integrate(residual, k))
	}
	return r.Compile(slices.Concat(x, y), c)
}

func TestCoefficientsFollowThePapersRecursion(t *testing.T) {
	model := swirl().dynamics()
	want, got := recursion(t, model), coefficients(t, model)
	pair := rapid.SliceOfN(rapid.Float64Range(-0.5, 0.5), 2, 2)
	rapid.Check(t, func(draw *rapid.T) {
		x, direction := pair.Draw(draw, "x"), pair.Draw(draw, "direction")
		for _, size := range []float64{1, 0.01} {
			y := []float64{x[0] + size*direction[0], x[1] + size*direction[1]}
			c, reference := got(x, y), want.Eval(slices.Concat(x, y))
			cubic := 0.05 * math.Pow(size*math.Hypot(direction[0], direction[1]), 3)
			for k, tolerance := range []float64{1e-9, 1e-8, 1e-11 + cubic} {
				if !(math.Abs(c[k]-reference[k]) <= tolerance) {
					draw.Fatalf("c%d(%v, %v) is %.14g, want %.14g", k, x, y, c[k], reference[k])
				}
			}
		}
	})
}

func TestTaylorC1IsTheQuadraticPartOfC1(t *testing.T) {
	model := swirl().dynamics()
	exact, taylor := newDensity(t, model, "nodes: 8", 1, false), newDensity(t, model, "{nodes: 8, taylor: true}", 1, false)
	x := []float64{0.1, 0.4}
	gap := func(size float64) float64 {
		y := []float64{x[0] + size, x[1] - 2*size}
		return logDensity(t, taylor, x, y) - logDensity(t, exact, x, y)
	}
	near(t, "the power of the distance in the gap", math.Log2(gap(0.002)/gap(0.001)), 3, 0.02)
}

func TestAllWaysToTaylorC1Agree(t *testing.T) {
	for name, c := range map[string]struct {
		model  sdk.Dynamics
		length float64
	}{
		"swirl": {swirl().dynamics(), 0.3}, "instant": {swirl().dynamics(), 1e-7},
		"CIR": {flatCIR(4, 5, 1).dynamics(), 0.5}, "libor": {caseStudy(t, "terminal", 6), 10},
	} {
		const yaml = "{taylor: true, nodes: 4}"
		formula := newDensity(t, c.model, yaml, c.length, false)
		plain := undeclared(c.model).dynamics()
		others := map[string]sdk.Density{
			"shared":         newDensity(t, c.model, yaml, c.length, true),
			"called":         newDensity(t, plain, "nodes: 4", c.length, false),
			"called, shared": newDensity(t, plain, "nodes: 4", c.length, true),
		}
		starts := diffused(c.model, repeated(today(t, c.model), 70), c.length/4)
		for way, d := range others {
			for _, p := range []int{0, 1, 0} {
				from := starts
				if way != "called" {
					from = repeated(pathOf(starts, p), starts.Paths)
				}
				to := diffused(c.model, from, c.length)
				want, tolerance := logDensities(t, formula, from, to), 2e-4*min(c.length, 1)+1e-10
				if way == "shared" {
					tolerance = 1e-10
				}
				for path, got := range logDensities(t, d, from, to) {
					near(t, name+", "+way, got, want[path], tolerance)
				}
			}
		}
	}
}

func TestOrderTwoByCallsAgreesWithTheFormula(t *testing.T) {
	const length = 0.5
	for name, model := range map[string]sdk.Dynamics{
		"swirl": swirl().dynamics(), "CIR": flatCIR(2, 5, 1).dynamics(), "libor": caseStudy(t, "terminal", 4),
	} {
		formula := newDensity(t, model, "{order: 2, nodes: 6}", length, false)
		byCalls := newDensity(t, undeclared(model).dynamics(), "{order: 2, nodes: 6}", length, false)
		x := today(t, model)
		gap := func(i int, distance float64) float64 {
			y := slices.Clone(x)
			y[i] += distance
			return logDensity(t, byCalls, x, y) - logDensity(t, formula, x, y)
		}
		near(t, name+": the gap at the start", gap(0, 0), 0, 5e-5)
		for i := range x {
			near(t, name+": the slope of the gap", (gap(i, 1e-3)-gap(i, -1e-3))/2e-3, 0, 2e-4)
		}
	}
}

func pathOf(block sdk.Block, p int) []float64 {
	state := make([]float64, block.Columns)
	for i := range state {
		state[i] = block.Col(i)[p]
	}
	return state
}
