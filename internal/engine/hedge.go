package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// maxControls limits the controls of a product, whose fit costs their square.
const maxControls = 64

// hedges observes the products' controls, each at the time its product ends on a path.
type hedges struct {
	watchlist
	groups []*controlGroup
}

// controlGroup is a list of controls, shared by the products that end at one time with the same list.
type controlGroup struct {
	index int
	// observables holds the controls, and then the numeraire.
	observables []sdk.Observable
	// owner is the callable product whose exercise picks among the dates, or nil if there is one date.
	owner      *position
	dates      []int
	firstWatch int
}

// hedge is a product's fit: it subtracts β·M + baseline from the payoff.
type hedge struct {
	// group is nil without controls.
	group    *controlGroup
	beta     []float64
	combine  *kernel.Linear
	baseline float64
	// mean is the residual's mean on the pilot paths.
	mean float64
}

// controlPaths holds a group's observables with the paths sorted by the date on which they end.
type controlPaths struct {
	// order holds the path at each place, or is nil if the paths keep their places.
	order []int32
	// bounds[k] is the first place of the paths that end on the group's date k.
	bounds         []int
	states, values sdk.Block
}

func (j *Job) planHedges() *hedges {
	h := &hedges{}
	shared := map[string]*controlGroup{}
	for _, p := range j.positions {
		if !j.Scenario.Simulation.ControlVariates || len(p.Controls) == 0 {
			continue
		}
		group := &controlGroup{index: len(h.groups), observables: append(thin(p.Controls, maxControls), sdk.Observable{Name: sdk.Numeraire})}
		for _, t := range append(p.ExerciseTimes(), p.End()) {
			group.dates = append(group.dates, j.dateIndex(t))
		}
		if p.Callable() {
			group.owner = p
		}
		key := fmt.Sprintf("%v %v %p", group.observables, group.dates, group.owner)
		if shared[key] == nil {
			shared[key], group.firstWatch = group, len(h.watches)
			h.groups = append(h.groups, group)
			for _, date := range group.dates {
				h.watches = append(h.watches, remote.Watch{Time: j.dates[date], Observables: group.observables})
			}
		}
		p.hedge.group = shared[key]
	}
	return h
}

// thin returns at most so many items, evenly spread, with the first and the last.
func thin[T any](items []T, most int) []T {
	if len(items) <= most {
		return slices.Clone(items)
	}
	kept := make([]T, most)
	for i := range kept {
		kept[i] = items[i*(len(items)-1)/(most-1)]
	}
	return kept
}

func (h *hedges) observe(ctx context.Context, arena *remote.Arena, v *valuation) ([]*controlPaths, error) {
	if len(h.groups) == 0 {
		return nil, nil
	}
	observer, err := v.sim.model.observer(ctx, &h.watchlist)
	if err != nil {
		return nil, err
	}
	var all []*controlPaths
	var calls []remote.ObserveDate
	for _, group := range h.groups {
		c := group.gather(arena, v)
		c.values = arena.Block(len(group.observables), v.paths)
		all, calls = append(all, c), append(calls, group.calls(c, c.values, sdk.Block{})...)
	}
	return all, observer.Observe(ctx, calls)
}

func (g *controlGroup) calls(c *controlPaths, out, seed sdk.Block) []remote.ObserveDate {
	var calls []remote.ObserveDate
	for k := range g.dates {
		if first, end := c.bounds[k], c.bounds[k+1]; first < end {
			call := remote.ObserveDate{Index: g.firstWatch + k, State: c.states.PathRange(first, end), Out: out.PathRange(first, end)}
			if seed.Columns > 0 {
				call.Seed = seed.PathRange(first, end)
			}
			calls = append(calls, call)
		}
	}
	return calls
}

