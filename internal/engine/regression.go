package engine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/wentzel-mc/wentzel/internal/kernel"
)

// regression finds the β that minimises Σ w²·(u − β·M − b)² for payoffs u on one sample of controls M.
type regression struct {
	weight   []float64
	controls int
	// used lists the controls that are trusted. columns holds their w·(M − mean), scaled to unit length.
	used    []int
	columns [][]float64
	lengths []float64
	eigen   mat.EigenSym
	// worst is the control whose mean is furthest from what it must be, or -1 if all are within their noise.
	worst      int
	worstError float64
}

func newRegression(weight []float64, controls [][]float64, expected []float64) *regression {
	// A control whose variance rests on one path has tails that the sample does not show.
	const largestShare, mostErrors, flat = 0.25, 5, 1e-9
	r := &regression{weight: weight, controls: len(controls), worst: -1}
	mass := floats.Sum(weight)
	for k, control := range controls {
		centred := r.centre(control)
		length, mean := math.Sqrt(kernel.Dot(centred, centred)), kernel.Dot(weight, control)/mass
		if length <= flat*math.Abs(mean)*math.Sqrt(mass) || math.IsInf(length, 0) || math.IsNaN(length) {
			continue
		}
		if largest := floats.Norm(centred, math.Inf(1)) / length; largest*largest > largestShare {
			continue
		}
		if miss := mean - expected[k]; math.Abs(miss) > mostErrors*length/mass {
			if relative := miss / expected[k]; expected[k] != 0 && math.Abs(relative) > math.Abs(r.worstError) {
				r.worst, r.worstError = k, relative
			}
			continue
		}
		floats.Scale(1/length, centred)
		r.used, r.columns, r.lengths = append(r.used, k), append(r.columns, centred), append(r.lengths, length)
	}
	if len(r.used) == 0 {
		return r
	}
	gram := mat.NewSymDense(len(r.used), nil)
	for a := range r.columns {
		for b := a; b < len(r.columns); b++ {
			gram.SetSym(a, b, kernel.Dot(r.columns[a], r.columns[b]))
		}
	}
	if !r.eigen.Factorize(gram, true) {
		r.used = nil
	}
	return r
}

// centre returns w·(values − their mean under w²).
func (r *regression) centre(values []float64) []float64 {
	centred := slices.Clone(values)
	kernel.Mul(centred, centred, r.weight)
	kernel.Axpy(centred, -kernel.Dot(centred, r.weight)/kernel.Dot(r.weight, r.weight), r.weight, centred)
	return centred
}

// solve returns β, or nil if the controls would not lower the variance on other paths.
func (r *regression) solve(payoff []float64) []float64 {
	const smallestEigenvalue = 1e-11
	if len(r.used) == 0 {
		return nil
	}
	target := r.centre(payoff)
	moments := make([]float64, len(r.used))
	for a, control := range r.columns {
		moments[a] = kernel.Dot(control, target)
	}
	var vectors mat.Dense
	r.eigen.VectorsTo(&vectors)
	beta := make([]float64, r.controls)
	var explained, rank float64
	for e, value := range r.eigen.Values(nil) {
		if value < smallestEigenvalue*float64(len(r.used)) {
			continue
		}
		vector := mat.Col(nil, e, &vectors)
		projection := floats.Dot(vector, moments)
		explained, rank = explained+projection*projection/value, rank+1
		for a, k := range r.used {
			beta[k] += vector[a] * projection / value / r.lengths[a]
		}
	}
	// Mallows' rule: each fitted direction costs two paths' worth of the remaining variance.
	if total := kernel.Dot(target, target); (total-explained)*(1+2*rank/float64(len(target))) < total {
		return beta
	}
	return nil
}
