package conformance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/sdk"
)

// rows holds one list of numbers for each path.
type rows = [][]float64

// call is a method of a plugin, seen as a map from one block to another.
type call struct {
	name string
	// outputs names the columns that run writes.
	outputs []string
	run     func(ctx context.Context, out, in sdk.Block) error
}

// at evaluates the call on some paths.
func (c call) at(ctx context.Context, in rows) (rows, error) {
	out := sdk.NewBlock(len(c.outputs), len(in))
	if err := c.run(ctx, out, blockOf(in)); err != nil {
		return nil, fmt.Errorf("%s: %w", c.name, err)
	}
	return rowsOf(out), nil
}

// finiteAt is at, for paths on which every output must be finite.
func (c call) finiteAt(ctx context.Context, in rows) (rows, error) {
	out, err := c.at(ctx, in)
	for p, row := range out {
		if k := slices.IndexFunc(row, notFinite); k >= 0 {
			return nil, c.notFiniteError(in, out, p, k)
		}
	}
	return out, err
}

func (c call) notFiniteError(in, out rows, p, k int) error {
	hint := ""
	// The ends of each output column are set to NaN before a call.
	if math.IsNaN(out[p][k]) && p == 0 {
		hint = " (an output that is added to, or left unwritten, shows as NaN too)"
	}
	return fmt.Errorf("%s gives %v for %s, from the inputs %s%s", c.name, out[p][k], c.outputs[k], brief(in[p]), hint)
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

func square(x float64) float64 { return x * x }

func newRows(paths, columns int) rows {
	data, table := make([]float64, paths*columns), make(rows, paths)
	for p := range table {
		table[p] = data[p*columns : (p+1)*columns : (p+1)*columns]
	}
	return table
}

func rowsOf(block sdk.Block) rows {
	table := newRows(block.Paths, block.Columns)
	for c, column := range block.Cols() {
		for p, value := range column {
			table[p][c] = value
		}
	}
	return table
}

func blockOf(table rows) sdk.Block {
	block := sdk.NewBlock(len(table[0]), len(table))
	for p, row := range table {
		for c, value := range row {
			block.Data[c*block.Stride+p] = value
		}
	}
	return block
}

// beside joins tables path by path. A shorter table than the first is repeated.
func beside(tables ...rows) rows {
	joined, parts := make(rows, len(tables[0])), make(rows, len(tables))
	for p := range joined {
		for k, table := range tables {
			parts[k] = table[p%len(table)]
		}
		joined[p] = slices.Concat(parts...)
	}
	return joined
}

// repeated returns a number of paths that go through a table again and again.
func repeated(table rows, paths int) rows {
	return slices.Repeat(table, paths/len(table)+1)[:paths]
}

func column(table rows, c int) []float64 {
	values := make([]float64, len(table))
	for p, row := range table {
		values[p] = row[c]
	}
	return values
}

// take removes some columns from the front of a block, and returns them.
func take(block *sdk.Block, columns int) sdk.Block {
	front := block.ColumnRange(0, columns)
	*block = block.ColumnRange(columns, block.Columns)
	return front
}

// moved returns x + k·direction.
func moved(x []float64, k float64, direction []float64) []float64 {
	y := slices.Clone(x)
	for i, d := range direction {
		y[i] += k * d
	}
	return y
}

// labelled puts each name in a format.
func labelled(format string, names []string) []string {
	labels := make([]string, len(names))
	for i, name := range names {
		labels[i] = fmt.Sprintf(format, name)
	}
	return labels
}

// brief writes the first few numbers of a list.
func brief(values []float64) string {
	const most = 6
	if len(values) > most {
		return fmt.Sprintf("%.5g and %d more", values[:most], len(values)-most)
	}
	return fmt.Sprintf("%.5g", values)
}

// near reports whether two numbers agree to a tolerance that is relative to them, or to size if that is larger.
func near(a, b, tolerance, size float64) bool {
	if notFinite(a) || notFinite(b) {
		return a == b || math.IsNaN(a) && math.IsNaN(b)
	}
	return math.Abs(a-b) <= tolerance*max(math.Abs(a), math.Abs(b), size)
}

// magnitudes returns the mean absolute value of the finite numbers in each column.
func magnitudes(table rows) []float64 {
	sizes := make([]float64, len(table[0]))
	for _, row := range table {
		for c, value := range row {
			if !notFinite(value) {
				sizes[c] += math.Abs(value) / float64(len(table))
			}
		}
	}
	return sizes
}

// difference describes the first place where two tables disagree, and is empty if there is none.
func difference(names []string, first, second rows, tolerance float64) string {
	// Rounding leaves noise where large terms cancel, so no column is taken to be tiny beside the others.
	sizes := magnitudes(first)
	least := 1e-4 * slices.Max(sizes)
	for p, row := range first {
		for c, value := range row {
			if !near(value, second[p][c], tolerance, max(sizes[c], least)) {
				digits := 6
				if near(value, second[p][c], 1e-5, 0) {
					digits = 17
				}
				return fmt.Sprintf("%s is %.*g against %.*g on path %d", names[c], digits, value, digits, second[p][c], p)
			}
		}
	}
	return ""
}
