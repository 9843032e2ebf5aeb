package conformance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// martingales checks that each declared martingale M, divided by the numeraire, neither drifts nor jumps.
// By Itô's formula its drift is ∂M/∂t + b·∇M + ½ Σ_k σ_kᵀ ∇²M σ_k, which differences give with no noise.
func (m *modelCase) martingales(ctx context.Context) error {
	if len(m.info.Martingales) == 0 {
		return skipped("it declares no Martingales, so nothing ties its drift to its numeraire; declare the traded assets")
	}
	if err := m.eachSnapshot(func(at snapshot) error { return m.driftless(ctx, at) }); err != nil {
		return err
	}
	if err := m.continuous(ctx); err != nil {
		return err
	}
	return passed("%d declared, at %d times", len(m.info.Martingales), len(m.snapshots))
}

// deflated returns the martingales divided by the numeraire, for a table of states at each of some times.
func (m *modelCase) deflated(ctx context.Context, times []float64, states []rows) ([]rows, error) {
	observables := append([]sdk.Observable{{Name: sdk.Numeraire}}, m.info.Martingales...)
	watches, dates := make([]remote.Watch, len(times)), make([]remote.ObserveDate, len(times))
	for d, t := range times {
		watches[d] = remote.Watch{Time: t, Observables: observables}
		dates[d] = remote.ObserveDate{Index: d, State: blockOf(states[d]), Out: sdk.NewBlock(len(observables), len(states[d]))}
	}
	observer, err := m.model.NewObserver(ctx, watches)
	if err == nil {
		err = observer.Observe(ctx, dates)
	}
	if err != nil {
		return nil, err
	}
	values := make([]rows, len(times))
	for d, date := range dates {
		numeraire := take(&date.Out, 1).Col(0)
		for _, prices := range date.Out.Cols() {
			floats.Div(prices, numeraire)
		}
		values[d] = rowsOf(date.Out)
	}
	return values, nil
}

func (m *modelCase) driftless(ctx context.Context, at snapshot) error {
	// tick is a length of time, and nudge the root of one.
	const nudge = 3e-3
	tick := min(1e-4, (at.to-at.from)/4)
	states := at.states[:stencilPaths]
	locals, err := m.locals(ctx, at.time, states)
	if err != nil {
		return err
	}
	var stencil rows
	for _, l := range locals {
		stencil = append(stencil, l.state, moved(l.state, tick, l.drift), moved(l.state, -tick, l.drift))
		for k := range m.info.Factors {
			stencil = append(stencil, moved(l.state, nudge, l.driver(k)), moved(l.state, -nudge, l.driver(k)))
		}
	}
	values, err := m.deflated(ctx, []float64{at.time - tick, at.time, at.time + tick}, []rows{states, stencil, states})
	if err != nil {
		return err
	}
	around := slices.Collect(slices.Chunk(values[1], len(stencil)/len(states)))
	for k, name := range observableNames(m.info.Martingales) {
		err := mostly(len(states), func(p int) error {
			v := column(around[p], k)
			drift := itoDrift{
				level:     v[0],
				time:      (values[2][p][k] - values[0][p][k]) / (2 * tick),
				drift:     (v[1] - v[2]) / (2 * tick),
				diffusion: (floats.Sum(v[3:]) - float64(len(v)-3)*v[0]) / (2 * nudge * nudge),
			}
			return drift.vanishes(name, states[p])
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// itoDrift holds the value of a function of the state, and the three terms of its drift.
type itoDrift struct{ level, time, drift, diffusion float64 }

func (d itoDrift) vanishes(name string, state []float64) error {
	total := d.time + d.drift + d.diffusion
	tolerance := 1e-4*(math.Abs(d.time)+math.Abs(d.drift)+math.Abs(d.diffusion)) + 1e-6*math.Abs(d.level)
	if math.Abs(total) <= tolerance {
		return nil
	}
	hint := "Compare the drift with the numeraire and with the loadings, which have a row for each state"
	switch is := func(a, b float64) bool { return near(a, b, 1e-2, 0) }; {
	case is(total, d.diffusion):
		hint = "The drift seems to lack its Itô term"
	case is(total, 2*d.diffusion):
		hint = "The drift's Itô term seems to have the wrong sign"
	case is(total, 2*d.drift):
		hint = "The drift seems to have the wrong sign"
	}
	return fmt.Errorf("%s divided by the numeraire is %.5g and drifts by %.4g a year: %.4g from time, %.4g from the drift and "+
		"%.4g from the diffusion, at the working state %s. %s", name, d.level, total, d.time, d.drift, d.diffusion, brief(state), hint)
}

// continuous looks for a jump in time while the state stands still, as where a payment or a fixing is forgotten.
func (m *modelCase) continuous(ctx context.Context) error {
	cuts := m.cuts()
	state := m.snapshots[len(m.snapshots)-1].states[:1]
	var sizes []float64
	found, err := findJump(0, cuts[len(cuts)-1], func(times []float64) (rows, error) {
		values, err := m.deflated(ctx, times, slices.Repeat([]rows{state}, len(times)))
		if err != nil {
			return nil, err
		}
		series := slices.Concat(values...)
		if sizes == nil {
			sizes = magnitudes(series)
		}
		for _, row := range series {
			floats.Div(row, sizes)
		}
		return series, nil
	})
	if found != nil {
		return fmt.Errorf("%s divided by the numeraire jumps by %.3g%% at time %.4f, though the state stands still; "+
			"whatever an asset pays must stay in its price, reinvested",
			observableNames(m.info.Martingales)[found.function], 100*found.size, found.at)
	}
	return err
}
