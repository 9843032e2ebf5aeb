package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/sdk"
)

const lawPaths = 2048

// samples returns the outputs of a sampler from the initial state.
func (c samplerCase) samples(ctx context.Context, sample call, normals rows) (rows, error) {
	return sample.finiteAt(ctx, beside(repeated(rows{c.origin.state}, len(normals)), normals))
}

// mirrored returns normals four times, with both signs of the drivers' normals and of the extra ones. Each batch
// then holds all four, so that the noise cancels in a mean and leaves the drift.
func mirrored(normals rows, extra int) rows {
	all := slices.Clone(normals)
	for _, signs := range [][2]float64{{-1, 1}, {1, -1}, {-1, -1}} {
		for _, row := range normals {
			row = slices.Clone(row)
			floats.Scale(signs[0], row[:len(row)-extra])
			floats.Scale(signs[1], row[len(row)-extra:])
			all = append(all, row)
		}
	}
	return all
}

// moments checks that over a very short step the mean and the covariance grow as the model says.
func (c samplerCase) moments(ctx context.Context) error {
	t := c.longest / 1024
	s, err := c.build(ctx, c.stepRequest(t))
	if err != nil {
		return skipRefusal(err, "a short step")
	}
	normals, err := c.seed.sobol(lawPaths, s.normals)
	if err != nil {
		return err
	}
	moves, err := c.samples(ctx, s.sample(false), mirrored(normals, s.Describe().Extra))
	if err != nil {
		return err
	}
	for _, move := range moves {
		floats.Sub(move, c.origin.state)
	}
	for i, state := range c.states {
		mean, drift := meanOf(len(moves), func(p int) float64 { return moves[p][i] / t }), c.origin.drift[i]
		if !mean.agrees(drift, 1e-2*math.Abs(drift)+2e-3*c.deviations(1)[i]) {
			return fmt.Errorf("over a step of %.3g years from %s, %s moves by %.4g ± %.2g a year on average, but the model's drift is %.4g",
				t, brief(c.origin.state), state, mean.mean, mean.stderr, drift)
		}
	}
	for i, state := range c.states {
		for j := range i + 1 {
			product := meanOf(len(moves), func(p int) float64 { return moves[p][i] * moves[p][j] / t })
			if wanted := c.origin.covariance(i, j); !product.agrees(wanted, 1e-2*c.deviations(1)[i]*c.deviations(1)[j]) {
				return fmt.Errorf("over a step of %.3g years, the covariance of %s and %s grows by %.4g ± %.2g a year, but the model's by %.4g; "+
					"a step is √t·σ·z, where σ has a row for each state", t, state, c.states[j], product.mean, product.stderr, wanted)
			}
		}
	}
	return nil
}

// converges compares whole paths with Euler's, on the sampler's own steps and normals. Both have to tend to the
// model, so a difference that finer dates do not remove is a fault.
func (c samplerCase) converges(ctx context.Context) (err error) {
	for _, dates := range []int{16, 128} {
		s, refusal := c.build(ctx, c.pathRequest(dates))
		if refusal != nil {
			return skipRefusal(refusal, "several dates")
		}
		if err = c.followsEuler(ctx, s); err == nil {
			break
		}
	}
	return err
}

func (c samplerCase) followsEuler(ctx context.Context, s *sampler) error {
	const paths = lawPaths / 4
	normals := c.seed.normals(7, paths, s.normals)
	sample := s.sample(false)
	got, err := c.samples(ctx, sample, normals)
	if err != nil {
		return err
	}
	wanted, err := c.eulerPaths(ctx, s, normals)
	if err != nil {
		return skipped("the model cannot be stepped for comparison: %v", err)
	}
	n, dates := len(c.states), len(s.request.Dates)
	for _, date := range []int{dates / 2, dates - 1} {
		for k := date * n; k < (date+1)*n; k++ {
			if err := sameMoments(sample.outputs[k], column(got, k), column(wanted, k)); err != nil {
				return fmt.Errorf("even with %d dates, %w. Does each step take its own normals, start where the last one ended, "+
					"and use the coefficients of its own time?", dates, err)
			}
		}
	}
	return nil
}

func sameMoments(name string, got, wanted []float64) error {
	const allowance = 0.03
	mean, deviation := stat.MeanStdDev(wanted, nil)
	shift := meanOf(len(got), func(p int) float64 { return got[p] - wanted[p] })
	if deviation < 1e-9*math.Abs(mean) {
		deviation = math.Abs(mean)
	}
	if !shift.agrees(0, allowance*deviation) {
		return fmt.Errorf("the mean of %s is %.4g ± %.2g, but the model's is %.4g", name, mean+shift.mean, shift.stderr, mean)
	}
	growth := meanOf(len(got), func(p int) float64 { return square(got[p]-mean) - square(wanted[p]-mean) })
	if !growth.agrees(0, 2*allowance*deviation*deviation) {
		variance := stat.Variance(wanted, nil)
		return fmt.Errorf("the variance of %s is %.4g ± %.2g, but the model's is %.4g", name, variance+growth.mean, growth.stderr, variance)
	}
	return nil
}

