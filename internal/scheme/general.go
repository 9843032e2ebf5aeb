package scheme

import (
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

// generalStep serves a diffusion that depends on the state. Its predictor-corrector is Platen's explicit
// scheme of weak order 2, with all supporting points placed around c = y + b·h so that one call serves them.
func (m *move) generalStep(r *Recipe, y, z, extra []graph.Node) []graph.Node {
	h, root := m.length, math.Sqrt(m.length)
	drift := m.Drift(r, 0, m.clamp(r, y))[0]
	sigma := m.diffusion(r, 0, y)[0]
	centre := m.advance(y, h, drift)
	predicted := m.advance(centre, root, sigma.times(r, z))
	if m.method == Euler {
		return predicted
	}

	supports := [][]graph.Node{centre}
	for k := range z {
		supports = append(supports, m.advance(centre, root, sigma.column(k)), m.advance(centre, -root, sigma.column(k)))
	}
	driftChange := Each(graph.Node.Sub, m.Drift(r, m.lastMoment(), m.clamp(r, predicted))[0], drift)
	around := m.diffusion(r, m.lastMoment(), supports...)
	central := around[0].times(r, z)

	// y′ = ŷ + ½h(b(ŷ) − b) + ½√h(σ(c) − σ)z + ¼√h Σ_k [(σ₊ + σ₋ − 2σ(c))z + (σ₊ − σ₋)I_k], where σ± is the
	// diffusion at c ± √h times the kth column of σ.
	next := m.advance(predicted, h/2, driftChange)
	next = m.advance(next, root/2, Each(graph.Node.Sub, central, sigma.times(r, z)))
	for k, integrals := range doubleIntegrals(r, z, extra) {
		above := around[1+2*k].times(r, Each(graph.Node.Add, z, integrals))
		below := around[2+2*k].times(r, Each(graph.Node.Sub, z, integrals))
		next = m.advance(next, root/4, AddScaled(Each(graph.Node.Add, above, below), -2, central))
	}
	return next
}

// doubleIntegrals returns I_kj = z_k z_j + V_kj, which stands for 2/h times the iterated integral of two
// drivers. V_kk = −1. The other entries stand for Lévy areas, and need only be antisymmetric, uncorrelated
// and of variance 1: products of two random signs will do, so one sign a driver is enough.
func doubleIntegrals(r *Recipe, z, extra []graph.Node) [][]graph.Node {
	signs := []graph.Node{r.Const(1)}
	for _, normal := range extra {
		signs = append(signs, normal.Less(r.Const(0)).Scale(-2).Shift(1))
	}
	integrals := make([][]graph.Node, len(z))
	for k := range z {
		integrals[k] = make([]graph.Node, len(z))
		integrals[k][k] = z[k].Mul(z[k]).Shift(-1)
		for j := range k {
			product, area := z[k].Mul(z[j]), signs[k].Mul(signs[j])
			integrals[k][j], integrals[j][k] = product.Add(area), product.Sub(area)
		}
	}
	return integrals
}

// nodeMatrix is a diffusion, with a row per state and a column per driver.
type nodeMatrix [][]graph.Node

func (a nodeMatrix) times(r *Recipe, vector []graph.Node) []graph.Node {
	product := make([]graph.Node, len(a))
	for i, row := range a {
		product[i] = r.Dot(row[:len(vector)], vector)
	}
	return product
}

func (a nodeMatrix) column(k int) []graph.Node {
	column := make([]graph.Node, len(a))
	for i, row := range a {
		column[i] = row[k]
	}
	return column
}

// diffusion asks the model for its diffusion at each of the points, in one call.
func (c *Coefficients) diffusion(r *Recipe, after float64, points ...[]graph.Node) []nodeMatrix {
	clamped := make([][]graph.Node, len(points))
	for p, y := range points {
		clamped[p] = c.clamp(r, y)
	}
	var matrices []nodeMatrix
	for _, entries := range r.Call(modelFunction(c.Model.Diffusion, after), len(c.Info.States)*c.Info.Factors, clamped...) {
		matrices = append(matrices, slices.Collect(slices.Chunk(entries, max(1, c.Info.Factors))))
	}
	return matrices
}

// clamp returns the nearest point within the model's bounds, beyond which its coefficients may not exist.
func (c *Coefficients) clamp(r *Recipe, y []graph.Node) []graph.Node {
	clamped := slices.Clone(y)
	for i, state := range c.Info.States {
		if state.Lower != nil {
			clamped[i] = clamped[i].Max(r.Const(*state.Lower))
		}
		if state.Upper != nil {
			clamped[i] = clamped[i].Min(r.Const(*state.Upper))
		}
	}
	return clamped
}
