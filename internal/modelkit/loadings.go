package modelkit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// entryTolerance forgives the rounding of computed entries.
	entryTolerance = 1e-10
	// eigenvalueTolerance, times the size of the matrix, is the eigenvalue below which a direction has no variance.
	eigenvalueTolerance = 1e-12
)

// Loadings returns L with L·Lᵀ = correlation, one row per variable and one column per driver.
//
// For a definite matrix L is upper triangular with a positive diagonal, and so continuous in the matrix. A
// singular matrix gets as many columns as its rank, and the k-th row from the end still uses only the last k.
func Loadings(correlation [][]float64) ([][]float64, error) {
	symmetric, err := checkedMatrix(correlation)
	if err != nil {
		return nil, err
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetric, true) {
		return nil, errors.New("its eigenvalues could not be found; check its entries")
	}
	values := eigen.Values(nil) // in increasing order
	tolerance := eigenvalueTolerance * float64(len(values))
	if values[0] < -tolerance {
		return nil, fmt.Errorf("is not positive semidefinite: its smallest eigenvalue is %.3g; "+
			"move the correlations towards 0 until none is negative", values[0])
	}
	if values[0] > tolerance {
		if loadings, ok := definiteLoadings(symmetric); ok {
			return loadings, nil
		}
	}
	return singularLoadings(&eigen, slices.IndexFunc(values, func(v float64) bool { return v > tolerance })), nil
}

// checkedMatrix returns the matrix with its variables in reverse order, which turns lower factors into upper ones.
func checkedMatrix(correlation [][]float64) (*mat.SymDense, error) {
	n := len(correlation)
	if n == 0 {
		return nil, errors.New("is empty; give one row for each variable")
	}
	for i, row := range correlation {
		if len(row) != n {
			return nil, fmt.Errorf("row %d has %d entries; give %d, as the matrix must be square", i, len(row), n)
		}
	}
	reversed := mat.NewSymDense(n, nil)
	for i, row := range correlation {
		for j, entry := range row {
			switch mirror := correlation[j][i]; {
			case i == j && !(math.Abs(entry-1) <= entryTolerance):
				return nil, fmt.Errorf("entry [%d][%d] is %v; the diagonal must be 1", i, j, entry)
			case !(math.Abs(entry) <= 1+entryTolerance):
				return nil, fmt.Errorf("entry [%d][%d] is %v; a correlation lies between -1 and 1", i, j, entry)
			case math.Abs(entry-mirror) > entryTolerance:
				return nil, fmt.Errorf("entry [%d][%d] is %v but [%d][%d] is %v; the matrix must be symmetric", i, j, entry, j, i, mirror)
			}
			reversed.SetSym(n-1-i, n-1-j, entry)
		}
	}
	return reversed, nil
}

func definiteLoadings(reversed *mat.SymDense) ([][]float64, bool) {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(reversed) {
		return nil, false
	}
	return upperLoadings(cholesky.RawU(), reversed.SymmetricDim()), true
}

// singularLoadings rotates the principal components into triangular form.
func singularLoadings(eigen *mat.EigenSym, nullity int) [][]float64 {
	var vectors, triangle mat.Dense
	eigen.VectorsTo(&vectors)
	values := eigen.Values(nil)
	n := len(values)
	components := mat.NewDense(n, n, nil)
	for k, value := range values[nullity:] {
		for i := range n {
			components.Set(k, i, math.Sqrt(value)*vectors.At(i, nullity+k))
		}
	}
	var qr mat.QR
	qr.Factorize(components)
	qr.RTo(&triangle)
	for k := range n {
		if triangle.At(k, k) < 0 {
			floats.Scale(-1, triangle.RawRowView(k))
		}
	}
	return upperLoadings(&triangle, n-nullity)
}

// upperLoadings turns R, with RᵀR the reversed matrix, into loadings in the original order.
func upperLoadings(r mat.Matrix, rank int) [][]float64 {
	_, n := r.Dims()
	loadings := make([][]float64, n)
	for i := range loadings {
		loadings[i] = make([]float64, rank)
		for k := range rank {
			loadings[i][k] = r.At(rank-1-k, n-1-i)
		}
	}
	return loadings
}
