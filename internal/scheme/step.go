package scheme

import (
	"math"
	"slices"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Method is a rule for taking one step.
type Method int

const (
	// Euler freezes the coefficients at the start of the step. Its weak order is 1.
	Euler Method = iota
	// PredictorCorrector averages them over the start and a predicted end. Its weak order is 2.
	PredictorCorrector
)

// move is a step of one length in one period. All such steps share its programs.
type move struct {
	*Coefficients
	method Method
	length float64
	// forward maps all states, the drivers' normals and the extra normals to the moving states.
	forward func() *Routine
	// plainAdjoint and tangentAdjoint exist for a separable drift only.
	plainAdjoint, tangentAdjoint func() *adjoint
}

func newMove(c *Coefficients, method Method, length float64, tangents []sdk.Period) *move {
	m := &move{Coefficients: c, method: method, length: length}
	m.forward = sync.OnceValue(m.compileForward)
	m.plainAdjoint = sync.OnceValue(m.compileAdjoint)
	m.tangentAdjoint = sync.OnceValue(func() *adjoint { return m.compileTangentAdjoint(tangents) })
	return m
}

// extras counts the normals that the step takes beyond those of its drivers.
func (m *move) extras() int {
	if m.method == Euler || len(m.Info.Loadings) > 0 {
		return 0
	}
	return max(0, m.Drivers-1)
}

func (m *move) compileForward() *Routine {
	r := NewRecipe()
	y, z, extra := r.Inputs(len(m.Info.States)), r.Inputs(m.Drivers), r.Inputs(m.extras())
	var next []graph.Node
	switch {
	case m.Info.Separable != nil:
		next = m.separableStep(r, y, z, func(x []graph.Node) []graph.Node { return m.F(r, 0, x) })
	case len(m.Info.Loadings) > 0:
		next = m.additiveStep(r, y, z)
	default:
		next = m.generalStep(r, y, z, extra)
	}
	return r.Routine(slices.Concat(y, z, extra), Pick(next, m.Moving))
}

// shock returns v·h + σ·z·√h for a constant diffusion, where v is the offset of a separable drift, if any.
func (c *Coefficients) shock(g *graph.Graph, h float64, z []graph.Node) []graph.Node {
	offset := make([]float64, len(c.Moving))
	if c.Info.Separable != nil {
		for row, i := range c.Moving {
			offset[row] = h * c.Offset(i)
		}
	}
	if len(z) == 0 {
		return spread(g, len(c.Info.States), c.Moving, Constants(g, offset))
	}
	return spread(g, len(c.Info.States), c.Moving, g.Linear(c.Sigma(math.Sqrt(h)), offset, z))
}

// vectorMap is a function from and to a vector over all states.
type vectorMap func([]graph.Node) []graph.Node

func (m *move) separableStep(r *Recipe, y, z []graph.Node, f vectorMap) []graph.Node {
	pull := func(k float64, f []graph.Node) []graph.Node { return m.pull(r.Graph, k, f) }
	return m.finishSeparable(y, m.shock(r.Graph, m.length, z), f, pull)
}

// finishSeparable predicts ŷ = y + shock + h·M·f(y), and corrects it by ½h·M·(f(ŷ) − f(y)).
func (m *move) finishSeparable(y, shock []graph.Node, f vectorMap, pull func(float64, []graph.Node) []graph.Node) []graph.Node {
	before := f(y)
	predicted := Each(graph.Node.Add, Each(graph.Node.Add, y, shock), pull(m.length, before))
	if m.method == Euler {
		return predicted
	}
	return Each(graph.Node.Add, predicted, pull(m.length/2, Each(graph.Node.Sub, f(predicted), before)))
}

// additiveStep serves a constant diffusion with a drift that the model computes.
func (m *move) additiveStep(r *Recipe, y, z []graph.Node) []graph.Node {
	drift := m.Drift(r, 0, y)[0]
	predicted := m.advance(Each(graph.Node.Add, y, m.shock(r.Graph, m.length, z)), m.length, drift)
	if m.method == Euler {
		return predicted
	}
	return m.advance(predicted, m.length/2, Each(graph.Node.Sub, m.Drift(r, m.lastMoment(), predicted)[0], drift))
}

// advance returns y + k·direction in the moving states, and y in the others.
func (c *Coefficients) advance(y []graph.Node, k float64, direction []graph.Node) []graph.Node {
	next := slices.Clone(y)
	for _, i := range c.Moving {
		next[i] = y[i].Add(direction[i].Scale(k))
	}
	return next
}

// lastMoment is when, after the step's start, its end is evaluated. The end itself may belong to the next period.
func (m *move) lastMoment() float64 {
	if !m.Info.TimeDependent {
		return 0
	}
	return max(0, m.length-4*sdk.SameTime)
}
