package engine

import (
	"context"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/ledger"
	"github.com/wentzel-mc/wentzel/internal/stats"
	"github.com/wentzel-mc/wentzel/sdk"
)

const outerBlockSize = 256

// dualBound estimates Andersen and Broadie's gap between the policy's value and an upper bound.
//
// On an outer path, let e_k be the exercise value on date k less the value of going on under the policy, which
// inner paths estimate. The policy's own martingale leaves the gap
//
//	max over k of [ (0 if the policy would exercise on k, else e_k) − Σ e_j over earlier dates where it would ],
//
// where never exercising counts as a last date with e = 0. Noise in e can only raise the bound.
type dualBound struct {
	outer, inner int
	source       *draw.Source
	// stages holds, for each callable product, one for each exercise date.
	stages [][]*stage
}

// stage values going on from one exercise date.
type stage struct {
	date int
	// now decides on the outer paths, and later on the inner ones; later is nil on the last date.
	now, later *decider
	// exercise gives the exercise value, and after all that is received otherwise.
	exercise, after *graph.Program
	// The inner paths read future themselves, and copy past from their outer path. sim is nil if none are needed.
	future *selection
	past   []int
	sim    *simulator
	source *draw.Source
}

func (j *Job) planDual(ctx context.Context) (err error) {
	outer, inner, wanted := j.Method.UpperBound.Sizes()
	if !wanted {
		return nil
	}
	if len(j.callables()) == 0 {
		j.warn("upper_bound has no effect, since no product has an exercise to decide")
		return nil
	}
	j.dual = &dualBound{outer: outer, inner: inner}
	if j.dual.source, err = j.sim.source(ctx, draw.Pseudo); err != nil {
		return err
	}
	for _, p := range j.callables() {
		stages := make([]*stage, len(p.Exercises))
		later := (*decider)(nil)
		for k := len(stages) - 1; k >= 0; k-- {
			if stages[k], err = j.planStage(ctx, p, k, later); err != nil {
				return err
			}
			later = stages[k].now
		}
		j.dual.stages = append(j.dual.stages, stages)
	}
	return nil
}

func (j *Job) planStage(ctx context.Context, p *position, k int, later *decider) (s *stage, err error) {
	g, t := j.book.Graph, p.Exercises[k].Time
	needed := []graph.Node{p.ValueAfter(g, k, p.stop)}
	s = &stage{
		date: j.dateIndex(t), now: j.laterDecider(p, k), later: later,
		exercise: g.Compile(j.book.Inputs(), []graph.Node{p.Exercises[k].Value}),
		after:    g.Compile(append(j.book.Inputs(), p.stop), needed),
	}
	if later != nil {
		needed = append(needed, later.nodes...)
	}
	s.future = j.selectFor(needed, s.date+1)
	for r, used := range g.Uses(needed, j.book.Inputs()) {
		if used && j.dateIndex(j.book.Readings[r].Time) <= s.date {
			s.past = append(s.past, r)
		}
	}
	ends := j.dates[s.date+1 : j.dateIndex(p.End())+1]
	if len(ends) == 0 {
		return s, nil
	}
	if err := j.chooseContinuation(ctx); err != nil {
		return nil, err
	}
	if s.sim, err = j.newSimulator(ctx, j.sim.model, t, []route{{sampler: j.slots.continuation, start: t, ends: ends}}, nil); err != nil {
		return nil, err
	}
	s.source, err = s.sim.source(ctx, draw.Sobol)
	return s, err
}

// bound computes a share of the outer paths.
func (r *runner) bound(ctx context.Context, entry *ledger.Entry, share ledger.Share) error {
	next, end := entry.Dual.Remaining(share)
	first, _ := entry.Dual.Blocks(share)
	return inOrder(ctx, r.workspaces, next, end, r.sumOuterBlock, func(index int, moments stats.Moments) (bool, error) {
		entry.Add(&entry.Dual, stats.Node{First: index, Blocks: 1, Moments: moments})
		return true, r.keeper.Advance("upper bound", (index+1-first)*outerBlockSize, (end-first)*outerBlockSize)
	})
}

