package wkb

import (
	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
)

// pairs holds the matrices that reduce the traces in c2 to quadratic forms, so that a path costs O(n²).
// The symmetric ones are folded into a triangle.
type pairs struct {
	// aa is a∘a, am is a∘M, and mm is a∘(Rᵀ·R) + M∘Mᵀ.
	aa, am, mm [][]float64
}

func newPairs(g *scheme.Gaussian, s *separable) pairs {
	n := len(g.Moving)
	a := scheme.Tabulate(n, n, func(i, j int) float64 { return floats.Dot(g.Root[i], g.Root[j]) })
	m := func(i, j int) float64 { return g.Coupling(g.Moving[i], g.Moving[j]) }
	return pairs{
		aa: folded(n, func(i, j int) float64 { return a[i][j] * a[i][j] }),
		am: scheme.Tabulate(n, n, func(i, j int) float64 { return a[i][j] * m(i, j) }),
		mm: folded(n, func(i, j int) float64 { return a[i][j]*floats.Dot(s.whitenedT[i], s.whitenedT[j]) + m(i, j)*m(j, i) }),
	}
}

// folded returns the triangular matrix with the same quadratic form as a symmetric one.
func folded(n int, entry func(i, j int) float64) [][]float64 {
	return scheme.Tabulate(n, n, func(i, j int) float64 {
		switch {
		case j < i:
			return 2 * entry(i, j)
		case j == i:
			return entry(i, i)
		}
		return 0
	})
}

// separableC2 is exact if the drift has no curl. Otherwise it leaves out terms of order Δ³ in the curl.
func (l line) separableC2() graph.Node {
	drifts := l.pulledDrifts()
	if !l.separable.curls {
		return l.curvature(drifts)
	}
	return l.r.Sum(l.curvature(drifts), l.deflection(drifts), l.curlVariation())
}

// pulledDrifts returns h = Bᵀ·b at each node.
func (l line) pulledDrifts() []vector {
	count := len(l.rule.nodes)
	atNodes := scheme.Tabulate(count, count, func(k, j int) float64 { return legendre(j, l.rule.nodes[k]) })
	drifts := l.integrals(atNodes, l.driftModes())
	for k, whitened := range drifts {
		drifts[k] = l.r.Linear(l.separable.whitenedT, nil, whitened)
	}
	return drifts
}

// curvature is ∫ g·(⅛·|curl|² − ½·∇²V) ds, with norm and Laplacian taken in a. The integrand is
// −½·Σ a_ii·(f″_i·h_i + ½·M_ii·f‴_i) − ¼·f′ᵀ·mm·f′.
func (l line) curvature(drifts []vector) graph.Node {
	s := l.separable
	first, second, third := l.derivatives(1), l.derivatives(2), l.derivatives(3)
	atNodes := make([]graph.Node, len(drifts))
	for k, h := range drifts {
		diagonal := scheme.AddScaled(times(second[k], h), 0.5, scaled(s.selfCoupling, third[k]))
		atNodes[k] = l.total(s.variance, diagonal).Add(l.form(first[k], s.pairs().mm, first[k]).Scale(0.5))
	}
	return l.total(l.rule.against(bridgeVariance), atNodes).Scale(-0.5)
}

// deflection is the change of c1's single integrals as the curl bends the mean path by η(s) = a·∫ G·q ds′:
// ∫ −η·∇V + ½·g·(η·∇div q + f″·(a_ii·Bᵀ·η′ − M_ii·η′)) ds, taken mode by mode.
func (l line) deflection(drifts []vector) graph.Node {
	s := l.separable
	first, second := l.derivatives(1), l.derivatives(2)
	gradients := make([]vector, len(drifts))
	for k, h := range drifts {
		gradients[k] = scheme.AddScaled(times(first[k], h), 0.5, scaled(s.selfCoupling, second[k]))
	}
	halfVariance := func(mode func(int, float64) float64) [][]float64 {
		return l.rule.bridgeModes(func(j int, s float64) float64 { return bridgeVariance(s) * mode(j, s) / 2 })
	}
	uphill := l.integrals(l.rule.bridgeModes(bridgeMode), gradients)
	shifted := l.integrals(halfVariance(bridgeMode), l.derivatives(3))
	turned := l.integrals(halfVariance(legendre), second)
	sum := l.r.Const(0)
	for j, curl := range l.curlModes() {
		force := minus(times(shifted[j], l.twist()), plus(uphill[j], scaled(s.selfCoupling, turned[j])))
		whitened := plus(l.r.Linear(s.rootT, nil, force), l.r.Linear(s.whitened, nil, scaled(s.variance, turned[j])))
		sum = sum.Add(l.r.Dot(curl, whitened))
	}
	return sum
}

// curlVariation is ⅛·∫ g²·∇²div q ds + |H|²/360, where H is the symmetric part of ∇q, averaged along the line.
func (l line) curlVariation() graph.Node {
	s, p := l.separable, l.separable.pairs()
	fourth := l.integral(l.rule.against(func(s float64) float64 { return bridgeVariance(s) * bridgeVariance(s) / 8 }), l.derivatives(4))
	second := l.integral(l.rule.against(func(s float64) float64 { return 6 * bridgeVariance(s) }), l.derivatives(2))
	alpha, omega := times(second, l.m()), times(second, l.delta)
	norm := l.r.Sum(l.form(alpha, p.aa, alpha), l.form(alpha, p.am, omega).Scale(-2), l.form(omega, p.mm, omega).Scale(0.5))
	return l.total(s.variance, times(fourth, l.twist())).Add(norm.Scale(1.0 / 360))
}

// form returns leftᵀ·matrix·right.
func (l line) form(left vector, matrix [][]float64, right vector) graph.Node {
	return l.r.Dot(left, l.r.Linear(matrix, nil, right))
}
