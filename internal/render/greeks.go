package render

import (
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/host/result"
)

// Ladder holds one kind of Greek across a sheet's columns.
type Ladder struct {
	// Name is Delta, Gamma, Vega or Theta, and Heading adds its unit.
	Name, Heading string
	Rungs         []Rung
	notes         []columnNotes
}

// Rung is the derivative to one input, or pair of inputs, in each column that has it, in the ladder's unit.
type Rung struct {
	Wrt       []string
	Estimates []*result.Estimate
}

// columnNotes says how one column of a ladder was estimated, and for which inputs.
type columnNotes struct {
	estimators ordered[string, []string]
	fallbacks  ordered[string, struct{}]
}

// Ladders sorts the sheet's Greeks by kind. One that was asked for again, by another estimator perhaps, starts
// another ladder.
func (s Sheet) Ladders() []Ladder {
	type key struct {
		heading string
		repeat  int
	}
	type draft struct {
		Ladder
		rungs ordered[string, Rung]
	}
	var drafts ordered[key, draft]
	for column, r := range s.Results {
		repeats := map[[2]string]int{}
		for _, greek := range r.Greeks {
			heading, estimate := inUnit(greek, r)
			rung := Rung{Estimates: make([]*result.Estimate, len(s.Results))}
			for _, input := range greek.Wrt {
				rung.Wrt = append(rung.Wrt, Clean(input))
			}
			label := rung.Label()
			d := drafts.at(key{heading, repeats[[2]string{heading, label}]})
			repeats[[2]string{heading, label}]++
			if d.notes == nil {
				d.Ladder = Ladder{Name: greekName(greek), Heading: heading, notes: make([]columnNotes, len(s.Results))}
			}
			if known := d.rungs.at(label); known.Estimates == nil {
				*known = rung
			}
			d.rungs.at(label).Estimates[column] = &estimate
			d.notes[column].add(greek, label)
		}
	}
	var ladders []Ladder
	for _, d := range drafts.all {
		for _, rung := range d.rungs.all {
			d.Rungs = append(d.Rungs, *rung)
		}
		ladders = append(ladders, d.Ladder)
	}
	return ladders
}

func greekName(greek result.Greek) string {
	initial := min(1, len(greek.Greek))
	return Clean(strings.ToUpper(greek.Greek[:initial]) + greek.Greek[initial:])
}

func inUnit(greek result.Greek, r *result.Result) (heading string, estimate result.Estimate) {
	name := greekName(greek)
	if quoted := greek.PerBasisPoint; quoted != nil {
		scale, unit := PriceUnit(r)
		return Labelled(name, strings.TrimSpace(unit+" per bp")), result.Estimate{Value: scale * quoted.Value, Stderr: scale * quoted.Stderr}
	}
	switch {
	case greek.Greek == "theta":
		name += " (currency per year)"
	case r.BasisPoints: // lest it be read in basis points, as the price is
		name += " (currency per unit)"
	}
	return name, greek.Estimate
}

func (n *columnNotes) add(greek result.Greek, label string) {
	inputs := n.estimators.at(Clean(greek.Estimator))
	*inputs = append(*inputs, label)
	if greek.Note != "" {
		n.fallbacks.at(Clean(greek.Note))
	}
}

func (n *columnNotes) lines() (lines []string) {
	for estimator, inputs := range n.estimators.all {
		switch last := len(*inputs) - 1; {
		case len(n.estimators.keys) == 1:
		case last < 3:
			estimator += " for " + strings.Join(*inputs, "; ")
		default:
			estimator += " for " + Count(last+1) + " rows from " + (*inputs)[0] + " to " + (*inputs)[last]
		}
		lines = append(lines, "by "+estimator)
	}
	return append(lines, n.fallbacks.keys...)
}

// Label names the rung's inputs, a repeated one once.
func (r Rung) Label() string { return strings.Join(slices.Compact(slices.Clone(r.Wrt)), ", ") }

// Crossed reports whether the ladder has derivatives to two different inputs.
func (l Ladder) Crossed() bool {
	return slices.ContainsFunc(l.Rungs, func(r Rung) bool { return len(r.Wrt) == 2 && r.Wrt[0] != r.Wrt[1] })
}

// Inputs lists the ladder's inputs, each once.
func (l Ladder) Inputs() []string {
	var inputs ordered[string, struct{}]
	for _, rung := range l.Rungs {
		for _, input := range rung.Wrt {
			inputs.at(input)
		}
	}
	return inputs.keys
}

// Matrix returns one column's second derivatives in the order of Inputs, or nil if it has none.
func (l Ladder) Matrix(column int) (matrix [][]*result.Estimate) {
	inputs := l.Inputs()
	for _, rung := range l.Rungs {
		if estimate := rung.Estimates[column]; estimate != nil && len(rung.Wrt) == 2 {
			for len(matrix) < len(inputs) {
				matrix = append(matrix, make([]*result.Estimate, len(inputs)))
			}
			i, j := slices.Index(inputs, rung.Wrt[0]), slices.Index(inputs, rung.Wrt[1])
			matrix[i][j], matrix[j][i] = estimate, estimate
		}
	}
	return matrix
}

func (s Sheet) ladderGroup(ladder Ladder) Group {
	group := Group{Heading: ladder.Heading}
	var notes ordered[string, []string]
	for column := range ladder.notes {
		for _, line := range ladder.notes[column].lines() {
			columns := notes.at(line)
			*columns = append(*columns, s.Columns[column])
		}
	}
	for line, columns := range notes.all {
		if len(*columns) < len(s.Columns) {
			line = listNames(*columns) + ": " + line
		}
		group.Notes = append(group.Notes, line)
	}
	for _, rung := range ladder.Rungs {
		row := Row{Label: rung.Label()}
		for _, estimate := range rung.Estimates {
			row.Cells = append(row.Cells, optionalCell(estimate, 1))
		}
		group.Rows = append(group.Rows, row)
	}
	return group
}

// matrices gives the lower triangle for each column.
func (s Sheet) matrices(ladder Ladder) (tables []Table) {
	inputs := ladder.Inputs()
	for column := range s.Results {
		group := Group{Heading: ladder.Heading, Notes: ladder.notes[column].lines()}
		for i, estimates := range ladder.Matrix(column) {
			row := Row{Label: inputs[i], Cells: make([]Cell, len(inputs))}
			for j, estimate := range estimates[:i+1] {
				row.Cells[j] = optionalCell(estimate, 1)
			}
			group.Rows = append(group.Rows, row)
		}
		if len(group.Rows) > 0 {
			tables = append(tables, Table{joinNames(s.Title, s.Columns[column]), inputs, []Group{group}})
		}
	}
	return tables
}
