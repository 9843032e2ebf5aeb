package wkb

import (
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
)

// relativeStep is the step of finite differences, in standard deviations. Third derivatives are taken, and then
// bumped for Greeks, so a shorter one would gain less in truncation than it loses in rounding.
const relativeStep = 0.01

// calledDrifts returns b at each node, over all states. A drift that changes with time is taken when the bridge
// passes the node, which keeps order 1.
func (l line) calledDrifts() []vector {
	points := l.points()
	if !l.Info.TimeDependent {
		return l.Drift(l.r, 0, points...)
	}
	for k, s := range l.rule.nodes {
		points[k] = l.Drift(l.r, s*l.Length, points[k])[0]
	}
	return points
}

// differencedJet takes the drift, in one call, on stars around x and x ± ε·Δ.
func (l line) differencedJet() jet {
	step := l.differenceStep()
	epsilon := step.Scale(1 / math.Sqrt(l.Length))
	centre, shift := scheme.Pick(l.x, l.Moving), stretched(epsilon, l.delta)
	points := slices.Concat(l.starPoints(minus(centre, shift), step), l.starPoints(centre, step), l.starPoints(plus(centre, shift), step))
	var stars []star
	for drifts := range slices.Chunk(l.Drift(l.r, l.Length/2, points...), len(points)/3) {
		stars = append(stars, l.newStar(drifts, step))
	}
	before, here, after := stars[0], stars[1], stars[2]
	inverse := l.r.Const(1).Div(epsilon)
	differences := func(before, here, after graph.Node) [3]graph.Node {
		return [3]graph.Node{here, after.Sub(before).Mul(inverse).Scale(0.5), after.Sub(here).Sub(here.Sub(before)).Mul(inverse.Mul(inverse))}
	}
	laplacian := differences(before.laplacian, here.laplacian, after.laplacian)
	j := jet{divergence: differences(before.divergence, here.divergence, after.divergence), laplacian: [2]graph.Node(laplacian[:2])}
	for i := range l.Moving {
		for k, derivative := range differences(before.drift[i], here.drift[i], after.drift[i]) {
			j.drift[k] = append(j.drift[k], derivative)
		}
	}
	j.curl = minus(here.gradient, j.drift[1])
	return j
}

// differenceStep returns the step, in volatilities. It shrinks smoothly with the room to the bounds.
func (l line) differenceStep() graph.Node {
	closeness := l.r.Const(1 / math.Sqrt(l.Length))
	for _, b := range l.bounds {
		closeness = closeness.Add(l.r.Const(1).Div(b.room(l.x)))
	}
	return l.r.Const(relativeStep).Div(closeness)
}

// starPoints returns the centre, and then its neighbours up and down each column of L, over all states.
func (l line) starPoints(centre vector, step graph.Node) []vector {
	points := []vector{l.moved(l.x, centre)}
	for _, column := range transposed(l.Root) {
		shift := stretched(step, scheme.Constants(l.r.Graph, column))
		points = append(points, l.moved(l.x, plus(centre, shift)), l.moved(l.x, minus(centre, shift)))
	}
	return points
}

// star holds the drift and its derivatives at one point, as in a [jet].
type star struct {
	drift                 vector
	divergence, laplacian graph.Node
	// gradient holds the derivatives of Δᵀ·a⁻¹·b along the columns of L, at fixed Δ.
	gradient vector
}

func (l line) newStar(drifts []vector, step graph.Node) star {
	inverse := l.r.Const(1).Div(step)
	dual := l.r.Linear(transposed(l.Whitener), nil, l.u)
	centre := scheme.Pick(drifts[0], l.Moving)
	s := star{drift: l.r.Linear(l.Whitener, nil, centre), divergence: l.r.Const(0), laplacian: l.r.Const(0)}
	for k, row := range l.Whitener {
		up, down := scheme.Pick(drifts[1+2*k], l.Moving), scheme.Pick(drifts[2+2*k], l.Moving)
		across := minus(up, down)
		s.divergence = s.divergence.Add(l.total(row, across))
		s.laplacian = s.laplacian.Add(l.r.Dot(dual, minus(minus(up, centre), minus(centre, down))))
		s.gradient = append(s.gradient, l.r.Dot(dual, across).Mul(inverse).Scale(0.5))
	}
	s.divergence, s.laplacian = s.divergence.Mul(inverse).Scale(0.5), s.laplacian.Mul(inverse.Mul(inverse))
	return s
}

func stretched(factor graph.Node, v vector) vector {
	return times(slices.Repeat(vector{factor}, len(v)), v)
}
