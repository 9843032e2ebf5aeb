package bermudan

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
)

const (
	// tilePaths keeps the columns of a fit in cache while all their products are summed.
	tilePaths = 512
	// termRidge only guards the factorisation against terms that coincide on the data.
	termRidge = 1e-10
	// hedgeRidge is larger, so that a gain which hardly moves cannot stand in for a function of the state.
	hedgeRidge = 1e-4
)

// products returns XᵀX, where the columns of X are the outputs of design and then the target.
func products(design *graph.Program, outputs int, in [][]float64, target []float64, work *arena) *mat.SymDense {
	size := outputs + 1
	gram := make([]float64, size*size)
	buffers := make([][]float64, outputs)
	for i := range buffers {
		buffers[i] = work.take(tilePaths)
	}
	for first := 0; first < len(target); first += tilePaths {
		end := min(first+tilePaths, len(target))
		tile := columnRange(buffers, 0, end-first)
		design.Run(tile, columnRange(in, first, end))
		tile = append(tile, target[first:end])
		for i, column := range tile {
			for j := i; j < size; j++ {
				gram[i*size+j] += kernel.Dot(column, tile[j])
			}
		}
	}
	return mat.NewSymDense(size, gram)
}

// solve regresses the target on hedges and terms, given the products of all three in that order.
func solve(gram *mat.SymDense, hedges int) ([]float64, error) {
	lengths := standardise(gram, hedges)
	target := len(lengths) - 1
	coefficients := mat.Col(nil, target, gram)[:target]
	solution := mat.NewVecDense(target, coefficients)
	var cholesky mat.Cholesky
	if !kernel.Finite(lengths) || !cholesky.Factorize(gram.SliceSym(0, target)) ||
		cholesky.SolveVecTo(solution, solution) != nil {
		return nil, errors.New("the regression overflows; check the scale of the payoff and the regressors")
	}
	floats.Div(coefficients, lengths[:target])
	floats.Scale(lengths[target], coefficients)
	return coefficients, nil
}

// standardise turns products into those of columns of length one, adds the ridges, and returns the lengths.
func standardise(gram *mat.SymDense, hedges int) []float64 {
	lengths := make([]float64, gram.SymmetricDim())
	for i := range lengths {
		lengths[i] = max(math.Sqrt(gram.At(i, i)), 1e-100)
	}
	for i := range lengths {
		for j := i + 1; j < len(lengths); j++ {
			gram.SetSym(i, j, gram.At(i, j)/(lengths[i]*lengths[j]))
		}
		ridge := termRidge
		if i < hedges {
			ridge = hedgeRidge
		}
		gram.SetSym(i, i, 1+ridge)
	}
	return lengths
}
