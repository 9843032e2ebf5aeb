package wkb

import (
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
)

// relativeStep is the step of finite differences, in standard deviations. High derivatives are taken, and then
// bumped for Greeks, so a shorter one would gain less in truncation than it loses in rounding.
const relativeStep = 0.01

// differenceStep returns the step, in volatilities, at a point over all states. It shrinks smoothly with the
// room to the bounds.
func (l line) differenceStep(point vector) graph.Node {
	closeness := l.r.Const(1 / math.Sqrt(l.Length))
	for _, b := range l.bounds {
		closeness = closeness.Add(l.r.Const(1).Div(b.room(point)))
	}
	return l.r.Const(relativeStep).Div(closeness)
}

// neighbours returns a point over all states, and then its neighbours up and down each column of L.
func (l line) neighbours(point vector, step graph.Node) []vector {
	points, centre := []vector{point}, scheme.Pick(point, l.Moving)
	for _, column := range transposed(l.Root) {
		shift := stretched(step, scheme.Constants(l.r.Graph, column))
		points = append(points, l.moved(point, plus(centre, shift)), l.moved(point, minus(centre, shift)))
	}
	return points
}

// gradient returns the derivatives along the columns of L of a function given on [line.neighbours].
func gradient(values vector, step graph.Node) vector {
	var differences vector
	for pair := range slices.Chunk(values[1:], 2) {
		differences = append(differences, pair[0].Sub(pair[1]))
	}
	return stretched(step.Graph().Const(0.5).Div(step), differences)
}

// laplacian returns tr(a·∇²) of a function given on [line.neighbours].
func laplacian(values vector, step graph.Node) graph.Node {
	g := step.Graph()
	sum := g.Const(0)
	for _, value := range values[1:] {
		sum = sum.Add(value.Sub(values[0]))
	}
	return sum.Mul(g.Const(1).Div(step.Mul(step)))
}

// star holds the drift and its derivatives at one point.
type star struct {
	// drift is L⁻¹·b.
	drift vector
	// slopes holds, for each b_i, its derivatives along the columns of L.
	slopes     []vector
	divergence graph.Node
	// laplacian is Δᵀ·a⁻¹·∇²b.
	laplacian graph.Node
}

// stars differences the drift around each of the centres, in one call of the model.
func (l line) stars(centres []vector, steps vector) []star {
	var points []vector
	for k, centre := range centres {
		points = append(points, l.neighbours(centre, steps[k])...)
	}
	dual := l.dual()
	var stars []star
	for drifts := range slices.Chunk(l.Drift(l.r, l.Length/2, points...), len(points)/len(centres)) {
		step := steps[len(stars)]
		s := star{drift: l.Whiten(l.r, drifts[0]), divergence: l.r.Const(0), laplacian: l.r.Const(0)}
		for row, values := range scheme.Pick(transposed(drifts), l.Moving) {
			s.slopes = append(s.slopes, gradient(values, step))
			s.laplacian = s.laplacian.Add(dual[row].Mul(laplacian(values, step)))
			for k, slope := range s.slopes[row] {
				s.divergence = s.divergence.Add(slope.Scale(l.Whitener[k][row]))
			}
		}
		stars = append(stars, s)
	}
	return stars
}

// dual is a⁻¹·Δ.
func (l line) dual() vector { return l.r.Linear(transposed(l.Whitener), nil, l.u) }

// starCurl returns Lᵀ·q.
func (l line) starCurl(s star) vector {
	return minus(l.product(transposed(s.slopes), l.dual()), l.r.Linear(l.Whitener, nil, l.product(s.slopes, l.u)))
}

// curlNorm returns the sum of the squares of the whole curl of L⁻¹·b.
func (l line) curlNorm(s star) graph.Node {
	jacobian := transposed(s.slopes)
	for k, slope := range jacobian {
		jacobian[k] = l.r.Linear(l.Whitener, nil, slope)
	}
	sum := l.r.Const(0)
	for k, column := range transposed(jacobian) {
		sum = sum.Add(l.squared(minus(jacobian[k][:k], column[:k])))
	}
	return sum.Scale(2)
}