// eulerPaths steps the model from today's state as the sampler says that it does, and lays out the states alike.
func (c samplerCase) eulerPaths(ctx context.Context, s *sampler, normals rows) (rows, error) {
	states, paths := repeated(rows{c.origin.state}, len(normals)), make(rows, len(normals))
	t, first, dates := 0.0, 0, s.request.Dates
	for k, step := range s.Describe().Steps {
		locals, err := c.locals(ctx, t, states)
		if err != nil {
			return nil, err
		}
		// Drivers that the sampler leaves out are still the model's.
		drivers := c.seed.normals(uint64(100+k), len(normals), c.info.Factors)
		for p, l := range locals {
			copy(drivers[p][step.FirstDriver:], normals[p][first:first+step.Drivers])
			states[p] = l.euler(step.End-t, drivers[p])
		}
		t, first = step.End, first+step.Drivers
		for ; len(dates) > 0 && dates[0] < t+sdk.SameTime; dates = dates[1:] {
			for p, state := range states {
				paths[p] = append(paths[p], state...)
			}
		}
	}
	return paths, nil
}

// statesItsDensity checks that the samples follow the density φ that the sampler states.
func (c samplerCase) statesItsDensity(ctx context.Context) error {
	s, err := c.build(ctx, c.stepRequest(c.longest/4))
	if err != nil {
		return err
	}
	if !s.Can().Density {
		return skipped("it states no density, so its samples cannot be reweighted")
	}
	normals, err := c.seed.sobol(2*lawPaths, s.normals)
	if err != nil {
		return err
	}
	out, err := c.samples(ctx, s.sample(true), normals)
	if err != nil {
		return err
	}
	n := len(c.states)
	samples, stated := leading(out, n), column(out, n)
	again, err := logDensityCall(s, n).at(ctx, beside(repeated(rows{c.origin.state}, len(samples)), samples))
	if err != nil {
		return err
	}
	for p, value := range stated {
		if !near(value, again[p][0], 1e-7, 1) {
			return fmt.Errorf("the log density of the sample %s is %.8g from Sample, but %.8g from LogDensity", brief(samples[p]), value, again[p][0])
		}
	}
	return c.reweightsToGaussian(samples, stated)
}

// reweightsToGaussian weights the samples by q/φ, for a Gaussian q somewhat narrower than they are. If they
// follow φ, the weighted moments are those of q.
func (c samplerCase) reweightsToGaussian(samples rows, stated []float64) error {
	frozen, regular := c.origin.frozen(c.longest / 4)
	if !regular {
		return errors.New("it states a density for a model whose covariance is singular, and which therefore has none")
	}
	narrower := 1 - 0.4/math.Sqrt(float64(len(frozen.moving)))
	q, _ := newGaussian(frozen.centre, frozen.moving, func(i, j int) float64 { return narrower * c.longest / 4 * c.origin.covariance(i, j) })
	u, weights := make(rows, len(samples)), make([]float64, len(samples))
	for p, sample := range samples {
		u[p] = q.whiten(sample)
		weights[p] = math.Exp(q.logDensity(u[p]) - stated[p])
	}
	const allowance = 2e-3
	if mass := meanOf(len(u), func(p int) float64 { return weights[p] }); !mass.agrees(1, allowance) || mass.stderr > 1.0/kernel.Lanes {
		return fmt.Errorf("the samples do not follow the stated density: weighted by a Gaussian over it, they have mass %.4g ± %.2g, not 1; "+
			"is a constant, a determinant or a Jacobian missing?", mass.mean, mass.stderr)
	}
	for a, i := range q.moving {
		for _, moment := range []struct {
			name   string
			other  int
			wanted float64
		}{{"mean", -1, 0}, {"variance", a, 1}, {"covariance with its neighbour", a - 1, 0}} {
			got := meanOf(len(u), func(p int) float64 {
				if moment.other < 0 {
					return weights[p] * u[p][a]
				}
				return weights[p] * u[p][a] * u[p][moment.other]
			})
			if !got.agrees(moment.wanted, allowance) {
				return fmt.Errorf("the samples do not follow the stated density: weighted to be standard normal, %s has the %s %.4g ± %.2g, not %g",
					c.states[i], moment.name, got.mean, got.stderr, moment.wanted)
			}
		}
	}
	return nil
}
