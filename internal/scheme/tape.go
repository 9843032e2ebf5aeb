package scheme

import (
	"slices"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

// adjoint is the compiled adjoint of a move. All that it needs of the path is a tape: the slopes of f wherever
// the step evaluates f and, for tangents, its values.
type adjoint struct {
	tapeColumns int
	// record maps all states and the normals to the tape. recordAndStep appends the moving states after the step.
	record, recordAndStep func() *graph.Program
	// program maps the tape, the normals and the seeds after the step to the seeds before it of the states
	// listed, which are those that change, and to the step's share of the tangents listed.
	program          *graph.Program
	states, tangents []int
}

// tape stands in for f in a step that is to be differentiated.
type tape struct {
	*Recipe
	*Coefficients
	withValues bool
	// columns are the graph's inputs for the tape.
	columns []graph.Node
	// lines have the slopes of f but not its values, which are the corresponding inputs.
	lines, values []graph.Node
}

func (t *tape) f(x []graph.Node) []graph.Node {
	slopes := t.Inputs(len(t.Feeding))
	lines := Each(graph.Node.Mul, slopes, Pick(x, t.Feeding))
	t.columns = append(t.columns, slopes...)
	if t.withValues {
		values := t.Inputs(len(t.Feeding))
		t.columns, t.lines, t.values = append(t.columns, values...), append(t.lines, lines...), append(t.values, values...)
	}
	return spread(t.Graph, len(x), t.Feeding, lines)
}

// recorder compiles, on first use, the program that fills the tape.
func (m *move) recorder(c *Coefficients, withValues, withStates bool) func() *graph.Program {
	return sync.OnceValue(func() *graph.Program {
		r := NewRecipe()
		y, z := r.Inputs(len(m.Info.States)), r.Inputs(m.Drivers)
		var outputs []graph.Node
		next := m.separableStep(r, y, z, func(x []graph.Node) []graph.Node {
			values := c.F(r, 0, x)
			outputs = append(outputs, Pick(c.F(r, 1, x), c.Feeding)...)
			if withValues {
				outputs = append(outputs, Pick(values, c.Feeding)...)
			}
			return values
		})
		if withStates {
			outputs = append(outputs, Pick(next, m.Moving)...)
		}
		return r.Compile(slices.Concat(y, z), outputs)
	})
}

func (m *move) compileAdjoint() *adjoint {
	t := &tape{Recipe: NewRecipe(), Coefficients: m.Coefficients}
	n := len(m.Info.States)
	y, z, seed := t.Inputs(n), t.Inputs(m.Drivers), t.Inputs(n)
	return m.newAdjoint(t, z, seed, t.Gradient(m.separableStep(t.Recipe, y, z, t.f), seed, y), nil)
}

func (m *move) newAdjoint(t *tape, z, seed, gradient, shares []graph.Node) *adjoint {
	a := &adjoint{
		tapeColumns:   len(t.columns),
		record:        m.recorder(t.Coefficients, t.withValues, false),
		recordAndStep: m.recorder(t.Coefficients, t.withValues, true),
	}
	for i := range seed {
		if gradient[i] != seed[i] {
			a.states = append(a.states, i)
		}
	}
	for k, share := range shares {
		if value, constant := share.Constant(); !constant || value != 0 {
			a.tangents = append(a.tangents, k)
		}
	}
	a.program = t.Compile(slices.Concat(t.columns, z, seed), append(Pick(gradient, a.states), Pick(shares, a.tangents)...))
	return a
}
