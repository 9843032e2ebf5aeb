package bermudan

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
)

const (
	// maxAxes bounds the independent regressors used, and maxProductAxes those that are multiplied together.
	maxAxes        = 24
	maxProductAxes = 8
	// maxKnots bounds the knots of the spline, which is sure of one in every termsPerKnot terms.
	maxKnots     = 6
	termsPerKnot = 8
	// quantilePaths is the number of paths from which quantiles are estimated.
	quantilePaths = 512
	// outliers counts the paths at each end of an axis that share one value. Alone, each could be fitted by a
	// hedge, which would leave the estimate there arbitrary.
	outliers = 8
)

// basis is a set of functions of the state, which is Value/Unit followed by the regressors.
type basis struct {
	Axes  []axis `json:"axes,omitempty"`
	Terms []term `json:"terms"`
}

// axis is the coordinate Weights·state + Offset. On the training paths, the axes are uncorrelated, with mean
// zero and variance one. Each is held within a range that they cover well, so that no polynomial extrapolates.
type axis struct {
	Weights []float64 `json:"weights"`
	Offset  float64   `json:"offset"`
	Low     float64   `json:"low"`
	High    float64   `json:"high"`
}

// term is a product of axes, 1 if there are none. With a knot, each factor is max(axis − knot, 0).
type term struct {
	Axes []int    `json:"axes,omitempty"`
	Knot *float64 `json:"knot,omitempty"`
}

// fits reports whether the basis can be evaluated on a state of the given size.
func (b basis) fits(stateSize int) bool {
	badAxis := func(a axis) bool { return len(a.Weights) != stateSize }
	badIndex := func(index int) bool { return index < 0 || index >= len(b.Axes) }
	badTerm := func(t term) bool { return slices.ContainsFunc(t.Axes, badIndex) }
	return len(b.Terms) > 0 && !slices.ContainsFunc(b.Axes, badAxis) && !slices.ContainsFunc(b.Terms, badTerm)
}

// evaluate returns a node for each term.
func (b basis) evaluate(g *graph.Graph, state []graph.Node) []graph.Node {
	var axes []graph.Node
	if len(b.Axes) > 0 {
		matrix, offsets := make([][]float64, len(b.Axes)), make([]float64, len(b.Axes))
		for i, a := range b.Axes {
			matrix[i], offsets[i] = a.Weights, a.Offset
		}
		for i, free := range g.Linear(matrix, offsets, state) {
			axes = append(axes, free.Max(g.Const(b.Axes[i].Low)).Min(g.Const(b.Axes[i].High)))
		}
	}
	terms := make([]graph.Node, len(b.Terms))
	for i, t := range b.Terms {
		terms[i] = g.Const(1)
		for _, index := range t.Axes {
			factor := axes[index]
			if t.Knot != nil {
				factor = factor.Shift(-*t.Knot).Max(g.Const(0))
			}
			terms[i] = terms[i].Mul(factor)
		}
	}
	return terms
}

// newBasis returns at most size terms that suit the states given, the most useful first.
func newBasis(state [][]float64, degree, size int, work *arena) basis {
	axes, coordinates := findAxes(state, min(size-1, maxAxes), work)
	b := basis{Axes: axes, Terms: []term{{}}}
	if len(axes) == 0 {
		return b
	}
	polynomial := monomials(len(axes), degree)
	knots := min(max(size/termsPerKnot, size-1-len(polynomial)), maxKnots, size-1-len(axes))
	b.Terms = append(b.Terms, polynomial[:min(len(polynomial), size-1-knots)]...)
	// A spline along the first axis follows the bend that the value of an option has near its strike.
	sorted := sortedSample(coordinates[0])
	for i := range knots {
		knot := sorted[len(sorted)*(2*i+1)/(2*knots)]
		b.Terms = append(b.Terms, term{Axes: make([]int, min(degree, 2)), Knot: &knot})
	}
	return b
}

// sortedSample returns evenly spread entries of a column, in rising order.
func sortedSample(column []float64) []float64 {
	sample := make([]float64, min(len(column), quantilePaths))
	for i := range sample {
		sample[i] = column[i*len(column)/len(sample)]
	}
	slices.Sort(sample)
	return sample
}

// monomials lists the products of axes up to a degree: the axes themselves, and then first those of low
// degree in the leading axes.
func monomials(axes, degree int) []term {
	var terms []term
	for i := range axes {
		terms = append(terms, term{Axes: []int{i}})
	}
	for i := 0; i < len(terms) && len(terms[i].Axes) < degree; i++ {
		for next := slices.Max(terms[i].Axes); next < min(axes, maxProductAxes); next++ {
			terms = append(terms, term{Axes: append(slices.Clone(terms[i].Axes), next)})
		}
	}
	cost := func(t term) int {
		total := 0
		for _, index := range t.Axes {
			total += 2 + index
		}
		return total
	}
	slices.SortStableFunc(terms[axes:], func(a, b term) int { return cmp.Compare(cost(a), cost(b)) })
	return terms
}

// findAxes orthonormalises the columns of the state in their order, and leaves out those that are constant
// or follow from earlier ones. It returns the axes, and their values on each path.
func findAxes(state [][]float64, limit int, work *arena) (axes []axis, coordinates [][]float64) {
	paths := float64(len(state[0]))
	for index, column := range state {
		if len(axes) == limit {
			break
		}
		mean := floats.Sum(column) / paths
		next := axis{Weights: make([]float64, len(state)), Offset: -mean}
		next.Weights[index] = 1
		rest := work.take(len(column))
		copy(rest, column)
		floats.AddConst(-mean, rest)
		spread := math.Sqrt(kernel.SumSquares(rest, 0) / paths)
		for i, earlier := range coordinates {
			overlap := kernel.Dot(rest, earlier) / paths
			floats.AddScaled(rest, -overlap, earlier)
			floats.AddScaled(next.Weights, -overlap, axes[i].Weights)
			next.Offset -= overlap * axes[i].Offset
		}
		deviation := math.Sqrt(kernel.SumSquares(rest, 0) / paths)
		if deviation <= 1e-6*spread+1e-10*math.Abs(mean) { // nothing but rounding is left
			continue
		}
		floats.Scale(1/deviation, rest)
		floats.Scale(1/deviation, next.Weights)
		next.Offset /= deviation
		next.Low, next.High = innerRange(rest)
		axes, coordinates = append(axes, next), append(coordinates, rest)
	}
	return axes, coordinates
}

// innerRange returns the range of a column without its few outermost entries.
func innerRange(column []float64) (low, high float64) {
	count := 1 + min(outliers, len(column)/pathsPerTerm)
	lowest := slices.Sorted(slices.Values(column[:count]))
	highest := slices.Clone(lowest)
	for _, x := range column[count:] {
		if x < lowest[count-1] {
			lowest[count-1] = x
			slices.Sort(lowest)
		}
		if x > highest[0] {
			highest[0] = x
			slices.Sort(highest)
		}
	}
	return lowest[count-1], highest[0]
}
