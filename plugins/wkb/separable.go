package wkb

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
)

// separable holds the constants of a drift b = v + M·f(y). Below, B = a⁻¹·M and R = L⁻¹·M.
type separable struct {
	// offset is L⁻¹·v.
	offset []float64
	// pull is R with a column for every state, since one that stands still may feed the drift.
	pull [][]float64
	// whitened is R, and whitenedT and rootT are the transposes of R and L.
	whitened, whitenedT, rootT [][]float64
	// variance and selfCoupling are the diagonals of a and M.
	variance, selfCoupling []float64
	// curls says that B is not diagonal. Otherwise a⁻¹·b is a gradient, and many terms vanish.
	curls bool
	pairs func() pairs
}

func newSeparable(g *scheme.Gaussian) *separable {
	n := len(g.Moving)
	s := &separable{
		pull:  g.WhitenMatrix(scheme.Tabulate(n, len(g.Info.States), func(i, l int) float64 { return g.Coupling(g.Moving[i], l) })),
		rootT: transposed(g.Root),
	}
	offsets := make([]float64, n)
	for row, i := range g.Moving {
		offsets[row] = g.Offset(i)
		s.variance = append(s.variance, g.Volatility[row]*g.Volatility[row])
		s.selfCoupling = append(s.selfCoupling, g.Coupling(i, i))
	}
	for row, weights := range g.Whitener {
		s.offset = append(s.offset, floats.Dot(weights, offsets))
		s.whitened = append(s.whitened, scheme.Pick(s.pull[row], g.Moving))
	}
	s.whitenedT = transposed(s.whitened)
	s.curls = curls(transposed(g.Whitener), s.whitenedT)
	s.pairs = sync.OnceValue(func() pairs { return newPairs(g, s) })
	return s
}

func curls(whitenerT, whitenedT [][]float64) bool {
	for i, left := range whitenerT {
		for j, right := range whitenedT {
			if i != j && math.Abs(floats.Dot(left, right)) > 1e-14*floats.Norm(left, 2)*floats.Norm(right, 2) {
				return true
			}
		}
	}
	return false
}

// separableC1 is −∫ V ds + ½·∫ g·div q ds + ½·∬ G(s, s′)·q(s)ᵀ·a·q(s′), with the potential
// V = ½·|L⁻¹·b|² + ½·div b and q = f′∘m − B·(f′∘Δ), which is the curl of a⁻¹·b applied to Δ.
func (l line) separableC1() graph.Node {
	s, slopes := l.separable, l.derivatives(1)
	twice := l.r.Const(0)
	for _, mode := range l.driftModes() {
		twice = twice.Sub(l.squared(mode))
	}
	for k, slope := range slopes {
		twice = twice.Sub(l.total(s.selfCoupling, slope).Scale(l.rule.weights[k]))
	}
	if s.curls {
		twice = twice.Add(l.r.Dot(l.integral(l.rule.against(bridgeVariance), l.derivatives(2)), l.twist()))
		for _, mode := range l.curlModes() {
			twice = twice.Add(l.squared(mode))
		}
	}
	return twice.Scale(0.5)
}

// values returns f at each node, over all states.
func (l line) values() []vector {
	if l.known[0] == nil {
		l.known[0] = parts(l.points(), func(z vector) vector { return l.F(l.r, 0, z) })
	}
	return l.known[0]
}

// derivatives returns a derivative of f at each node. One sweep of the graph serves all states and nodes.
func (l line) derivatives(order int) []vector {
	moving := func(all vector) vector { return scheme.Pick(all, l.Moving) }
	if order == 0 {
		return parts(l.values(), moving)
	}
	if l.known[order] == nil {
		z := slices.Concat(parts(l.points(), moving)...)
		slopes := l.r.Tangent(slices.Concat(l.derivatives(order-1)...), z, slices.Repeat(vector{l.r.Const(1)}, len(z)))
		l.known[order] = slices.Collect(slices.Chunk(slopes, len(l.Moving)))
	}
	return l.known[order]
}

// driftModes returns ∫ p_j·L⁻¹·b ds for each j.
func (l line) driftModes() []vector {
	modes := l.integrals(l.rule.modes, l.values())
	offset := l.separable.offset
	for j, mode := range modes {
		modes[j] = l.r.Linear(l.separable.pull, offset, mode)
		offset = nil
	}
	return modes
}

// curlModes returns ∫ P_j·Lᵀ·q ds for each j ≥ 1.
func (l line) curlModes() []vector {
	return parts(l.integrals(l.rule.bridgeModes(bridgeMode), l.derivatives(1)), l.curl)
}

// curl returns Lᵀ·q for the given f′.
func (l line) curl(slope vector) vector {
	s := l.separable
	return minus(l.r.Linear(s.rootT, nil, times(slope, l.m())), l.r.Linear(s.whitened, nil, times(slope, l.delta)))
}

// m is Bᵀ·Δ.
func (l line) m() vector { return l.r.Linear(l.separable.whitenedT, nil, l.u) }

// twist is the vector a_ii·m_i − M_ii·Δ_i, whose product with f″ is div q.
func (l line) twist() vector {
	return minus(scaled(l.separable.variance, l.m()), scaled(l.separable.selfCoupling, l.delta))
}
