package bermudan

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
)

var (
	// pathsPerTerm shrinks a fit to its data.
	pathsPerTerm = 24
	// maxHedges bounds the products of a gain and a term in one fit, and maxTermsPerGain those of each gain.
	maxHedges       = 24
	maxTermsPerGain = 6
	// tilePaths keeps the columns of a fit in cache while all their products are summed.
	tilePaths = 512
	// termRidge only guards the factorisation against terms that coincide on the data.
	termRidge = 1e-10
	// hedgeRidge is larger, so that a gain which hardly moves cannot stand in for a function of the state.
	hedgeRidge = 1e-4
)

// fitSize limits a fit.
type fitSize struct {
	degree, terms int
	// paths is the number of leading paths that the coefficients are found from.
	paths int
}

// fit regresses the premium on terms of the state and on hedges, which are gains times the first few terms:
//
//	premium ≈ Σ_i β_i·term_i + Σ_g Σ_j γ_gj·term_j·gain_g
//
// The second sum has mean zero in every state, so it is noise, and is subtracted from s.premium. The first is
// returned, as a stage and by its value on each path.
func (s sample) fit(size fitSize, work *arena) (stage, []float64, error) {
	paths := min(len(s.paths), size.paths)
	room := max(paths/pathsPerTerm, 1)
	fitted := stage{basis: newBasis(columnRange(s.state, 0, paths), size.degree, min(size.terms, room), work)}

	g := graph.New()
	in := slices.Concat(s.state, s.gains)
	inputs := g.Inputs(len(in))
	terms := fitted.evaluate(g, inputs[:len(s.state)])
	hedges := hedgeTerms(terms, inputs[len(s.state):], room-1)
	design := slices.Concat(terms, hedges)
	gram, moments := normalEquations(g.Compile(inputs, design), len(design), in, s.premium[:paths], work)
	coefficients, err := solve(gram, moments, len(terms))
	if err != nil {
		return stage{}, nil, err
	}
	fitted.Coefficients = coefficients[:len(terms)]

	outputs := []graph.Node{combine(g, fitted.Coefficients, terms), g.Const(0)}
	if len(hedges) > 0 {
		outputs[1] = combine(g, coefficients[len(terms):], hedges)
	}
	estimate, noise := work.take(len(s.paths)), work.take(len(s.paths))
	g.Compile(inputs, outputs).Run([][]float64{estimate, noise}, in)
	floats.Sub(s.premium, noise)
	return fitted, estimate, nil
}

// hedgeTerms returns at most room products of a gain and a term, with equally many for each gain.
func hedgeTerms(terms, gains []graph.Node, room int) []graph.Node {
	gains = gains[:min(len(gains), room)]
	var hedges []graph.Node
	for _, gain := range gains {
		count := min(max(min(room, maxHedges)/len(gains), 1), maxTermsPerGain, len(terms))
		for _, term := range terms[:count] {
			hedges = append(hedges, term.Mul(gain))
		}
	}
	return hedges
}

// normalEquations returns XᵀX and Xᵀtarget, where the columns of X are the outputs of design.
func normalEquations(design *graph.Program, columns int, in [][]float64, target []float64, work *arena) (*mat.SymDense, []float64) {
	gram, moments := make([]float64, columns*columns), make([]float64, columns)
	buffers := make([][]float64, columns)
	for i := range buffers {
		buffers[i] = work.take(tilePaths)
	}
	for first := 0; first < len(target); first += tilePaths {
		end := min(first+tilePaths, len(target))
		tile := columnRange(buffers, 0, end-first)
		design.Run(tile, columnRange(in, first, end))
		for i, column := range tile {
			moments[i] += kernel.Dot(column, target[first:end])
			for j := i; j < columns; j++ {
				gram[i*columns+j] += kernel.Dot(column, tile[j])
			}
		}
	}
	return mat.NewSymDense(columns, gram), moments
}

// solve returns the coefficients of a ridge regression on columns scaled to length one. The first column is
// the constant, which is not shrunk, and those from index terms on are hedges.
func solve(gram *mat.SymDense, moments []float64, terms int) ([]float64, error) {
	scales := make([]float64, len(moments))
	for i := range scales {
		if square := gram.At(i, i); square > 1e-200 {
			scales[i] = 1 / math.Sqrt(square)
		}
	}
	for i := range scales {
		for j := i + 1; j < len(scales); j++ {
			gram.SetSym(i, j, gram.At(i, j)*scales[i]*scales[j])
		}
		switch {
		case i == 0:
			gram.SetSym(i, i, 1)
		case i < terms:
			gram.SetSym(i, i, 1+termRidge)
		default:
			gram.SetSym(i, i, 1+hedgeRidge)
		}
	}
	floats.Mul(moments, scales)
	var cholesky mat.Cholesky
	solution := mat.NewVecDense(len(moments), moments)
	if !cholesky.Factorize(gram) || cholesky.SolveVecTo(solution, solution) != nil || !kernel.Finite(moments) {
		return nil, errors.New("the regression overflows; check the scale of the payoff and the regressors")
	}
	floats.Mul(moments, scales)
	return moments, nil
}
