package wkb

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/wentzel-mc/wentzel/internal/scheme"
)

// rule is a Gauss-Legendre rule on [0, 1]. With it come the orthonormal Legendre polynomials p_j and their
// integrals P_j, which turn double integrals into sums of squares: the covariance of a Brownian bridge is
// G(s, s′) = min(s, s′) − s·s′ = Σ_{j≥1} P_j(s)·P_j(s′).
type rule struct {
	nodes, weights []float64
	// modes holds the weights of ∫ p_j·h ds, for each j below the number of nodes.
	modes [][]float64
}

func newRule(count int) *rule {
	q := &rule{nodes: make([]float64, count), weights: make([]float64, count)}
	quad.Legendre{}.FixedLocations(q.nodes, q.weights, 0, 1)
	q.modes = scheme.Tabulate(count, count, func(j, k int) float64 { return q.weights[k] * legendre(j, q.nodes[k]) })
	return q
}

// against returns the weights of ∫ kernel·h ds. They are exact for the polynomial through h's values at the
// nodes, if the kernel is a polynomial of a degree at most three above their number.
func (q *rule) against(kernel func(s float64) float64) []float64 {
	fine := len(q.nodes) + 2
	nodes, fineWeights := make([]float64, fine), make([]float64, fine)
	quad.Legendre{}.FixedLocations(nodes, fineWeights, 0, 1)
	for i, s := range nodes {
		fineWeights[i] *= kernel(s)
	}
	weights := make([]float64, len(q.nodes))
	for j, mode := range q.modes {
		projection := 0.0
		for i, s := range nodes {
			projection += fineWeights[i] * legendre(j, s)
		}
		for k := range weights {
			weights[k] += projection * mode[k]
		}
	}
	return weights
}

// bridgeModes returns the weights of ∫ kernel(j, s)·h ds for each mode j ≥ 1 of the bridge that the rule resolves.
func (q *rule) bridgeModes(kernel func(j int, s float64) float64) [][]float64 {
	weights := make([][]float64, len(q.nodes)-1)
	for row := range weights {
		weights[row] = q.against(func(s float64) float64 { return kernel(row+1, s) })
	}
	return weights
}

// legendre returns p_j(s).
func legendre(j int, s float64) float64 {
	previous, current := 0.0, 1.0
	for k := range j {
		n := float64(k)
		previous, current = current, ((2*n+1)*(2*s-1)*current-n*previous)/(n+1)
	}
	return current * math.Sqrt(float64(2*j+1))
}

// bridgeMode returns P_j(s), for j ≥ 1.
func bridgeMode(j int, s float64) float64 {
	n := float64(2*j + 1)
	return (legendre(j+1, s)/math.Sqrt(n+2) - legendre(j-1, s)/math.Sqrt(n-2)) / (2 * math.Sqrt(n))
}

// bridgeVariance returns g(s).
func bridgeVariance(s float64) float64 { return s * (1 - s) }
