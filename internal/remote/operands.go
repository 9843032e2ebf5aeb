package remote

import (
	"errors"
	"fmt"
	"math"

	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// anyColumns stands for a number of columns that the caller is free to choose.
const anyColumns = -1

// operands gathers the blocks of one call. It checks their shapes before, and the outputs' numbers after.
type operands struct {
	packer wire.Packer
	// paths is the number that each block must have.
	paths     int
	unchecked bool
	results   []result
	err       error
}

// result is an output, and what may be in it.
type result struct {
	name  string
	block sdk.Block
	// logs allows minus infinity, which stands for a density of zero.
	logs bool
	// indices, if positive, allows only the whole numbers below it.
	indices int
	// label, if set, names a column.
	label func(column int) string
}

func (o *operands) fits(name string, block sdk.Block, columns int) bool {
	if columns == anyColumns {
		columns = block.Columns
	}
	if o.err == nil && (block.Columns != columns || columns > 0 && block.Paths != o.paths) {
		o.err = fmt.Errorf("the host gave %s %d columns of %d paths, but it must have %d of %d", name, block.Columns, block.Paths, columns, o.paths)
	}
	return o.err == nil
}

func (o *operands) in(name string, block sdk.Block, columns int) *wire.Block {
	if !o.fits(name, block, columns) {
		return nil
	}
	return o.packer.In(wire.Matrix(block))
}

// list describes an input of one column, or none if it is nil.
func (o *operands) list(name string, values []float64) *wire.Block {
	return o.in(name, column(values), anyColumns)
}

func (o *operands) out(r result, columns int) *wire.Block {
	if !o.fits(r.name, r.block, columns) {
		return nil
	}
	o.results = append(o.results, r)
	return o.packer.Out(wire.Matrix(r.block))
}

// column returns a list as a block, which is absent if the list is nil.
func column(values []float64) sdk.Block { return sdk.Block(wire.Vector(values)) }

func requiredColumn(values []float64) sdk.Block {
	return sdk.Block{Data: values, Columns: 1, Paths: len(values), Stride: len(values)}
}

// ready also spoils both ends of each output column, so that one which the plugin forgets does not pass
// with the numbers of an earlier call.
func (o *operands) ready() error {
	if o.err != nil {
		return o.err
	}
	if !o.packer.Fits() {
		return errors.New("the blocks exceed the 2 GB that a message holds; use fewer paths at a time, or a plugin that shares memory")
	}
	for _, r := range o.results {
		for c := 0; c < r.block.Columns && r.block.Paths > 0; c++ {
			numbers := r.block.Col(c)
			numbers[0], numbers[len(numbers)-1] = math.NaN(), math.NaN()
		}
	}
	return nil
}

func (o *operands) collect(outputs [][]byte) error {
	if err := o.packer.Collect(outputs); err != nil || o.unchecked {
		return err
	}
	for _, r := range o.results {
		if err := r.check(); err != nil {
			return err
		}
	}
	return nil
}

func (r *result) check() error {
	for c := range r.block.Columns {
		numbers := r.block.Col(c)
		if r.indices == 0 && kernel.Finite(numbers) {
			continue
		}
		for path, x := range numbers {
			if !r.allows(x) {
				return r.fault(c, path, x)
			}
		}
	}
	return nil
}

func (r *result) allows(x float64) bool {
	if r.indices > 0 {
		return x >= 0 && x < float64(r.indices) && x == float64(int(x))
	}
	return x <= math.MaxFloat64 && (r.logs || x >= -math.MaxFloat64)
}

func (r *result) fault(c, path int, x float64) error {
	value, label, wanted := fmt.Sprint(x), "", "a finite number"
	if math.IsNaN(x) && (path == 0 || path == r.block.Paths-1) {
		value = "NaN (or was left unwritten)"
	}
	if r.label != nil {
		label = " (" + r.label(c) + ")"
	}
	if r.logs {
		wanted += " or -Inf"
	} else if r.indices > 0 {
		wanted = fmt.Sprintf("a whole number from 0 to %d", r.indices-1)
	}
	return BadNumber(fmt.Sprintf("%s has %s in column %d%s, path %d, where %s is needed", r.name, value, c, label, path, wanted))
}

// BadNumber is the cause of a CallError for an output that is not finite, or not in its range.
type BadNumber string

func (b BadNumber) Error() string { return string(b) }
