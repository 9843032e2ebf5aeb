package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/stats"
	"github.com/wentzel-mc/wentzel/sdk"
)

// pickMethod chooses the first leg. Stepping is the cheaper way to a price or a pathwise Greek, so a density
// is used only where a Greek needs one.
func (j *Job) pickMethod(ctx context.Context) error {
	j.slots.picked = true
	demanded := j.Method.FirstLeg != nil || j.Method.DensitySteps != nil
	if demanded || j.greeksWantDensity() {
		plain := j.slots
		err := j.pickDensity(ctx)
		if err == nil || !isRefusal(err) || demanded {
			return err
		}
		j.slots = plain
		j.slots.noDensity = reason(err)
	}
	return j.chain(ctx, nil)
}

// pickDensity takes the longest first leg on which the density passes a trial.
func (j *Job) pickDensity(ctx context.Context) (err error) {
	const halvings = 8
	s := &j.slots
	if s.model, err = newModel(ctx, s.model.choice, sdk.ModelRequest{Flatten: true}); err != nil {
		return err
	}
	if why := s.model.info.NotFlatBecause; why != "" && s.model.info.Loadings == nil {
		return j.refuse(j.methodPath, "%s", why)
	}
	if s.sampler, err = j.slot(ctx, nil, "sampler", "sampler", named(proposalName)); err != nil {
		return err
	}
	latest := j.firstEvent()
	for range halvings {
		ends := j.firstLegEnds(latest)
		latest = ends[len(ends)-1]
		good, err := j.clearOfBounds(ctx, latest)
		if good && err == nil {
			good, err = j.tryDensity(ctx, ends)
		}
		if good || err != nil {
			return err
		}
		latest /= 2
	}
	return j.refuse(j.methodPath, "no density was accurate, even over a first leg of %.3g", 2*latest)
}

// clearOfBounds reports whether paths are unlikely to reach a boundary by t. A density would lose them.
func (j *Job) clearOfBounds(ctx context.Context, t float64) (bool, error) {
	const deviations = 5
	m := j.slots.model
	spread, err := m.spread(ctx, t)
	for i, width := range spread {
		if !m.inside(i, m.start[i]-deviations*width) || !m.inside(i, m.start[i]+deviations*width) {
			return false, err
		}
	}
	return true, err
}

func (j *Job) tryDensity(ctx context.Context, ends []float64) (bool, error) {
	// Preparing the second order costs the cube of the number of states.
	const mostStatesForSecondOrder = 32
	s := &j.slots
	if drift := s.model.info.Separable; drift != nil && drift.Coupling == nil {
		if err := j.chain(ctx, ends); err != nil || j.sim.legs[0].stepper.Can().Density {
			return true, err
		}
	}
	orders := []int{2, 1}
	if len(s.model.start) > mostStatesForSecondOrder || len(ends) > 1 {
		orders = orders[1:]
	}
	var err error
	for _, order := range orders {
		if s.density, err = j.slot(ctx, nil, "density", "density", fmt.Sprintf(`{"plugin": %q, "order": %d}`, densityName, order)); err != nil {
			return false, err
		}
		if err = j.chain(ctx, ends); !isRefusal(err) {
			break
		}
	}
	if err != nil {
		return false, err
	}
	return j.weightsAreEven(ctx)
}

// weightsAreEven draws the weighted legs alone, and looks at the mean and the spread of the weights.
func (j *Job) weightsAreEven(ctx context.Context) (bool, error) {
	const paths, massTolerance, leastEffective = 4096, 5e-4, 0.8
	first := *j.sim
	first.legs = slices.DeleteFunc(slices.Clone(first.legs), func(l *leg) bool { return l.target == nil })
	source, err := first.source(ctx, draw.Sobol)
	if err != nil {
		return false, err
	}
	arena := j.plugins.Pool.NewArena()
	defer arena.Close()
	normals := arena.Block(source.Columns(), paths)
	// The seed is fixed, so that the choice of method does not depend on the user's.
	source.Fill(normals.Cols(), 0, pilotStream, 0)
	t, err := first.simulate(ctx, arena, constant(arena, first.model.start, paths), normals)
	if err != nil {
		return false, err
	}
	var moments stats.Moments
	moments.Append(draw.Sobol, t.weight)
	mass := moments.Mean(0)
	return math.Abs(mass-1) < massTolerance+2*moments.Stderr(draw.Sobol, 0) && mass*mass*paths > leastEffective*kernel.Dot(t.weight, t.weight), nil
}
