package calibrate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/wentzel-mc/wentzel/internal/lmm"
)

const basisPoint = 1e-4

// What the fit expects before it sees a quote, as standard deviations of its coordinates.
const (
	formSpread      = 1
	scaleSpread     = 2
	slopeSpread     = 0.5 // of a log multiplier, per year
	curvatureSpread = 0.1 // per year squared
)

// objective is a sum of squares: each quote's residual in basis points of normal volatility, and penalties
// that keep what the quotes leave open smooth and near its start.
type objective struct {
	parameters
	term        *lmm.Term
	instruments []*instrument
	// penalties has a row for each penalty, which is linear in the distance from the start.
	penalties *mat.Dense

	// noise, in basis points, multiplies the penalties, and closeness the co-terminals' residuals.
	noise, closeness float64

	// The last Jacobian, which the gradient and the Hessian share.
	linearisedAt []float64
	jacobian     *mat.Dense
}

func newObjective(spec *Spec) *objective {
	o := &objective{
		parameters:  newParameters(spec.model, len(spec.term.Forwards), spec.fit.Free),
		term:        spec.term,
		instruments: spec.instruments,
		noise:       3,
	}
	size := len(o.start)
	var rows []float64
	penalise := func(first int, weight float64, stencil ...float64) {
		row := make([]float64, size)
		floats.ScaleTo(row[first:first+len(stencil)], weight, stencil)
		rows = append(rows, row...)
	}
	for k := range o.forms {
		penalise(k, 1.0/formSpread, 1)
	}
	// Each term approximates an integral over the resets, so the accrual's length does not change the balance.
	for k := o.forms; k < size; k++ {
		accrual := o.term.Accruals[k-o.forms]
		penalise(k, math.Sqrt(accrual)/scaleSpread, 1)
		if k+1 < size {
			penalise(k, spec.smoothing()/(slopeSpread*math.Sqrt(accrual)), -1, 1)
		}
		if k+2 < size {
			next := o.term.Accruals[k+1-o.forms]
			penalise(k, spec.smoothing()/(curvatureSpread*math.Sqrt(accrual)), 1/accrual, -1/accrual-1/next, 1/next)
		}
	}
	o.penalties = mat.NewDense(len(rows)/size, size, rows)
	return o
}

func (o *objective) weight(in *instrument) float64 {
	if in.Coterminal {
		return o.closeness * in.normalSlope / basisPoint
	}
	return in.normalSlope / basisPoint
}

// residuals writes the quotes' weighted residuals, which are infinite where x gives no valid model, and
// returns the derivatives that [stdDevs] gives.
func (o *objective) residuals(dst, x []float64) [][]float64 {
	model, err := o.term.Model(o.unscaled(x))
	if err != nil {
		copy(dst, slices.Repeat([]float64{math.Inf(1)}, len(dst)))
		return nil
	}
	values, slopes := stdDevs(model, o.multipliers(x), o.instruments)
	for q, in := range o.instruments {
		dst[q] = o.weight(in) * (values[q] - in.target)
	}
	return slopes
}

// terms returns all the numbers that are squared: the residuals, and then the penalties.
func (o *objective) terms(x []float64) (terms []float64, slopes [][]float64) {
	quotes := len(o.instruments)
	penalties, size := o.penalties.Dims()
	terms = make([]float64, quotes+penalties)
	slopes = o.residuals(terms[:quotes], x)
	distance := floats.SubTo(make([]float64, size), x, o.start)
	floats.Scale(o.noise, distance)
	mat.NewVecDense(penalties, terms[quotes:]).MulVec(o.penalties, mat.NewVecDense(size, distance))
	return terms, slopes
}

// linearise returns the Jacobian of the terms: by differences for the few coordinates of the forms, and in
// closed form for the many multipliers.
func (o *objective) linearise(x []float64) *mat.Dense {
	if slices.Equal(x, o.linearisedAt) {
		return o.jacobian
	}
	terms, slopes := o.terms(x)
	quotes := len(o.instruments)
	jacobian := mat.NewDense(len(terms), len(x), nil)
	if o.forms > 0 {
		fd.Jacobian(jacobian.Slice(0, quotes, 0, o.forms).(*mat.Dense),
			func(dst, forms []float64) { o.residuals(dst, slices.Concat(forms, x[o.forms:])) },
			x[:o.forms], &fd.JacobianSettings{Formula: fd.Forward, OriginValue: terms[:quotes], Step: 1e-7})
	}
	for q := 0; q < len(slopes) && len(x) > o.forms; q++ {
		in := o.instruments[q]
		floats.ScaleTo(jacobian.RawRowView(q)[o.forms:][in.leg.Start():in.leg.End()], o.weight(in), slopes[q])
	}
	jacobian.Slice(quotes, len(terms), 0, len(x)).(*mat.Dense).Scale(o.noise, o.penalties)
	o.linearisedAt, o.jacobian = slices.Clone(x), jacobian
	return jacobian
}

// minimise is the Gauss-Newton method: Newton's, with JᵀJ for the Hessian. It reports whether it came to rest.
func (o *objective) minimise(ctx context.Context, from []float64) (x []float64, settled bool) {
	const maxIterations = 200
	o.linearisedAt = nil
	problem := optimize.Problem{
		Func: func(x []float64) float64 {
			terms, _ := o.terms(x)
			if sum := floats.Dot(terms, terms); !math.IsNaN(sum) {
				return sum / 2
			}
			return math.Inf(1)
		},
		Grad: func(gradient, x []float64) {
			terms, _ := o.terms(x)
			mat.NewVecDense(len(x), gradient).MulVec(o.linearise(x).T(), mat.NewVecDense(len(terms), terms))
		},
		Hess:   func(hessian *mat.SymDense, x []float64) { hessian.SymOuterK(1, o.linearise(x).T()) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	result, _ := optimize.Minimize(problem, from,
		&optimize.Settings{
			MajorIterations: maxIterations,
			Converger:       &optimize.FunctionConverge{Absolute: 1e-8, Relative: 1e-5, Iterations: 3},
		},
		&optimize.Newton{Linesearcher: &optimize.Backtracking{DecreaseFactor: 0.1}})
	// A line search that fails has found nothing better, which is how the method ends at the limit of precision.
	// The residuals, not the error, then tell whether the fit is good.
	if result == nil || math.IsInf(result.F, 1) {
		return from, false
	}
	return result.X, result.Status != optimize.IterationLimit
}