// gather collects each path's state at its end.
func (g *controlGroup) gather(arena *remote.Arena, v *valuation) *controlPaths {
	if g.owner == nil {
		return &controlPaths{bounds: []int{0, v.paths}, states: v.states[g.dates[0]]}
	}
	stops := v.stops[g.owner.index]
	c := &controlPaths{order: make([]int32, v.paths), bounds: make([]int, len(g.dates)+1), states: arena.Block(v.start.Columns, v.paths)}
	for _, stop := range stops {
		c.bounds[int(stop)+1]++
	}
	for k := range g.dates {
		c.bounds[k+1] += c.bounds[k]
	}
	next := slices.Clone(c.bounds)
	for path, stop := range stops {
		c.order[next[int(stop)]] = int32(path)
		next[int(stop)]++
	}
	for k, date := range g.dates {
		order := c.order[c.bounds[k]:c.bounds[k+1]]
		for i := range c.states.Columns {
			from, to := v.states[date].Col(i), c.states.Col(i)[c.bounds[k]:][:len(order)]
			for place, path := range order {
				to[place] = from[path]
			}
		}
	}
	return c
}

func (c *controlPaths) numeraire() []float64 {
	return c.values.Col(c.values.Columns - 1)
}

// unsort writes a column in the order of the paths.
func (c *controlPaths) unsort(dst, sorted []float64) {
	if c.order == nil {
		copy(dst, sorted)
	}
	for place, path := range c.order {
		dst[path] = sorted[place]
	}
}

// deflated returns β·M in sorted order.
func (h *hedge) deflated(arena *remote.Arena, c *controlPaths) []float64 {
	sum := column(arena, c.values.Paths)
	h.combine.Apply([][]float64{sum}, c.values.Cols()[:len(h.beta)])
	kernel.Div(sum, sum, c.numeraire())
	return sum
}

// subtract sets dst to u − β·M − b.
func (h *hedge) subtract(arena *remote.Arena, dst, payoff []float64, controls []*controlPaths) {
	if h.beta != nil {
		defer arena.Rewind(arena.Mark())
		c := controls[h.group.index]
		c.unsort(dst, h.deflated(arena, c))
		kernel.Sub(dst, payoff, dst)
		payoff = dst
	}
	kernel.Affine(dst, 1, payoff, -h.baseline)
}

// subtractAdjoint adds the derivative of −w·β·M to the seeds of the states.
func (j *Job) subtractAdjoint(ctx context.Context, arena *remote.Arena, v *valuation, h *hedge, seeds []sdk.Block) error {
	observer, err := v.sim.model.observer(ctx, &j.hedges.watchlist)
	if err != nil {
		return err
	}
	defer arena.Rewind(arena.Mark())
	c := v.controls[h.group.index]
	scale := column(arena, v.paths)
	copy(scale, v.weight)
	for place, path := range c.order {
		scale[place] = v.weight[path]
	}
	kernel.Div(scale, scale, c.numeraire())
	seed := arena.Block(c.values.Columns, v.paths)
	for k, beta := range h.beta {
		kernel.Affine(seed.Col(k), -beta, scale, 0)
	}
	kernel.Mul(seed.Col(len(h.beta)), scale, h.deflated(arena, c))
	gradient := arena.Block(c.states.Columns, v.paths)
	if err := observer.Adjoint(ctx, h.group.calls(c, gradient, seed)); err != nil {
		return err
	}
	if c.order == nil {
		addTo(seeds[h.group.dates[0]], gradient)
		return nil
	}
	for k, date := range h.group.dates {
		order := c.order[c.bounds[k]:c.bounds[k+1]]
		for i := range gradient.Columns {
			from, to := gradient.Col(i)[c.bounds[k]:][:len(order)], seeds[date].Col(i)
			for place, path := range order {
				to[path] += from[place]
			}
		}
	}
	return nil
}

func addTo(dst, more sdk.Block) {
	for c := range dst.Columns {
		kernel.Add(dst.Col(c), dst.Col(c), more.Col(c))
	}
}
