package engine

import (
	"context"
	"fmt"
	"math/bits"
	"time"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/ledger"
	"github.com/wentzel-mc/wentzel/internal/stats"
)

// Bookkeeper keeps the sums of a running job. Its methods are called one at a time.
type Bookkeeper interface {
	// Begin is given the job's empty entry, and returns the one to fill: that, or an equal one to resume.
	Begin(entry *ledger.Entry) (*ledger.Entry, error)
	// Advance tells of progress. The total is zero if it is not known.
	Advance(stage string, paths, total int) error
}

// runner is a job with the memory to run it.
type runner struct {
	*Job
	source     *draw.Source
	workspaces []*workspace
	keeper     Bookkeeper
	began      time.Time
}

// Run computes a share of the job's blocks. A job runs once.
func (j *Job) Run(ctx context.Context, share ledger.Share, keeper Bookkeeper) (err error) {
	r := &runner{Job: j, keeper: keeper, began: time.Now()}
	if r.source, err = j.sim.source(ctx, j.sequence()); err != nil {
		return err
	}
	for range j.workers {
		w := &workspace{kept: j.plugins.Pool.NewArena(), scratch: j.plugins.Pool.NewArena()}
		defer w.kept.Close()
		defer w.scratch.Close()
		w.origin = constant(w.kept, j.origin.start, max(min(j.blockSize, padded(max(j.paths(), fittingPaths))), outerBlockSize))
		r.workspaces = append(r.workspaces, w)
	}
	for _, batch := range j.trainingBatches() {
		if err := keeper.Advance("training", 0, 0); err != nil {
			return err
		}
		if err := r.train(ctx, batch); err != nil {
			return err
		}
	}
	if err := r.pilot(ctx); err != nil {
		return err
	}
	entry, err := keeper.Begin(j.entry())
	if err != nil {
		return err
	}
	if err := r.price(ctx, entry, share); err != nil {
		return err
	}
	return r.bound(ctx, entry, share)
}

func (r *runner) price(ctx context.Context, entry *ledger.Entry, share ledger.Share) error {
	if entry.Stopped {
		return nil
	}
	series, total := &entry.Main, 0
	first, _ := series.Blocks(share)
	next, end := series.Remaining(share)
	if series.Paths < draw.MaxPaths {
		total = min(end*series.BlockSize, series.Paths) - first*series.BlockSize
	}
	return inOrder(ctx, r.workspaces, next, end, r.sumBlock, func(index int, moments stats.Moments) (bool, error) {
		entry.Add(series, stats.Node{First: index, Blocks: 1, Moments: moments})
		entry.Stopped = index+1 < end && r.enough(entry, index+1)
		return !entry.Stopped, r.keeper.Advance("pricing", (index-first)*series.BlockSize+moments.Paths, total)
	})
}

// sumBlock returns the moments of every output on one block.
func (r *runner) sumBlock(ctx context.Context, w *workspace, index int) (moments stats.Moments, err error) {
	b := r.newBlock(w, r.source, pricingStream, index, r.blockSize, r.paths())
	if err := r.valueBase(ctx, b); err != nil {
		return moments, err
	}
	if err := r.perform(ctx, b, r.tasks); err != nil {
		return moments, err
	}
	values := column(b.scratch, b.paths)
	for _, out := range r.outputs {
		out.evaluate(values, b.raw)
		if !kernel.Finite(values) {
			return moments, fmt.Errorf("%s is not a finite number on some path; the payoff may have no derivative there, as a root has none "+
				"at zero: try estimator: bump", out.name)
		}
		moments.Append(r.sequence(), values[:b.count])
	}
	return moments, nil
}

// enough says whether to stop after so many blocks. The target is looked at only four times in each doubling:
// Sobol points are most even there, and stopping at every dip of a noisy error would make it look too small.
func (r *runner) enough(entry *ledger.Entry, blocks int) bool {
	const fewestPaths = 8192
	if budget := r.Scenario.Simulation.TimeBudget; budget != nil && time.Since(r.began).Seconds() >= *budget {
		return true
	}
	paths := blocks * r.blockSize
	if entry.Target == 0 || paths < fewestPaths || blocks>>bits.TrailingZeros(uint(blocks)) > 7 {
		return false
	}
	stderr, allVary := entry.WorstStderr()
	if paths < defaultPaths {
		return stderr <= entry.Target && allVary
	}
	// No error falls faster than 1/N for long.
	hopeless := r.paths() == draw.MaxPaths && r.Scenario.Simulation.TimeBudget == nil && stderr/entry.Target*float64(paths) > draw.MaxPaths
	return stderr <= entry.Target || hopeless
}
