package scheme

import (
	"fmt"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// compileTangentAdjoint builds the step with Scale, Gain and Offset as variables, differentiates it, and
// then puts their values in.
func (m *move) compileTangentAdjoint(tangents []sdk.Period) *adjoint {
	r := NewRecipe()
	n := len(m.Info.States)
	y, z, seed := r.Inputs(n), r.Inputs(m.Drivers), r.Inputs(n)
	scale, gain, offset := r.Inputs(n), r.Inputs(n), r.Inputs(n)

	unit := move{Coefficients: m.unscaled(tangents), method: m.method, length: m.length}
	shock := AddScaled(Each(graph.Node.Mul, scale, unit.shock(r.Graph, m.length, z)), m.length, offset)
	t := &tape{Recipe: r, Coefficients: unit.Coefficients, withValues: true}
	pull := func(k float64, f []graph.Node) []graph.Node {
		return Each(graph.Node.Mul, gain, unit.pull(r.Graph, k, Each(graph.Node.Mul, gain, f)))
	}
	parameters := slices.Concat(scale, gain, offset)
	gradient := r.Gradient(unit.finishSeparable(y, shock, t.f, pull), seed, slices.Concat(y, parameters))
	values := append(Constants(r.Graph, flatten(m.Period, n)), t.values...)
	gradient = r.Substitute(gradient, append(parameters, t.lines...), values)

	shares := make([]graph.Node, len(tangents))
	for k, tangent := range tangents {
		shares[k] = r.Const(0)
		for j, weight := range flatten(tangent, n) {
			if weight != 0 {
				shares[k] = shares[k].Add(gradient[n+j].Scale(weight))
			}
		}
	}
	return m.newAdjoint(t, z, seed, gradient[:n], shares)
}

// unscaled returns the coefficients with no Offset, and with a Scale and Gain of 1 wherever they are not zero
// or a tangent changes them. The drivers stay: a tangent that wakes another driver gains nothing from it on
// average, as nothing else in the path depends on that driver.
func (c *Coefficients) unscaled(tangents []sdk.Period) *Coefficients {
	n := len(c.Info.States)
	used := make([]float64, 3*n)
	for _, period := range append([]sdk.Period{c.Period}, tangents...) {
		for j, value := range flatten(period, n) {
			if value != 0 {
				used[j] = 1
			}
		}
	}
	unit := *c
	unit.Period = sdk.Period{Scale: used[:n], Gain: used[n : 2*n]}
	unit.findStates()
	return &unit
}

// flatten returns Scale, Gain and Offset in one list, with zeros for any that is left out.
func flatten(period sdk.Period, n int) []float64 {
	values := make([]float64, 3*n)
	copy(values, period.Scale)
	copy(values[n:], period.Gain)
	copy(values[2*n:], period.Offset)
	return values
}

func checkTangents(info sdk.ModelInfo, tangents []sdk.Tangent) error {
	for k, tangent := range tangents {
		if periods := max(1, len(info.Periods)); len(tangent) != periods {
			return fmt.Errorf("tangent %d has %d periods, but the model has %d", k, len(tangent), periods)
		}
		for _, period := range tangent {
			for _, list := range [][]float64{period.Scale, period.Gain, period.Offset} {
				if len(list) != 0 && len(list) != len(info.States) {
					return fmt.Errorf("tangent %d has a list of %d entries, but the model has %d states", k, len(list), len(info.States))
				}
			}
		}
	}
	return nil
}
