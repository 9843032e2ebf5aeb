package wkb

import (
	"math"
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

func transposed(matrix [][]float64) [][]float64 {
	return scheme.Tabulate(len(matrix[0]), len(matrix), func(i, j int) float64 { return matrix[j][i] })
}

// c1 is −∫ V ds + ½·∫ g·div q ds + ½·∬ G(s, s′)·q(s)ᵀ·a·q(s′), with the potential V = ½·|L⁻¹·b|² + ½·div b and
// q = f′∘m − B·(f′∘Δ), which is the curl of a⁻¹·b applied to Δ.
func (l line) c1() graph.Node {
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

// derivatives returns a derivative of f at each node.
func (l line) derivatives(order int) []vector {
	values := l.points()
	for k, z := range values {
		values[k] = l.derivative(order, z)
	}
	return values
}

func (l line) derivative(order int, z vector) vector {
	return scheme.Pick(l.F(l.r, order, z), l.Moving)
}

// driftModes returns ∫ p_j·L⁻¹·b ds for each j.
func (l line) driftModes() []vector {
	values := l.points()
	for k, z := range values {
		values[k] = l.F(l.r, 0, z)
	}
	modes := l.integrals(l.rule.modes, values)
	offset := l.separable.offset
	for j, mode := range modes {
		modes[j] = l.r.Linear(l.separable.pull, offset, mode)
		offset = nil
	}
	return modes
}

// curlModes returns ∫ P_j·Lᵀ·q ds for each j ≥ 1.
func (l line) curlModes() []vector {
	modes := l.integrals(l.rule.bridgeModes(bridgeMode), l.derivatives(1))
	for j, slope := range modes {
		modes[j] = l.curl(slope)
	}
	return modes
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
