package wkb

import (
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
)

// vector has a node for each moving state, unless it is said to cover all states.
type vector = []graph.Node

// integrals returns Σ_k weights[j][k]·values[k] for each j.
func (l line) integrals(weights [][]float64, values []vector) []vector {
	sums := make([]vector, len(weights))
	atNodes := make([]graph.Node, len(values))
	for i := range values[0] {
		for k := range values {
			atNodes[k] = values[k][i]
		}
		for j, sum := range l.r.Linear(weights, nil, atNodes) {
			sums[j] = append(sums[j], sum)
		}
	}
	return sums
}

func (l line) integral(weights []float64, values []vector) vector {
	return l.integrals([][]float64{weights}, values)[0]
}

// total returns Σ weights[i]·v[i].
func (l line) total(weights []float64, v vector) graph.Node {
	return l.r.Linear([][]float64{weights}, nil, v)[0]
}

func (l line) squared(v vector) graph.Node { return l.r.Dot(v, v) }

func times(a, b vector) vector { return scheme.Each(graph.Node.Mul, a, b) }

func plus(a, b vector) vector { return scheme.Each(graph.Node.Add, a, b) }

func minus(a, b vector) vector { return scheme.Each(graph.Node.Sub, a, b) }

func scaled(weights []float64, v vector) vector {
	return times(scheme.Constants(v[0].Graph(), weights), v)
}

func stretched(factor graph.Node, v vector) vector {
	return times(slices.Repeat(vector{factor}, len(v)), v)
}

func (l line) product(matrix []vector, v vector) vector {
	return parts(matrix, func(row vector) graph.Node { return l.r.Dot(row, v) })
}

func transposed[T any](matrix [][]T) [][]T {
	columns := make([][]T, len(matrix[0]))
	for j := range columns {
		columns[j] = parts(matrix, func(row []T) T { return row[j] })
	}
	return columns
}

// parts returns a part of each of the wholes.
func parts[Whole, Part any](wholes []Whole, part func(Whole) Part) []Part {
	result := make([]Part, len(wholes))
	for i, whole := range wholes {
		result[i] = part(whole)
	}
	return result
}
