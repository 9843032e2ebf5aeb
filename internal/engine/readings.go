package engine

import (
	"context"
	"maps"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/product"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// selection is the readings that some expressions need, grouped by date.
type selection struct {
	watchlist
	// dates holds, for each watch, its index among the job's dates; readings holds those in the book.
	dates    []int
	readings [][]int
}

// selectFor returns the readings under some expressions, from a date on.
func (j *Job) selectFor(expressions []graph.Node, firstDate int) *selection {
	byDate := map[int][]int{}
	for r, used := range j.book.Graph.Uses(expressions, j.book.Inputs()) {
		if date := j.dateIndex(j.book.Readings[r].Time); used && date >= firstDate {
			byDate[date] = append(byDate[date], r)
		}
	}
	s := &selection{dates: slices.Sorted(maps.Keys(byDate))}
	for _, date := range s.dates {
		watch := remote.Watch{Time: j.dates[date]}
		for _, r := range byDate[date] {
			watch.Observables = append(watch.Observables, j.book.Readings[r].Observable)
		}
		s.watches, s.readings = append(s.watches, watch), append(s.readings, byDate[date])
	}
	return s
}

// read observes a selection on some paths, and puts its columns among the book's readings.
func (s *selection) read(ctx context.Context, arena *remote.Arena, t *trajectory, readings [][]float64) error {
	if len(s.dates) == 0 {
		return nil
	}
	observer, err := t.sim.model.observer(ctx, &s.watchlist)
	if err != nil {
		return err
	}
	calls := make([]remote.ObserveDate, len(s.dates))
	for w, date := range s.dates {
		out := arena.Block(len(s.readings[w]), t.paths)
		for c, r := range s.readings[w] {
			readings[r] = out.Col(c)
		}
		calls[w] = remote.ObserveDate{Index: w, State: t.states[date], Out: out}
	}
	return observer.Observe(ctx, calls)
}

// simulateAndRead draws paths from some starting states, and returns the book's readings with the selection's filled in.
func (j *Job) simulateAndRead(ctx context.Context, arena *remote.Arena, sim *simulator, start, normals sdk.Block, s *selection) ([][]float64, error) {
	t, err := sim.simulate(ctx, arena, start, normals)
	if err != nil {
		return nil, err
	}
	readings := make([][]float64, len(j.book.Readings))
	return readings, s.read(ctx, arena, t, readings)
}

// tryReadings lets the model refuse observables before a path is drawn.
func (j *Job) tryReadings(ctx context.Context, readings []product.Reading) error {
	byTime := map[float64][]sdk.Observable{}
	for _, reading := range readings {
		byTime[reading.Time] = append(byTime[reading.Time], reading.Observable)
	}
	if len(byTime) == 0 {
		return nil
	}
	var watches []remote.Watch
	for _, t := range slices.Sorted(maps.Keys(byTime)) {
		watches = append(watches, remote.Watch{Time: t, Observables: byTime[t]})
	}
	_, err := j.slots.model.NewObserver(ctx, watches)
	return err
}
