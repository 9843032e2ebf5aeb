package wkb

import (
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
)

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

// calledJet differences the stars around x and x ± ε·Δ.
func (l line) calledJet() jet {
	step := l.differenceStep(l.x)
	epsilon := step.Scale(1 / math.Sqrt(l.Length))
	centre, shift := scheme.Pick(l.x, l.Moving), stretched(epsilon, l.delta)
	stars := l.stars([]vector{l.x, l.moved(l.x, plus(centre, shift)), l.moved(l.x, minus(centre, shift))}, vector{step, step, step})
	along := func(part func(star) graph.Node) [3]graph.Node {
		values := parts(stars, part)
		return [3]graph.Node{values[0], gradient(values, epsilon)[0], laplacian(values, epsilon)}
	}
	laplacians := along(star.laplacianPart)
	j := jet{divergence: along(star.divergencePart), laplacian: [2]graph.Node(laplacians[:2]), curl: l.starCurl(stars[0])}
	for i := range l.Moving {
		for k, derivative := range along(func(s star) graph.Node { return s.drift[i] }) {
			j.drift[k] = append(j.drift[k], derivative)
		}
	}
	return j
}

// calledC1 is −∫ (½·|L⁻¹·b|² + s·div b) ds + ½·∫ g·Δᵀ·a⁻¹·∇²b ds + ½·∬ G·qᵀ·a·q: the form of
// [line.separableC1], integrated by parts so that it needs no mixed derivatives.
func (l line) calledC1() graph.Node {
	points := l.points()
	stars := l.stars(points, parts(points, l.differenceStep))
	twice := l.total(l.rule.against(bridgeVariance), parts(stars, star.laplacianPart))
	for k, s := range stars {
		twice = twice.Sub(l.squared(s.drift).Add(s.divergence.Scale(2 * l.rule.nodes[k])).Scale(l.rule.weights[k]))
	}
	for _, mode := range l.integrals(l.rule.bridgeModes(bridgeMode), parts(stars, l.starCurl)) {
		twice = twice.Add(l.squared(mode))
	}
	return twice.Scale(0.5)
}

// calledC2 is the mean of −∇²V/12 − qᵀ·a·∇V/12 + |curl|²/48 + ∇²div q/240 at the two Gaussian nodes of the weight
// g, with div q = Δᵀ·a⁻¹·∇²b − d(div b)/ds. It leaves out terms of order Δ². Each node takes a star of stars.
func (l line) calledC2() graph.Node {
	const outerSteps = 5 // a fourth difference needs a longer step against rounding
	sum := l.r.Const(0)
	for _, offset := range []float64{-math.Sqrt(0.05), math.Sqrt(0.05)} {
		centre := l.at(0.5 + offset)
		inner := l.differenceStep(centre)
		outer := inner.Scale(outerSteps)
		centres := l.neighbours(centre, outer)
		stars := l.stars(centres, slices.Repeat(vector{inner}, len(centres)))
		potential := parts(stars, func(s star) graph.Node { return l.squared(s.drift).Add(s.divergence).Scale(0.5) })
		curlDivergence := parts(stars, func(s star) graph.Node { return s.laplacian.Sub(s.divergence.Scale(1 / offset)) })
		sum = sum.Add(l.total([]float64{-1.0 / 12, -1.0 / 12, 1.0 / 48, 1.0 / 240}, vector{
			laplacian(potential, outer), l.r.Dot(l.starCurl(stars[0]), gradient(potential, outer)),
			l.curlNorm(stars[0]), laplacian(curlDivergence, outer),
		}))
	}
	return sum.Scale(0.5)
}

func (s star) laplacianPart() graph.Node { return s.laplacian }

func (s star) divergencePart() graph.Node { return s.divergence }
