package bermudan

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Decide goes through the dates, and on each puts to its rule only the paths that might exercise.
func (p *policy) Decide(_ context.Context, req *sdk.DecideRequest) error {
	rule, err := p.compiled(req.Rule)
	if err != nil {
		return err
	}
	if req.First < 0 || req.First+len(req.Dates) != len(rule.Dates) {
		return fmt.Errorf("%d dates from index %d do not end on the last of the product's %d",
			len(req.Dates), req.First, len(rule.Dates))
	}
	d := deciders.Get().(*decider)
	defer deciders.Put(d)
	never := float64(len(req.Dates))
	for path := range req.Stop {
		req.Stop[path] = never
	}
	for i, date := range req.Dates {
		index := req.First + i
		if err := p.checkShape(date, len(req.Stop)); err != nil {
			return fmt.Errorf("exercise date %d: %w", index, err)
		}
		in, err := rule.Dates[index].inputs(date)
		if err != nil {
			return fmt.Errorf("exercise date %d %w", index, err)
		}
		paths := d.candidates(req.Stop, never, date.Value, p.product.HasFlows)
		for row, exercises := range d.run(rule.programs[index], in, paths) {
			req.Stop[paths[row]] -= exercises * (never - float64(i))
		}
	}
	if !kernel.Finite(req.Stop) {
		return errors.New("an exercise value, unit, European or regressor is not a number")
	}
	return nil
}

// decider holds the scratch memory of one call to Decide.
type decider struct {
	paths []int
	work  arena
}

var deciders = sync.Pool{New: func() any { return new(decider) }}

// candidates lists the paths that have not stopped and, unless there are flows, are in the money. A value that
// is not a number counts as in the money, so that it is noticed.
func (d *decider) candidates(stop []float64, never float64, value []float64, hasFlows bool) []int {
	paths, count, always := slices.Grow(d.paths[:0], len(stop))[:len(stop)], 0, flag(hasFlows)
	for path, date := range stop {
		// Arithmetic avoids branches that cannot be predicted.
		paths[count] = path
		count += flag(date >= never) & (always | flag(!(value[path] <= 0)))
	}
	d.paths = paths
	return paths[:count]
}

func flag(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// run returns a program's only output on some of the paths.
func (d *decider) run(program *graph.Program, in [][]float64, paths []int) []float64 {
	d.work.reset()
	for i, column := range in {
		in[i] = gather(column, paths, &d.work)
	}
	out := d.work.take(len(paths))
	program.Run([][]float64{out}, in)
	return out
}

// checkShape checks that a date holds what the policy asked for, for every path.
func (p *policy) checkShape(date sdk.ExerciseDate, paths int) error {
	switch {
	case len(date.Value) != paths || len(date.Unit) != paths:
		return fmt.Errorf("%d values and %d units for %d paths", len(date.Value), len(date.Unit), paths)
	case p.info.Europeans && len(date.European) != paths:
		return fmt.Errorf("%d Europeans for %d paths", len(date.European), paths)
	case date.Regressors.Columns > 0 && date.Regressors.Paths != paths:
		return fmt.Errorf("regressors on %d paths, not %d", date.Regressors.Paths, paths)
	}
	return nil
}
