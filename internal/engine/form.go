package engine

import (
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/ledger"
)

// form is a figure: the mean of a sum of raw columns, plus a sum of known amounts.
type form struct {
	columns []columnTerm
	known   []knownTerm
	// crossings says how much the sum changes if one path crosses a product's jump.
	crossings []crossing
}

// crossing is a multiple of a product's jump.
type crossing struct {
	position *position
	weight   float64
}

type columnTerm struct {
	column int
	weight float64
}

// knownTerm is a multiple of a product's K at a point.
type knownTerm struct {
	position *position
	term
}

func (f *form) addColumn(column int, weight float64) {
	if weight != 0 {
		f.columns = append(f.columns, columnTerm{column, weight})
	}
}

// addColumns adds scale·Σ weights[i]·(column first+i).
func (f *form) addColumns(first int, scale float64, weights []float64) {
	for i, weight := range weights {
		f.addColumn(first+i, scale*weight)
	}
}

// addKnown skips a difference of equal prices, which would add nothing but rounding.
func (f *form) addKnown(p *position, terms []term) {
	if len(terms) > 1 && !slices.ContainsFunc(terms, func(t term) bool {
		return t.at.numeraire != terms[0].at.numeraire || !slices.EqualFunc(t.at.controls, terms[0].at.controls, slices.Equal)
	}) {
		return
	}
	for _, t := range terms {
		f.known = append(f.known, knownTerm{p, t})
	}
}

func (f *form) addCrossing(p *position, weight float64) {
	f.crossings = append(f.crossings, crossing{p, weight})
}

func (f *form) add(other form) {
	f.crossings = append(f.crossings, other.crossings...)
	f.columns, f.known = append(f.columns, other.columns...), append(f.known, other.known...)
}

// evaluate writes the sum of the raw columns on each path.
func (f *form) evaluate(dst []float64, raw [][]float64) {
	if len(f.columns) == 0 {
		clear(dst)
		return
	}
	kernel.Affine(dst, f.columns[0].weight, raw[f.columns[0].column], 0)
	for _, t := range f.columns[1:] {
		kernel.Axpy(dst, t.weight, raw[t.column], dst)
	}
}

// output is a form whose moments are kept.
type output struct {
	form
	name string
}

// addOutput returns the figure of a form. The hedges must have been fitted.
func (j *Job) addOutput(name string, f form) ledger.Figure {
	const relativeRounding = 1e-14
	j.outputs = append(j.outputs, output{f, name})
	figure := ledger.Figure{Column: len(j.outputs) - 1}
	for _, t := range f.known {
		amount, size := t.position.hedge.known(t.at)
		figure.Known += t.weight * amount
		figure.Rounding += relativeRounding * math.Abs(t.weight) * size
	}
	for _, c := range f.crossings {
		figure.Grain = max(figure.Grain, c.weight*c.position.jump)
	}
	return figure
}

// known returns K = N·b + β·(the controls' prices) at a point, and the size of its terms.
func (h *hedge) known(at *point) (amount, size float64) {
	amount = at.numeraire * h.baseline
	size = math.Abs(amount)
	for k, beta := range h.beta {
		value := beta * at.controls[h.group.index][k]
		amount, size = amount+value, size+math.Abs(value)
	}
	return amount, size
}
