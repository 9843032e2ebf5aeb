package scheme

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/sdk"
)

// LogFormula builds log p(x, y) from the states at the start and at the end of a step.
type LogFormula func(r *Recipe, x, y []graph.Node) graph.Node

// Density evaluates a [LogFormula], which it compiles on first use.
type Density struct {
	start           float64
	value, gradient func() *Routine
}

// NewDensity returns the density with the given logarithm over the Gaussian's step.
func (g *Gaussian) NewDensity(logDensity LogFormula) *Density {
	compile := func(differentiate bool) func() *Routine {
		return sync.OnceValue(func() *Routine {
			r := NewRecipe()
			n := len(g.Info.States)
			inputs := r.Inputs(2 * n)
			outputs := []graph.Node{logDensity(r, inputs[:n:n], inputs[n:])}
			if differentiate {
				outputs = r.Gradient(outputs, []graph.Node{r.Const(1)}, inputs)
			}
			return r.Routine(inputs, outputs)
		})
	}
	return &Density{start: g.Start, value: compile(false), gradient: compile(true)}
}

// Bounded returns a formula that is minus infinity unless both ends of the step are strictly inside the
// model's bounds. There the given formula sees the safe state instead, so the model is asked nothing absurd.
func (g *Gaussian) Bounded(logDensity LogFormula, safe []float64) LogFormula {
	return func(r *Recipe, x, y []graph.Node) graph.Node {
		inside := r.Const(1)
		for _, i := range g.Moving {
			state := g.Info.States[i]
			if state.Lower != nil {
				inside = inside.Mul(r.Const(*state.Lower).Less(x[i].Min(y[i])))
			}
			if state.Upper != nil {
				inside = inside.Mul(x[i].Max(y[i]).Less(r.Const(*state.Upper)))
			}
		}
		if _, unbounded := inside.Constant(); unbounded {
			return logDensity(r, x, y)
		}
		fallback := Constants(r.Graph, safe)
		value := logDensity(r, Each(inside.Select, x, fallback), Each(inside.Select, y, fallback))
		return inside.Select(value, r.Const(math.Inf(-1)))
	}
}

// LogDensity implements [sdk.Density]. Where the coefficients do not exist the model cannot go, so a value
// that is not finite becomes minus infinity.
func (d *Density) LogDensity(ctx context.Context, req *sdk.LogDensityRequest) error {
	if len(req.Out) == 0 {
		return nil
	}
	if err := d.value().Run(ctx, d.start, [][]float64{req.Out}, slices.Concat(req.From.Cols(), req.To.Cols())); err != nil {
		return err
	}
	for _, p := range notFinite(req.Out) {
		req.Out[p] = math.Inf(-1)
	}
	return nil
}

// Gradienter adds derivatives to a density whose formula calls no [Function].
type Gradienter struct{ Of *Density }

// LogDensityGradient implements [sdk.DensityGradienter].
func (g Gradienter) LogDensityGradient(ctx context.Context, req *sdk.LogDensityGradientRequest) error {
	if req.From.Paths == 0 {
		return nil
	}
	gradient := slices.Concat(req.FromGradient.Cols(), req.ToGradient.Cols())
	if err := g.Of.gradient().Run(ctx, g.Of.start, gradient, slices.Concat(req.From.Cols(), req.To.Cols())); err != nil {
		return err
	}
	for _, column := range gradient {
		for _, p := range notFinite(column) {
			for _, other := range gradient {
				other[p] = 0
			}
		}
	}
	return nil
}

// notFinite returns the paths whose value is infinite or not a number.
func notFinite(column []float64) []int {
	if kernel.Finite(column) {
		return nil
	}
	var paths []int
	for p, value := range column {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			paths = append(paths, p)
		}
	}
	return paths
}
