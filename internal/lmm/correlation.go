package lmm

import (
	"fmt"
	"math"

	"github.com/wentzel-mc/wentzel/sdk"
)

// entryTolerance forgives the rounding in a matrix that another program wrote.
const entryTolerance = 1e-10

// matrix returns the correlation of the rates with the given resets. It may not be positive semidefinite.
func (c *Correlation) matrix(resets []float64) ([][]float64, error) {
	if err := c.checkForm(); err != nil {
		return nil, err
	}
	n := len(resets)
	var entry func(i, j int) float64
	switch {
	case c.Rows != nil:
		return c.Rows, checkMatrix("correlation", c.Rows, n)
	case c.Matrix != nil:
		return c.Matrix, checkMatrix("correlation.matrix", c.Matrix, n)
	case c.Uniform != nil:
		entry = func(int, int) float64 { return *c.Uniform }
	case c.SchoenmakersCoffey != nil:
		if err := c.SchoenmakersCoffey.check(n); err != nil {
			return nil, err
		}
		entry = func(i, j int) float64 { return c.SchoenmakersCoffey.entry(float64(i+1), float64(j+1), float64(n)) }
	case c.Decay != nil:
		limit := 0.0
		if c.LongTerm != nil {
			limit = *c.LongTerm
		}
		entry = func(i, j int) float64 { return limit + (1-limit)*math.Exp(-*c.Decay*math.Abs(resets[i]-resets[j])) }
	case *c.LongTerm < 0:
		return nil, sdk.Invalid("correlation.long_term", "%g cannot be reached geometrically; give a number from 0 to 1, or add decay", *c.LongTerm)
	default:
		entry = func(i, j int) float64 {
			return math.Pow(*c.LongTerm, math.Abs(resets[i]-resets[j])/(resets[n-1]-resets[0]))
		}
	}
	return square(n, func(i, j int) float64 {
		if i == j {
			return 1
		}
		return entry(i, j)
	}), nil
}

func (c *Correlation) checkForm() error {
	forms := 0
	for _, given := range []bool{
		c.Uniform != nil, c.Rows != nil, c.Matrix != nil, c.SchoenmakersCoffey != nil, c.LongTerm != nil || c.Decay != nil,
	} {
		if given {
			forms++
		}
	}
	if forms != 1 {
		return sdk.Invalid("correlation", "has %d forms; give exactly one of long_term (with or without decay), schoenmakers_coffey and matrix", forms)
	}
	if c.Repair && c.Matrix == nil {
		return sdk.Invalid("correlation.repair", "applies only to a matrix; remove it")
	}
	return nil
}

func checkMatrix(path string, rows [][]float64, n int) error {
	if len(rows) != n {
		return sdk.Invalid(path, "has %d rows; give one for each of the %d rates", len(rows), n)
	}
	for i, row := range rows {
		if len(row) != n {
			return sdk.Invalid(fmt.Sprintf("%s[%d]", path, i), "has %d entries; give one for each of the %d rates", len(row), n)
		}
		if math.Abs(row[i]-1) > entryTolerance {
			return sdk.Invalid(fmt.Sprintf("%s[%d][%d]", path, i, i), "is %g, but the diagonal must be 1", row[i])
		}
		for j := range i {
			if math.Abs(row[j]-rows[j][i]) > entryTolerance {
				return sdk.Invalid(fmt.Sprintf("%s[%d][%d]", path, i, j), "is %g, but entry [%d][%d] is %g; make the two equal",
					row[j], j, i, rows[j][i])
			}
		}
	}
	return nil
}

func (p SchoenmakersCoffey) check(n int) error {
	const path = "correlation.schoenmakers_coffey"
	switch limit := -math.Log(p.LongTerm); {
	case n < 4:
		return sdk.Invalid(path, "needs at least 4 rates, not %d; use long_term alone", n)
	case p.Eta2 > 3*p.Eta1+entryTolerance:
		return sdk.Invalid(path+".eta2", "is %g; give at most 3·eta1 = %g", p.Eta2, 3*p.Eta1)
	case p.Eta1+p.Eta2 > limit+entryTolerance:
		return sdk.Invalid(path+".eta1", "eta1 + eta2 is %g; give at most −log(long_term) = %g", p.Eta1+p.Eta2, limit)
	}
	return nil
}

// entry is exp(−|i − j|/(n − 1)·(−log ρ∞ + (η₁·first − η₂·second)/((n − 2)(n − 3)))), counting rates from 1.
func (p SchoenmakersCoffey) entry(i, j, n float64) float64 {
	first := i*i + j*j + i*j - 3*(n-1)*(i+j) + 2*n*n - n - 4
	second := i*i + j*j + i*j - (n+3)*(i+j) + 3*n + 2
	return math.Exp(-math.Abs(i-j) / (n - 1) * (-math.Log(p.LongTerm) + (p.Eta1*first-p.Eta2*second)/((n-2)*(n-3))))
}
