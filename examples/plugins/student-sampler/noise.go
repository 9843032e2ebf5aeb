package main

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/wentzel-mc/wentzel/sdk"
	"github.com/wentzel-mc/wentzel/sdk/vec"
)

// noise is the Gaussian part of a step, with covariance L·Lᵀ over the states that move.
type noise struct {
	moving []int
	// loadings is σ√t, whiten is L⁻¹, and logDeterminant is log det L.
	loadings, whiten mat.Matrix
	logDeterminant   float64
}

func newNoise(info sdk.ModelInfo, start, end float64) (*noise, error) {
	if info.Loadings == nil {
		return nil, sdk.Invalid("", "needs a model whose diffusion is constant; use logeuler")
	}
	var moving []int
	var entries []float64
	for i, scale := range info.PeriodAt(start).Scale {
		if scale != 0 {
			moving = append(moving, i)
			for _, loading := range info.Loadings[i] {
				entries = append(entries, loading*scale*math.Sqrt(end-start))
			}
		}
	}
	if len(moving) == 0 || len(moving) > info.Factors {
		return nil, errSingular
	}
	loadings := mat.NewDense(len(moving), info.Factors, entries)
	var covariance mat.SymDense
	covariance.SymOuterK(1, loadings)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(&covariance) {
		return nil, errSingular
	}
	var root, whiten mat.TriDense
	cholesky.LTo(&root)
	if err := whiten.InverseTri(&root); err != nil {
		return nil, errSingular
	}
	return &noise{moving: moving, loadings: loadings, whiten: &whiten, logDeterminant: cholesky.LogDet() / 2}, nil
}

var errSingular = sdk.Invalid("", "needs a model whose covariance has full rank; use logeuler")

// multiply applies a matrix to the leading columns of each path.
func multiply(matrix mat.Matrix, block sdk.Block) sdk.Block {
	rows, columns := matrix.Dims()
	product := sdk.NewBlock(rows, block.Paths)
	for i := range rows {
		for k := range columns {
			vec.Axpy(product.Col(i), matrix.At(i, k), block.Col(k), product.Col(i))
		}
	}
	return product
}

func sumOfSquares(block sdk.Block) []float64 {
	sums := make([]float64, block.Paths)
	for _, column := range block.Cols() {
		for p, x := range column {
			sums[p] += x * x
		}
	}
	return sums
}
