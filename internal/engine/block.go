package engine

import (
	"context"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// workspace is one worker's memory. What is in kept lasts for a block, and what is in scratch for a task.
type workspace struct {
	kept, scratch *remote.Arena
	// origin holds today's state on as many paths as a block can have.
	origin sdk.Block
}

// block is a run of paths with all that has been computed on it.
type block struct {
	*workspace
	first int
	// count paths are wanted. paths rounds that up for the kernels.
	count, paths   int
	start, normals sdk.Block
	base           *valuation
	raw            [][]float64
	gradients      map[gradientKey]*gradient
	curvatures     map[*direction]scores
}

func padded(paths int) int {
	return (paths + kernel.Lanes - 1) / kernel.Lanes * kernel.Lanes
}

// draw returns the normals of the block's paths in one stream.
func (j *Job) draw(arena *remote.Arena, source *draw.Source, stream uint64, b *block) sdk.Block {
	normals := arena.Block(source.Columns(), b.paths)
	if normals.Columns > 0 {
		source.Fill(normals.Cols(), j.Scenario.Simulation.Seed, stream, b.first)
	}
	return normals
}

// newBlock starts block number index, of so many paths in all.
func (r *runner) newBlock(w *workspace, source *draw.Source, stream uint64, index, size, paths int) *block {
	b := &block{workspace: w, first: index * size, gradients: map[gradientKey]*gradient{}, curvatures: map[*direction]scores{}}
	b.count = min(size, paths-b.first)
	b.paths = padded(b.count)
	b.start, b.normals = w.origin.PathRange(0, b.paths), r.draw(w.kept, source, stream, b)
	return b
}

// valueBase simulates and values a block in today's market.
func (j *Job) valueBase(ctx context.Context, b *block) error {
	t, err := j.sim.simulate(ctx, b.kept, b.start, b.normals)
	if err == nil {
		b.base, err = j.value(ctx, b.kept, t, nil)
	}
	return err
}

// perform runs tasks on a block that has been valued.
func (j *Job) perform(ctx context.Context, b *block, tasks []task) error {
	b.raw = make([][]float64, j.rawColumns)
	for _, run := range tasks {
		mark := b.scratch.Mark()
		if err := run(ctx, b); err != nil {
			return err
		}
		b.scratch.Rewind(mark)
	}
	return nil
}

// newRaw gives a raw column its memory.
func (b *block) newRaw(index int) []float64 {
	b.raw[index] = column(b.kept, b.paths)
	return b.raw[index]
}

// eachBlock visits the blocks of a stream, on all workers.
func (r *runner) eachBlock(ctx context.Context, stream uint64, paths, size int, visit task) error {
	size = min(size, r.blockSize)
	return inOrder(ctx, r.workspaces, 0, (paths+size-1)/size,
		func(ctx context.Context, w *workspace, index int) (struct{}, error) {
			return struct{}{}, visit(ctx, r.newBlock(w, r.source, stream, index, size, paths))
		},
		func(int, struct{}) (bool, error) { return true, nil })
}

// inOrder computes the blocks from first up to end on all workers, and collects them in order until collect
// returns false. Which worker computes which block has no effect on what is collected, errors included.
func inOrder[T any](ctx context.Context, workspaces []*workspace, first, end int,
	compute func(context.Context, *workspace, int) (T, error), collect func(int, T) (bool, error)) error {
	type outcome struct {
		value T
		err   error
	}
	type assignment struct {
		index int
		done  chan outcome
	}
	// The length of pending bounds how far the workers run ahead, and so the memory.
	pending, work := make(chan assignment, 4*len(workspaces)), make(chan assignment)
	stopped, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() {
		defer close(work)
		defer close(pending)
		for index := first; index < end; index++ {
			next := assignment{index, make(chan outcome, 1)}
			for _, queue := range []chan assignment{work, pending} {
				select {
				case queue <- next:
				case <-stopped.Done():
					return
				}
			}
		}
	})
	for worker, w := range workspaces {
		running.Go(func() {
			ctx, release := remote.Settle(ctx, worker, len(workspaces))
			defer release()
			kept, scratch := w.kept.Mark(), w.scratch.Mark()
			for next := range work {
				value, err := compute(ctx, w, next.index)
				w.kept.Rewind(kept)
				w.scratch.Rewind(scratch)
				next.done <- outcome{value, err}
			}
		})
	}
	for next := range pending {
		result := <-next.done
		if result.err != nil {
			return result.err
		}
		if more, err := collect(next.index, result.value); !more || err != nil {
			return err
		}
	}
	return ctx.Err()
}
