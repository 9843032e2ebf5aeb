package scheme

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Coefficients describes a model over one of its periods.
type Coefficients struct {
	Model  sdk.Dynamics
	Info   sdk.ModelInfo
	Period sdk.Period
	// PeriodIndex is the place of Period among the model's periods.
	PeriodIndex int
	// Moving lists the states that change.
	Moving []int
	// Feeding lists the states that a separable drift depends on.
	Feeding []int
	// FirstDriver and Drivers give the range of drivers that the moving states load on.
	FirstDriver, Drivers int
}

// CoefficientsAt returns the coefficients in force just after time t.
func CoefficientsAt(model sdk.Dynamics, t float64) *Coefficients {
	info := model.Describe()
	c := &Coefficients{Model: model, Info: info, Period: info.PeriodAt(t)}
	c.PeriodIndex = max(0, slices.IndexFunc(info.Periods, func(p sdk.Period) bool { return p.Start == c.Period.Start }))
	c.findStates()
	c.findDrivers()
	return c
}

// endsBy reports whether the next period has begun by time t.
func (c *Coefficients) endsBy(t float64) bool {
	next := c.PeriodIndex + 1
	return next < len(c.Info.Periods) && c.Info.Periods[next].Start <= t+sdk.SameTime
}

// ConstantDrift reports whether the drift is declared not to depend on the state.
func (c *Coefficients) ConstantDrift() bool {
	return c.Info.Separable != nil && len(c.Feeding) == 0
}

// Coupling returns M_il in the separable drift b = v + M·f(y).
func (c *Coefficients) Coupling(i, l int) float64 {
	if c.Info.Separable == nil || len(c.Info.Separable.Coupling) == 0 {
		return 0
	}
	return c.Period.Gain[i] * c.Info.Separable.Coupling[i][l] * c.Period.Gain[l]
}

// Offset returns v_i in the separable drift b = v + M·f(y).
func (c *Coefficients) Offset(i int) float64 {
	if len(c.Period.Offset) == 0 {
		return 0
	}
	return c.Period.Offset[i]
}

// Sigma returns k times the constant diffusion, with a row per moving state and a column per driver in use.
func (c *Coefficients) Sigma(k float64) [][]float64 {
	return Tabulate(len(c.Moving), c.Drivers, func(row, driver int) float64 {
		i := c.Moving[row]
		return k * c.Period.Scale[i] * c.Info.Loadings[i][c.FirstDriver+driver]
	})
}

func (c *Coefficients) findStates() {
	n := len(c.Info.States)
	c.Moving, c.Feeding = nil, nil
	feeds := make([]bool, n)
	for i := range n {
		first, end := c.driversOf(i)
		moves := first < end || c.Offset(i) != 0 || (c.Info.Separable == nil && c.Period.Gain[i] != 0)
		for l := range n {
			if c.Coupling(i, l) != 0 {
				moves, feeds[l] = true, true
			}
		}
		if moves {
			c.Moving = append(c.Moving, i)
		}
	}
	for l := range n {
		if feeds[l] {
			c.Feeding = append(c.Feeding, l)
		}
	}
}

func (c *Coefficients) findDrivers() {
	first, end := c.Info.Factors, 0
	for _, i := range c.Moving {
		from, to := c.driversOf(i)
		first, end = min(first, from), max(end, to)
	}
	if first < end {
		c.FirstDriver, c.Drivers = first, end-first
	}
}

// driversOf returns the range of drivers that a state loads on: from Factors to 0 if there are none.
func (c *Coefficients) driversOf(i int) (first, end int) {
	first = c.Info.Factors
	if c.Period.Scale[i] == 0 {
		return first, 0
	}
	if len(c.Info.Loadings) == 0 {
		return 0, c.Info.Factors
	}
	for k, loading := range c.Info.Loadings[i] {
		if loading != 0 {
			first, end = min(first, k), k+1
		}
	}
	return first, end
}

// Drift returns the drift of every state at each of the points, at a time after the one that the recipe is
// run for. A drift that is not separable costs one call to the model.
func (c *Coefficients) Drift(r *Recipe, after float64, points ...[]graph.Node) [][]graph.Node {
	if c.Info.Separable == nil {
		return r.Call(modelFunction(c.Model.Drift, after), len(c.Info.States), points...)
	}
	drifts := make([][]graph.Node, len(points))
	for p, y := range points {
		drifts[p] = c.pull(r.Graph, 1, c.F(r, 0, y))
		for _, i := range c.Moving {
			drifts[p][i] = drifts[p][i].Shift(c.Offset(i))
		}
	}
	return drifts
}

func modelFunction(method func(context.Context, *sdk.StateRequest) error, after float64) Function {
	return func(ctx context.Context, time float64, out, in sdk.Block) error {
		return method(ctx, &sdk.StateRequest{Time: time + after, State: in, Out: out})
	}
}

// InitialState returns today's state in working coordinates.
func InitialState(ctx context.Context, model sdk.Dynamics) ([]float64, error) {
	states := model.Describe().States
	natural, working := sdk.NewBlock(len(states), 1), sdk.NewBlock(len(states), 1)
	for i, state := range states {
		natural.Data[i] = state.Initial
	}
	if err := model.ToWorking(ctx, &sdk.StateRequest{State: natural, Out: working}); err != nil {
		return nil, fmt.Errorf("finding the initial state: %w", err)
	}
	return working.Data, nil
}

// Room returns the distance from y to the nearer bound of a state, which is negative outside the bounds.
func Room(state sdk.State, y float64) float64 {
	room := math.Inf(1)
	if state.Lower != nil {
		room = y - *state.Lower
	}
	if state.Upper != nil {
		room = min(room, *state.Upper-y)
	}
	return room
}

// Tabulate returns the matrix with the given entries.
func Tabulate(rows, columns int, entry func(i, j int) float64) [][]float64 {
	matrix := make([][]float64, rows)
	data := make([]float64, rows*columns)
	for i := range matrix {
		matrix[i] = data[i*columns : (i+1)*columns : (i+1)*columns]
		for j := range columns {
			matrix[i][j] = entry(i, j)
		}
	}
	return matrix
}

// Pick returns the values at the given indices.
func Pick[T any](values []T, indices []int) []T {
	picked := make([]T, len(indices))
	for k, i := range indices {
		picked[k] = values[i]
	}
	return picked
}

// Each applies an operation, such as graph.Node.Add, to two vectors entry by entry.
func Each(operation func(a, b graph.Node) graph.Node, a, b []graph.Node) []graph.Node {
	result := make([]graph.Node, len(a))
	for i := range a {
		result[i] = operation(a[i], b[i])
	}
	return result
}

// AddScaled returns a + k·b.
func AddScaled(a []graph.Node, k float64, b []graph.Node) []graph.Node {
	return Each(func(a, b graph.Node) graph.Node { return a.Add(b.Scale(k)) }, a, b)
}

// Constants returns a node for each number.
func Constants(g *graph.Graph, values []float64) []graph.Node {
	nodes := make([]graph.Node, len(values))
	for i, value := range values {
		nodes[i] = g.Const(value)
	}
	return nodes
}

// spread returns a vector of n nodes with the values at the given indices, and zeros elsewhere.
func spread(g *graph.Graph, n int, indices []int, values []graph.Node) []graph.Node {
	vector := Constants(g, make([]float64, n))
	for k, i := range indices {
		vector[i] = values[k]
	}
	return vector
}
