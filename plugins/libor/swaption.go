package libor

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/lmm"
	"github.com/wentzel-mc/wentzel/internal/modelkit"
)

// tiny keeps roots and logs away from zero on paths whose rates have all but vanished.
const tiny = 1e-30

// swaption is Black's formula for the shifted swap rate, with its derivatives to the log rates frozen at the
// current state. In units of the last bond, with A the annuity and A_i its part after reset i,
//
//	A·∂S/∂y_i = u_i + S·w_i,   u_i = δ(L_i + shift)/(1 + δL_i),   w_i = u_i·A_i.
func (c *curve) swaption(leg lmm.Leg, strike, sign float64) (graph.Node, error) {
	start, expiry := leg.Start(), c.Dates[leg.Start()]
	if math.Abs(sign) != 1 {
		return graph.Node{}, errors.New("the sign must be 1 for a payer or -1 for a receiver")
	}
	if expiry < c.time-lmm.DateTolerance {
		return graph.Node{}, fmt.Errorf("it expires at %g, and has no value to observe at %g", expiry, c.time)
	}
	s := c.swap(leg)
	covariance := c.Covariance(start, leg.End(), c.time, expiry)
	if trace(covariance) == 0 || strike+c.Shift <= 0 {
		return s.value(strike).Scale(sign).Max(c.g.Const(0)), nil
	}
	variance := c.swapVariance(leg, s, covariance)
	floor := c.g.Const(tiny)
	shifted := s.rate().Shift(c.Shift).Max(floor)
	stdDev := variance.Max(floor).Sqrt().Div(shifted.Mul(s.annuities[0]))
	return s.annuity().Mul(modelkit.Black(shifted, c.g.Const(strike+c.Shift), stdDev, sign)), nil
}

// swapVariance is (u + S·w)ᵀ·covariance·(u + S·w).
func (c *curve) swapVariance(leg lmm.Leg, s swap, covariance [][]float64) graph.Node {
	for _, f := range c.families {
		if ratio, ok := f.covers(leg, covariance); ok {
			return f.variance(leg.Start(), s.rate()).Scale(ratio)
		}
	}
	u, w := c.slopes(leg.Start(), s)
	if c.steady(leg) {
		f := newFamily(c.g, leg, covariance, u, w)
		c.families = append(c.families, f)
		return f.variance(leg.Start(), s.rate())
	}
	for i := range u {
		u[i] = u[i].Add(s.rate().Mul(w[i]))
	}
	return c.g.Dot(u, c.g.Linear(upperHalf(covariance), nil, u)).Scale(2)
}

func (c *curve) slopes(start int, s swap) (u, w []graph.Node) {
	for k, annuity := range s.annuities {
		slope := c.shifted[start+k].Scale(c.Accruals[start+k]).Div(c.growth[start+k])
		u, w = append(u, slope), append(w, slope.Mul(annuity))
	}
	return u, w
}

// steady reports whether the next co-terminal swaption's covariance is a multiple of this one's, as it is
// when volatilities are constant or all change in proportion.
func (c *curve) steady(leg lmm.Leg) bool {
	if len(leg) == 2 {
		return false
	}
	next, end := leg[1], leg.End()
	_, ok := multiple(c.Covariance(next, end, c.time, c.Dates[next]), c.Covariance(next, end, c.time, c.Dates[leg.Start()]))
	return ok
}

// family serves co-terminal swaptions whose covariances are multiples of the trailing blocks of one matrix.
// Two triangular products then give the variances of them all.
type family struct {
	leg        lmm.Leg
	covariance [][]float64
	// uu, uw and ww hold, for each first rate, the coefficients of 1, S and S² in half the variance.
	uu, uw, ww []graph.Node
}

func newFamily(g *graph.Graph, leg lmm.Leg, covariance [][]float64, u, w []graph.Node) *family {
	n := len(u)
	half := upperHalf(covariance)
	halfU, halfW := g.Linear(half, nil, u), g.Linear(half, nil, w)
	zeros := slices.Repeat([]graph.Node{g.Const(0)}, n+1)
	f := &family{leg: leg, covariance: covariance, uu: zeros, uw: slices.Clone(zeros), ww: slices.Clone(zeros)}
	for i := n - 1; i >= 0; i-- {
		f.uu[i] = f.uu[i+1].Add(u[i].Mul(halfU[i]))
		f.uw[i] = f.uw[i+1].Add(u[i].Mul(halfW[i])).Add(w[i].Mul(halfU[i]))
		f.ww[i] = f.ww[i+1].Add(w[i].Mul(halfW[i]))
	}
	return f
}

// covers reports whether the family serves a swaption, and the ratio of their covariances.
func (f *family) covers(leg lmm.Leg, covariance [][]float64) (float64, bool) {
	if len(leg) > len(f.leg) || !slices.Equal(leg, f.leg[len(f.leg)-len(leg):]) {
		return 0, false
	}
	return multiple(covariance, f.covariance)
}

func (f *family) variance(start int, swapRate graph.Node) graph.Node {
	i := start - f.leg.Start()
	return f.ww[i].Mul(swapRate).Add(f.uw[i]).Mul(swapRate).Add(f.uu[i]).Scale(2)
}

// multiple reports whether a matrix is a multiple of the trailing block of another, and which.
func multiple(matrix, other [][]float64) (float64, bool) {
	skipped := len(other) - len(matrix)
	block := make([][]float64, len(matrix))
	for i := range block {
		block[i] = other[skipped+i][skipped:]
	}
	size, blockSize := trace(matrix), trace(block)
	if blockSize == 0 {
		return 0, false
	}
	ratio := size / blockSize
	for i, row := range matrix {
		for j, entry := range row {
			if math.Abs(entry-ratio*block[i][j]) > 1e-13*size {
				return 0, false
			}
		}
	}
	return ratio, true
}

// upperHalf returns the upper triangular H with H + Hᵀ equal to a symmetric matrix.
func upperHalf(matrix [][]float64) [][]float64 {
	half := make([][]float64, len(matrix))
	for i, row := range matrix {
		half[i] = slices.Clone(row)
		clear(half[i][:i])
		half[i][i] /= 2
	}
	return half
}

func trace(matrix [][]float64) float64 {
	sum := 0.0
	for i, row := range matrix {
		sum += row[i]
	}
	return sum
}
