package bermudan

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

const (
	// pathsPerTerm shrinks a fit to its data.
	pathsPerTerm = 24
	// maxHedges bounds the products of a gain and a term in one fit, and maxTermsPerGain those of each gain.
	maxHedges       = 24
	maxTermsPerGain = 6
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
	design := slices.Concat(hedges, terms)
	gram := products(g.Compile(inputs, design), len(design), in, s.premium[:paths], work)
	coefficients, err := solve(gram, len(hedges))
	if err != nil {
		return stage{}, nil, err
	}
	fitted.Coefficients = coefficients[len(hedges):]

	outputs := []graph.Node{fitted.premium(g, inputs[:len(s.state)]), g.Const(0)}
	if len(hedges) > 0 {
		outputs[1] = combine(g, coefficients[:len(hedges)], hedges)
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