func (r *runner) sumOuterBlock(ctx context.Context, w *workspace, index int) (moments stats.Moments, err error) {
	b := r.newBlock(w, r.dual.source, outerStream, index, outerBlockSize, r.dual.outer)
	if err := r.valueBase(ctx, b); err != nil {
		return moments, err
	}
	// Each group of outer paths, on each date of each product, has a stream of its own.
	stream := firstInnerStream + uint64(index)<<40
	for _, stages := range r.dual.stages {
		gap, forgone := make([]float64, b.paths), make([]float64, b.paths)
		kernel.Affine(gap, 0, forgone, -1e300)
		for _, s := range stages {
			if err := r.applyStage(ctx, b, s, &stream, gap, forgone); err != nil {
				return moments, err
			}
		}
		for path := range gap {
			gap[path] = max(gap[path], -forgone[path]) * b.base.weight[path] * r.origin.numeraire
		}
		moments.Append(draw.Pseudo, gap[:b.count])
	}
	return moments, nil
}

// applyStage updates the running maximum gap, and the sum forgone of e over the dates of exercise.
func (r *runner) applyStage(ctx context.Context, b *block, s *stage, stream *uint64, gap, forgone []float64) error {
	defer b.scratch.Rewind(b.scratch.Mark())
	stop, err := s.now.decide(ctx, b.scratch, b.base.readings, b.paths)
	if err != nil {
		return err
	}
	value := column(b.scratch, b.paths)
	s.exercise.Run([][]float64{value}, b.base.readings)
	var relevant []int
	for path := range b.count {
		// Without cash flows, no holder exercises for nothing, so such dates need not be looked at.
		if stop[path] == 0 || value[path] > 0 || s.now.position.HasFlows() {
			relevant = append(relevant, path)
		}
	}
	for group := range slices.Chunk(relevant, kernel.Lanes) {
		*stream++
		continuation, err := r.continuation(ctx, b, s, group, *stream)
		if err != nil {
			return err
		}
		for lane, path := range group {
			if excess := value[path] - continuation[lane]; stop[path] == 0 {
				gap[path], forgone[path] = max(gap[path], -forgone[path]), forgone[path]+excess
			} else {
				gap[path] = max(gap[path], excess-forgone[path])
			}
		}
	}
	return nil
}

// continuation returns the value of going on from some outer paths. Each gets one scrambling of Sobol points.
func (r *runner) continuation(ctx context.Context, outer *block, s *stage, group []int, stream uint64) (means [kernel.Lanes]float64, err error) {
	inner := r.dual.inner
	if s.sim == nil {
		inner = 1
	}
	for first := 0; first < inner*kernel.Lanes; first += r.blockSize {
		mark := outer.scratch.Mark()
		b := &block{workspace: outer.workspace, first: first, paths: min(r.blockSize, inner*kernel.Lanes-first), base: outer.base}
		values, err := r.innerValues(ctx, b, s, group, stream)
		if err != nil {
			return means, err
		}
		kernel.SumLanes(&means, values)
		outer.scratch.Rewind(mark)
	}
	for lane := range means {
		means[lane] /= float64(inner)
	}
	return means, nil
}

func (r *runner) innerValues(ctx context.Context, b *block, s *stage, group []int, stream uint64) (values []float64, err error) {
	spreadOut := func(dst, outer []float64) []float64 {
		for lane := range kernel.Lanes {
			dst[lane] = outer[group[lane%len(group)]]
		}
		for filled := kernel.Lanes; filled < len(dst); filled *= 2 {
			copy(dst[filled:], dst[:filled])
		}
		return dst
	}
	readings := make([][]float64, len(r.book.Readings))
	for _, reading := range s.past {
		readings[reading] = spreadOut(column(b.scratch, b.paths), b.base.readings[reading])
	}
	if s.sim != nil {
		state := b.base.states[s.date]
		start := b.scratch.Block(state.Columns, b.paths)
		for i := range start.Columns {
			spreadOut(start.Col(i), state.Col(i))
		}
		if err := r.readInner(ctx, b, s, start, stream, readings); err != nil {
			return nil, err
		}
	}
	var stop []float64
	if s.later != nil {
		if stop, err = s.later.decide(ctx, b.scratch, readings, b.paths); err != nil {
			return nil, err
		}
	}
	values = column(b.scratch, b.paths)
	s.after.Run([][]float64{values}, append(readings, stop))
	if !kernel.Finite(values) {
		return nil, s.now.position.notFinite("payoff", values)
	}
	return values, nil
}

func (r *runner) readInner(ctx context.Context, b *block, s *stage, start sdk.Block, stream uint64, readings [][]float64) error {
	t, err := s.sim.simulate(ctx, b.scratch, start, r.draw(b.scratch, s.source, stream, b))
	if err != nil {
		return err
	}
	return s.future.read(ctx, b.scratch, t, readings)
}
