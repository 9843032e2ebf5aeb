package scheme

import (
	"context"
	"slices"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// scratchBudget bounds, in numbers, the scratch memory of one call: 16 MiB.
const scratchBudget = 1 << 21

// Function is something that a graph cannot express, such as a call to the model.
type Function func(ctx context.Context, time float64, out, in sdk.Block) error

// Recipe is a graph that may stop to call a [Function], and go on with the answers.
type Recipe struct {
	*graph.Graph
	answers []graph.Node
	calls   []call
	// templates holds each formula of a separable drift, and its derivatives, in terms of variable.
	templates map[string][]graph.Node
	variable  graph.Node
}

type call struct {
	function          Function
	points            int
	inWidth, outWidth int
	arguments         []graph.Node
	// earlier counts the answers of the calls before this one.
	earlier int
}

// NewRecipe returns an empty recipe.
func NewRecipe() *Recipe {
	g := graph.New()
	return &Recipe{Graph: g, templates: map[string][]graph.Node{}, variable: g.Input()}
}

// Call returns the values, width of them, that a function takes at each point. The points of all paths are
// stacked into one call. Derivatives do not pass through it.
func (r *Recipe) Call(function Function, width int, points ...[]graph.Node) [][]graph.Node {
	r.calls = append(r.calls, call{
		function: function, points: len(points), inWidth: len(points[0]), outWidth: width,
		arguments: slices.Concat(points...), earlier: len(r.answers),
	})
	values := make([][]graph.Node, len(points))
	for p := range values {
		values[p] = r.Inputs(width)
		r.answers = append(r.answers, values[p]...)
	}
	return values
}

// Routine is a compiled [Recipe]. It is safe for concurrent use.
type Routine struct {
	stages []stage
	finish *graph.Program
	// width counts the columns of scratch that the stages need.
	width int
}

type stage struct {
	call
	program *graph.Program
}

// Routine compiles the recipe.
func (r *Recipe) Routine(inputs, outputs []graph.Node) *Routine {
	known := slices.Concat(inputs, r.answers)
	routine := &Routine{finish: r.Compile(known, outputs)}
	for _, c := range r.calls {
		program := r.Compile(known[:len(inputs)+c.earlier], c.arguments)
		c.arguments = nil
		routine.stages = append(routine.stages, stage{c, program})
		routine.width += c.points * (c.inWidth + c.outWidth)
	}
	return routine
}

// Run computes the outputs from the inputs, which they must not overlap. The time is passed to functions.
func (r *Routine) Run(ctx context.Context, time float64, out, in [][]float64) error {
	if len(out) == 0 {
		return nil
	}
	if len(r.stages) == 0 {
		r.finish.Run(out, in)
		return nil
	}
	paths := len(out[0])
	batch := min(paths, pathsWithin(r.width))
	memory := borrow(r.width, batch+kernel.Lanes) // stacked points may be padded more than their parts
	defer memory.release()
	for first := 0; first < paths; first += batch {
		end := min(first+batch, paths)
		if err := r.runBatch(ctx, time, window(out, first, end), window(in, first, end), memory.data); err != nil {
			return err
		}
	}
	return nil
}

// Function lets another recipe call this routine.
func (r *Routine) Function(ctx context.Context, time float64, out, in sdk.Block) error {
	return r.Run(ctx, time, out.Cols(), in.Cols())
}

func (r *Routine) runBatch(ctx context.Context, time float64, out, known [][]float64, memory []float64) error {
	paths := len(out[0])
	for _, s := range r.stages {
		if err := ctx.Err(); err != nil {
			return err
		}
		arguments := carve(&memory, s.inWidth, s.points*paths)
		answers := carve(&memory, s.outWidth, s.points*paths)
		s.program.Run(unstack(arguments, paths), known)
		if err := s.function(ctx, time, answers, arguments); err != nil {
			return err
		}
		known = append(known, unstack(answers, paths)...)
	}
	r.finish.Run(out, known)
	return nil
}

// unstack returns the columns of a block of stacked points, point after point.
func unstack(stacked sdk.Block, paths int) [][]float64 {
	columns := make([][]float64, 0, stacked.Columns*stacked.Paths/paths)
	for first := 0; first < stacked.Paths; first += paths {
		for c := range stacked.Columns {
			columns = append(columns, stacked.Col(c)[first:first+paths])
		}
	}
	return columns
}

func window(columns [][]float64, first, end int) [][]float64 {
	part := make([][]float64, len(columns))
	for c, column := range columns {
		part[c] = column[first:end]
	}
	return part
}

// pathsWithin returns how many paths, in whole vectors, the budget allows at so many numbers a path.
func pathsWithin(width int) int {
	return max(1, scratchBudget/width/kernel.Lanes) * kernel.Lanes
}

// scratch is pooled memory with arbitrary contents.
type scratch struct{ data []float64 }

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

// borrow returns memory from which so many columns can be carved.
func borrow(columns, paths int) *scratch {
	s := scratchPool.Get().(*scratch)
	if size := columns * wire.Stride(paths); len(s.data) < size {
		s.data = make([]float64, size)
	}
	return s
}

func (s *scratch) release() { scratchPool.Put(s) }

// carve takes a block from the front of memory.
func carve(memory *[]float64, columns, paths int) sdk.Block {
	size := columns * wire.Stride(paths)
	block := sdk.Block{Data: (*memory)[:size], Columns: columns, Paths: paths, Stride: wire.Stride(paths)}
	*memory = (*memory)[size:]
	return block
}
