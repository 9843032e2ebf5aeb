package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/sdk"
)

// point is a market in which the products can be valued: today's, or one with some inputs moved.
type point struct {
	model *model
	time  float64
	// start is the state in working coordinates.
	start []float64
	// numeraire and controls are prices at the point. They include the discount that a quote moves.
	numeraire float64
	controls  [][]float64
	// sim and normals are prepared only for points at which paths are drawn.
	sim     *simulator
	normals *borrowing
}

// move shifts an input.
type move struct {
	input *input
	by    float64
}

// errOutOfRange says that the model cannot go to a point.
var errOutOfRange = refusal("the state leaves the model's bounds")

func (j *Job) planOrigin(ctx context.Context) error {
	points, err := j.locate(ctx, [][]move{nil})
	if err != nil {
		return j.sim.model.choice.place(err)
	}
	j.origin = points[0]
	j.origin.sim = j.sim
	if j.origin.numeraire <= 0 {
		return fmt.Errorf("the model %s gives a numeraire of %g today, which must be positive", j.sim.model.choice.name(), j.origin.numeraire)
	}
	return nil
}

// locate returns the point after each list of moves. Those that move the state alone take two calls in all.
func (j *Job) locate(ctx context.Context, lists [][]move) ([]*point, error) {
	if len(lists) > 1 && slices.ContainsFunc(slices.Concat(lists...), func(m move) bool { return m.input.states == nil }) {
		var points []*point
		for _, moves := range lists {
			located, err := j.locate(ctx, [][]move{moves})
			if err != nil {
				return nil, err
			}
			points = append(points, located...)
		}
		return points, nil
	}
	m, t, err := j.moveModel(ctx, lists[0])
	if err != nil {
		return nil, err
	}
	starts, discounts := make([][]float64, len(lists)), make([]float64, len(lists))
	for k, moves := range lists {
		starts[k], discounts[k] = m.natural(), 1
		for _, mv := range moves {
			if mv.input.states != nil {
				floats.AddScaled(starts[k], mv.by, mv.input.states)
				discounts[k] *= math.Exp(mv.by * mv.input.logDiscount)
			}
		}
	}
	if starts, err = m.toWorking(ctx, starts); err != nil {
		return nil, err
	}
	for _, start := range starts {
		for i, value := range start {
			if !m.inside(i, value) {
				return nil, errOutOfRange
			}
		}
	}
	return j.pricePoints(ctx, m, t, starts, discounts)
}

// moveModel returns the model and the time after some moves.
func (j *Job) moveModel(ctx context.Context, moves []move) (m *model, t float64, err error) {
	m = j.sim.model
	values, moved := m.choice.values, false
	for _, mv := range moves {
		if mv.input.time {
			t += mv.by
		}
		if mv.input.setting != "" {
			if values, err = settings.Shift(values, mv.input.setting, mv.by, len(m.start)); err != nil {
				return nil, 0, fmt.Errorf("%s cannot be bumped: %w", mv.input.name, err)
			}
			moved = true
		}
	}
	if t < 0 || t > 0 && t >= j.sim.legs[0].info.Steps[0].End {
		return nil, 0, errOutOfRange
	}
	if !moved {
		return m, t, nil
	}
	c, err := m.choice.with(values)
	if err != nil {
		return nil, 0, err
	}
	bumped, err := newModel(ctx, c, m.request)
	if err == nil && len(bumped.start) != len(m.start) {
		err = refusal("a bump changes the number of states")
	}
	return bumped, t, err
}

// pricePoints observes the numeraire and the controls in some states.
func (j *Job) pricePoints(ctx context.Context, m *model, t float64, starts [][]float64, discounts []float64) ([]*point, error) {
	if j.todays[t] == nil {
		observables := []sdk.Observable{{Name: sdk.Numeraire}}
		for _, group := range j.hedges.groups {
			observables = append(observables, group.observables[:len(group.observables)-1]...)
		}
		j.todays[t] = &watchlist{watches: []remote.Watch{{Time: t, Observables: observables}}}
	}
	observer, err := m.observer(ctx, j.todays[t])
	if err != nil {
		return nil, err
	}
	out := sdk.NewBlock(len(j.todays[t].watches[0].Observables), len(starts))
	if err := observer.Observe(ctx, []remote.ObserveDate{{State: blockOf(starts), Out: out}}); err != nil {
		return nil, err
	}
	points := make([]*point, len(starts))
	for k, prices := range rowsOf(out) {
		floats.Scale(discounts[k], prices)
		points[k], prices = &point{model: m, time: t, start: starts[k], numeraire: prices[0]}, prices[1:]
		for _, group := range j.hedges.groups {
			count := len(group.observables) - 1
			points[k].controls, prices = append(points[k].controls, prices[:count]), prices[count:]
		}
	}
	return points, nil
}

// prepare gives a point a simulator that runs on the normals of the job's own.
func (j *Job) prepare(ctx context.Context, at *point) (err error) {
	if at.model == j.sim.model && at.time == 0 {
		at.sim = j.sim
		return nil
	}
	routes := j.sim.routes()
	if len(routes) > 0 {
		routes[0].start = at.time
	}
	if at.sim, err = j.newSimulator(ctx, at.model, at.time, routes, nil); err == nil {
		at.normals, err = j.borrow(ctx, at.sim)
	}
	return err
}
