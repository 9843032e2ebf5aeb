package wkb

import (
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
)

// polynomial holds the terms of degrees 0, 1 and 2 in Δ.
type polynomial struct{ constant, linear, quadratic graph.Node }

// jet holds what the Taylor polynomial of c1 needs to know of the drift at x. The index of an array counts
// derivatives along Δ.
type jet struct {
	// drift is L⁻¹·b.
	drift      [3]vector
	divergence [3]graph.Node
	// laplacian is Δᵀ·a⁻¹·∇²b, with the Laplacian taken in a.
	laplacian [2]graph.Node
	// curl is Lᵀ·q.
	curl vector
}

// taylorC1 expands c1, in the form of [line.calledC1], around y = x.
func (l line) taylorC1() polynomial {
	var j jet
	if l.separable == nil {
		j = l.calledJet()
	} else {
		j = l.separableJet()
	}
	b, divergence := j.drift, j.divergence
	return polynomial{
		constant: l.squared(b[0]).Add(divergence[0]).Scale(-0.5),
		linear:   l.total([]float64{-1.0 / 2, -1.0 / 3, 1.0 / 12}, vector{l.r.Dot(b[0], b[1]), divergence[1], j.laplacian[0]}),
		quadratic: l.total([]float64{-1.0 / 6, -1.0 / 8, 1.0 / 24},
			vector{l.squared(b[1]).Add(l.r.Dot(b[0], b[2])), divergence[2], j.laplacian[1].Add(l.squared(j.curl))}),
	}
}

func (l line) separableJet() jet {
	s := l.separable
	// along returns a derivative of f times a power of Δ.
	along := func(order, power int) vector {
		v := scheme.Pick(l.F(l.r, order, l.x), l.Moving)
		for range power {
			v = times(v, l.delta)
		}
		return v
	}
	j := jet{curl: l.curl(along(1, 0))}
	j.drift[0] = l.r.Linear(s.pull, s.offset, l.F(l.r, 0, l.x))
	for k := range j.drift {
		if k > 0 {
			j.drift[k] = l.r.Linear(s.whitened, nil, along(k, k))
		}
		j.divergence[k] = l.total(s.selfCoupling, along(k+1, k))
	}
	for k := range j.laplacian {
		j.laplacian[k] = l.total(s.variance, times(along(k+2, k), l.m()))
	}
	return j
}
