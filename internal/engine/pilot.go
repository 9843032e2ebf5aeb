package engine

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/product"
	"github.com/wentzel-mc/wentzel/sdk"
)

const (
	pilotPaths = 4096
	// preparingBlockSize keeps a short run from touching more memory than it needs.
	preparingBlockSize = 512
	// fittingPaths is the one block that beforeFit and afterFit see.
	fittingPaths = 2048
)

// pilotSample holds the columns that hedges are fitted on.
type pilotSample struct {
	weight  []float64
	payoffs sdk.Block
	// controls holds each group's deflated controls.
	controls []sdk.Block
	// strays counts the paths that carry weight outside the model's bounds.
	strays atomic.Int64
}

// pilot fits all that must not depend on the pricing paths.
func (r *runner) pilot(ctx context.Context) error {
	sample := &pilotSample{weight: make([]float64, pilotPaths), payoffs: sdk.NewBlock(len(r.positions), pilotPaths)}
	for _, group := range r.hedges.groups {
		sample.controls = append(sample.controls, sdk.NewBlock(len(group.observables)-1, pilotPaths))
	}
	err := r.eachBlock(ctx, pilotStream, pilotPaths, preparingBlockSize, func(ctx context.Context, b *block) error {
		if err := r.valueBase(ctx, b); err != nil {
			return err
		}
		sample.record(b)
		return nil
	})
	if err != nil {
		return err
	}
	if floats.Sum(sample.weight) == 0 {
		return fmt.Errorf("every weight is zero: the density %s has no mass where the sampler goes; shorten the first leg (first_leg)", r.slots.density.name())
	}
	if share := float64(sample.strays.Load()) / pilotPaths; share > 1e-3 {
		r.warn("%.2g%% of the paths leave the model's bounds; steps converge slowly there, so compare shorter ones, or ask for "+
			"bias_estimate", 100*share)
	}
	if r.sim.weighted() {
		r.histogram = histogram(sample.weight)
		r.warnOfLostPaths(sample.weight)
	}
	if err := r.onPilotBlock(ctx, r.beforeFit); err != nil {
		return err
	}
	r.fitHedges(sample)
	return r.onPilotBlock(ctx, r.afterFit)
}

// warnOfLostPaths counts the paths that a density drops at a boundary. They may be paid the most, and the density's
// own error can hide them from its mass.
func (r *runner) warnOfLostPaths(weights []float64) {
	bounded := slices.ContainsFunc(r.sim.model.info.States, func(s sdk.State) bool { return s.Lower != nil || s.Upper != nil })
	if share := float64(floats.Count(func(w float64) bool { return w == 0 }, weights)) / pilotPaths; bounded && share > 1e-3 {
		r.warn("the density gives %.2g%% of the paths no weight; if paths can be absorbed at a boundary, it leaves out what they are paid, so "+
			"shorten the first leg (first_leg) or remove the density", 100*share)
	}
}

func (r *runner) onPilotBlock(ctx context.Context, tasks []task) error {
	if len(tasks) == 0 {
		return nil
	}
	return r.eachBlock(ctx, pilotStream, min(r.blockSize, fittingPaths), fittingPaths, func(ctx context.Context, b *block) error {
		if err := r.valueBase(ctx, b); err != nil {
			return err
		}
		return r.perform(ctx, b, tasks)
	})
}

func (s *pilotSample) record(b *block) {
	v := b.base
	copy(s.weight[b.first:], v.weight)
	for i, payoff := range v.payoff {
		copy(s.payoffs.Col(i)[b.first:], payoff)
	}
	deflated := column(b.scratch, b.paths)
	for g, c := range v.controls {
		for k, dst := range s.controls[g].PathRange(b.first, b.first+b.paths).Cols() {
			kernel.Div(deflated, c.values.Col(k), c.numeraire())
			c.unsort(dst, deflated)
		}
	}
	s.strays.Add(int64(v.strays()))
}

func (t *trajectory) strays() int {
	m, strayed := t.sim.model, map[int]bool{}
	for i, state := range m.info.States {
		if state.Lower == nil && state.Upper == nil {
			continue
		}
		for _, states := range t.states {
			for path, value := range states.Col(i) {
				if !m.inside(i, value) && t.weight[path] > 0 {
					strayed[path] = true
				}
			}
		}
	}
	return len(strayed)
}

func (r *runner) fitHedges(sample *pilotSample) {
	fits := make([]*regression, len(r.hedges.groups))
	for g := range fits {
		expected := floats.ScaleTo(make([]float64, len(r.origin.controls[g])), 1/r.origin.numeraire, r.origin.controls[g])
		fits[g] = newRegression(sample.weight, sample.controls[g].Cols(), expected)
	}
	mass := floats.Sum(sample.weight)
	for i, p := range r.positions {
		h, residual := &p.hedge, sample.payoffs.Col(i)
		payoff := deviations(residual)
		if spread := floats.Norm(payoff, 1); p.Smoothness == graph.Jumping && spread > 0 {
			// This is exact for a payoff with two values.
			p.jump = 2 * kernel.Dot(payoff, payoff) / spread
		}
		if h.group != nil {
			fit := fits[h.group.index]
			if fit.worst >= 0 {
				p.warnings = append(p.warnings, fmt.Sprintf("the paths misprice %s by %.3g%%, so other prices may be off too; take shorter steps, or "+
					"check the model for extreme settings", product.Describe(h.group.observables[fit.worst]), 100*fit.worstError))
			}
			if h.beta = fit.solve(residual); h.beta != nil {
				h.combine = kernel.NewLinear([][]float64{h.beta}, nil)
			}
			for k, beta := range h.beta {
				kernel.Axpy(residual, -beta, sample.controls[h.group.index].Col(k), residual)
			}
		}
		if restsOnFew(payoff) && restsOnFew(deviations(residual)) {
			p.warnings = append(p.warnings, "the payoff's variance rests on one path in a thousand, so the price and its standard error may both be "+
				"far too small; compare a run with many more paths, or check the model for extreme settings")
		}
		h.mean = kernel.Dot(sample.weight, residual) / mass
		if r.Scenario.Simulation.ControlVariates || r.normalises() {
			h.baseline, h.mean = h.mean, 0
		}
	}
}

// restsOnFew reports whether a thousandth of some deviations hold nine tenths of their squares.
func restsOnFew(deviations []float64) bool {
	squares := floats.MulTo(make([]float64, len(deviations)), deviations, deviations)
	rest := floats.Sum(squares)
	total := rest
	for range len(squares) / 1000 {
		largest := floats.MaxIdx(squares)
		rest, squares[largest] = rest-squares[largest], 0
	}
	return rest < 0.1*total
}

func (j *Job) normalises() bool {
	return j.sim.weighted() && j.sim.legs[0].target.DescribeDensity().Normalise
}

func histogram(values []float64) *result.Histogram {
	const bins = 40
	h := &result.Histogram{Low: slices.Min(values), High: slices.Max(values), Counts: make([]int, bins)}
	if h.High-h.Low < 1e-6 {
		h.Low, h.High = h.Low-1e-3, h.High+1e-3
	}
	for _, value := range values {
		h.Counts[min(int(math.Floor(bins*(value-h.Low)/(h.High-h.Low))), bins-1)]++
	}
	return h
}
