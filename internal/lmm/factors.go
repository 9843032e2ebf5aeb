package lmm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/wentzel-mc/wentzel/sdk"
)

// zeroEigenvalue is the size below which an eigenvalue of a correlation matrix is rounding.
const zeroEigenvalue = 1e-9

func (m *Model) setLoadings(c *Correlation, factors *int) error {
	n := len(m.Forwards)
	kept := n
	if factors != nil {
		kept = *factors
	}
	if kept > n {
		return sdk.Invalid("factors", "is %d; give at most the number of rates, %d", kept, n)
	}
	if c == nil && kept > 1 {
		return sdk.Invalid("correlation", "is missing; give one, such as {long_term: 0.5}, or set factors: 1")
	}
	matrix, err := m.validCorrelation(c)
	if err != nil {
		return err
	}
	if m.Loadings, err = loadings(matrix, kept); err != nil {
		return err
	}
	m.Correlation = products(m.Loadings)
	if c != nil && kept == 1 && !slices.ContainsFunc(m.Loadings, func(row []float64) bool { return row[0] < 0 }) {
		m.notes = append(m.notes, "correlation has no effect: with one factor, all rates move together")
	}
	return nil
}

// validCorrelation returns the matrix of the settings, repaired if they ask for that.
func (m *Model) validCorrelation(c *Correlation) ([][]float64, error) {
	n := len(m.Forwards)
	if c == nil {
		return square(n, func(int, int) float64 { return 1 }), nil
	}
	matrix, err := c.matrix(m.Dates[:n])
	if err != nil || !c.Repair {
		return matrix, err
	}
	_, smallest, err := components(matrix, zeroEigenvalue)
	if err != nil || smallest >= -zeroEigenvalue {
		return matrix, err
	}
	repaired, err := nearestCorrelation(matrix)
	if err != nil {
		return nil, err
	}
	before, after := slices.Concat(matrix...), slices.Concat(repaired...)
	m.notes = append(m.notes, fmt.Sprintf(
		"correlation was repaired: its smallest eigenvalue was %.3g; no entry moved by more than %.3g, and the Frobenius norm of the change is %.3g",
		smallest, floats.Distance(before, after, math.Inf(1)), floats.Distance(before, after, 2)))
	return repaired, nil
}

// loadings factorises a correlation: triangularly at full rank, and otherwise by its leading components, with
// rows of length one so that each rate keeps its variance.
func loadings(correlation [][]float64, factors int) ([][]float64, error) {
	if factors == len(correlation) {
		if rows, ok := triangular(correlation); ok {
			return rows, nil
		}
	}
	rows, smallest, err := components(correlation, zeroEigenvalue)
	switch {
	case err != nil:
		return nil, err
	case smallest < -zeroEigenvalue:
		return nil, sdk.Invalid("correlation", "is not positive semidefinite: its smallest eigenvalue is %.3g; "+
			"correct it, or write {matrix: …, repair: true} for the nearest valid matrix", smallest)
	}
	for i, row := range rows {
		rows[i] = row[:min(factors, len(row))]
		length := floats.Norm(rows[i], 2)
		if length < 1e-6 {
			return nil, sdk.Invalid("factors", "the first %d components of the correlation do not move forwards[%d]; keep more", factors, i)
		}
		floats.Scale(1/length, rows[i])
	}
	return rows, nil
}

// triangular returns the upper triangular factor of a clearly definite matrix, so that a driver drops out with
// each rate that is fixed. It needs no eigenvalues, which would dominate a calibration.
func triangular(correlation [][]float64) ([][]float64, bool) {
	n := len(correlation)
	reversed := slices.Concat(correlation...)
	slices.Reverse(reversed)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(mat.NewSymDense(n, reversed)) || cholesky.Cond()*zeroEigenvalue > float64(n) {
		return nil, false
	}
	upper := cholesky.RawU()
	return square(n, func(i, k int) float64 { return upper.At(n-1-k, n-1-i) }), true
}

// components returns B with B·Bᵀ equal to a symmetric matrix without its eigenvalues up to the threshold,
// and the smallest eigenvalue. Columns are ordered by falling eigenvalue, and each starts positive.
func components(matrix [][]float64, threshold float64) (rows [][]float64, smallest float64, err error) {
	n := len(matrix)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, slices.Concat(matrix...)), true) {
		return nil, 0, errors.New("the eigenvalues of the rates' covariance could not be found")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	rows = make([][]float64, n)
	for k := n - 1; k >= 0 && values[k] > threshold; k-- {
		vector := mat.Col(nil, k, &vectors)
		leading := slices.IndexFunc(vector, func(entry float64) bool { return math.Abs(entry) > 1e-6 })
		length := math.Copysign(math.Sqrt(values[k]), vector[leading])
		for i := range rows {
			rows[i] = append(rows[i], length*vector[i])
		}
	}
	return rows, values[0], nil
}

// products returns B·Bᵀ.
func products(rows [][]float64) [][]float64 {
	return square(len(rows), func(i, j int) float64 { return floats.Dot(rows[i], rows[j]) })
}

// nearestCorrelation is Higham's method: project in turn on the semidefinite matrices and on those with a unit
// diagonal, with Dykstra's correction. Only the diagonal of the corrected matrix ever changes.
func nearestCorrelation(matrix [][]float64) ([][]float64, error) {
	const maxRounds, tolerance = 2000, 1e-8
	n := len(matrix)
	corrected := square(n, func(i, j int) float64 { return matrix[i][j] })
	for range maxRounds {
		rows, _, err := components(corrected, 0)
		if err != nil {
			return nil, err
		}
		worst := 0.0
		for i, row := range rows {
			diagonal := floats.Dot(row, row)
			corrected[i][i] += 1 - diagonal
			worst = max(worst, math.Abs(1-diagonal))
			floats.Scale(1/math.Sqrt(diagonal), row)
		}
		if worst < tolerance {
			return products(rows), nil
		}
	}
	return nil, sdk.Invalid("correlation.matrix", "is too far from a correlation matrix to repair in %d rounds; check its entries", maxRounds)
}
