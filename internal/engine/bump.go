package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/sdk"
)

// revaluation values the products at a point, on the block's own normals, and adds the changes to raw columns.
type revaluation struct {
	revaluationKey
	targets []bumpTarget
}

type revaluationKey struct {
	at *point
	// anew takes the exercise decisions again.
	anew bool
}

type bumpTarget struct {
	position *position
	column   int
	weight   float64
}

// rebump differentiates by bumps that are wide enough to see a jump, a kink or an exercise boundary move.
func (j *Job) rebump(ctx context.Context, p *position, d derivative) (greekForm, error) {
	const fewestCrossings = 100
	paths := float64(j.paths())
	if simulation := j.Scenario.Simulation; simulation.TargetStderr != nil || simulation.TimeBudget != nil {
		paths = min(paths, 4*defaultPaths)
	}
	// With a bias like h⁴ and a variance like 1/(N·h), the error is least for h like N^(−1/9). Values that jump
	// have more noise, and so get wider steps.
	width := 0.4
	if p.Smoothness == graph.Jumping || p.Callable() {
		width = 0.8
	}
	scales := make([]float64, len(d.wrt))
	for k, in := range d.wrt {
		var err error
		if scales[k], err = j.scaleFor(ctx, p, in); err != nil {
			return greekForm{}, err
		}
	}
	steps := floats.ScaleTo(make([]float64, len(scales)), width*min(math.Pow(paths, -1.0/9), 0.5), scales)
	plan := difference{wrt: d.wrt, steps: steps, extrapolate: true, simulate: true}
	if d.Bump != nil {
		plan.steps, plan.extrapolate = slices.Repeat([]float64{*d.Bump}, len(d.wrt)), false
		if least := fewestCrossings * scales[0] / paths; *d.Bump < least && pathwiseFault(p, d.second()) != "" {
			return greekForm{}, sdk.Invalid("bump", "%g is too small for the %s of %s: hardly a path would cross its strike or boundary; "+
				"give at least %.2g, or leave bump out", *d.Bump, d.Name(), p.Name, 1.05*least)
		}
	}
	greek, err := j.byBumps(ctx, p, plan, p.Callable())
	if greek.label.Estimator = "common normals"; p.Callable() {
		greek.label.Estimator += ", exercise decided anew"
	}
	return greek, err
}

func (j *Job) byBumps(ctx context.Context, p *position, d difference, anew bool) (greek greekForm, err error) {
	s, err := j.stencil(ctx, d)
	if err != nil {
		return greek, err
	}
	column := j.newColumns(1)
	j.tasks = append(j.tasks, func(_ context.Context, b *block) error {
		clear(b.newRaw(column))
		return nil
	})
	var heaviest float64
	for _, t := range s.terms {
		if t.at != j.origin {
			r := j.revaluationAt(revaluationKey{t.at, anew})
			r.targets = append(r.targets, bumpTarget{p, column, t.weight})
			heaviest = max(heaviest, math.Abs(t.weight))
		}
	}
	greek.addCrossing(p, heaviest*j.origin.numeraire)
	greek.addColumn(column, 1)
	greek.addKnown(p, s.terms)
	greek.label.Note = s.note
	return greek, nil
}

func (j *Job) revaluationAt(key revaluationKey) *revaluation {
	if j.revaluations[key] == nil {
		r := &revaluation{revaluationKey: key}
		j.revaluations[key] = r
		j.lateTasks = append(j.lateTasks, func(ctx context.Context, b *block) error { return j.revalue(ctx, b, r) })
	}
	return j.revaluations[key]
}

func (j *Job) revalue(ctx context.Context, b *block, r *revaluation) error {
	t, err := r.at.sim.simulate(ctx, b.scratch, constant(b.scratch, r.at.start, b.paths), j.borrowedNormals(b.scratch, r.at.normals, b))
	if err != nil {
		return err
	}
	stops := b.base.stops
	if r.anew {
		stops = nil
	}
	v, err := j.value(ctx, b.scratch, t, stops)
	if err != nil {
		return err
	}
	change := column(b.scratch, b.paths)
	for _, target := range r.targets {
		i, sum := target.position.index, b.raw[target.column]
		// Both terms are rounded alike, so that an input without effect gives exactly zero.
		kernel.Affine(change, r.at.numeraire/j.origin.numeraire, v.residual[i], 0)
		kernel.Sub(change, change, b.base.residual[i])
		kernel.Axpy(sum, target.weight*j.origin.numeraire, change, sum)
	}
	return nil
}
