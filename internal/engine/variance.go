package engine

import (
	"context"
	"math"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/sdk"
)

func (j *Job) planVarianceBound(context.Context) error {
	if !j.Scenario.Simulation.VarianceBound {
		return nil
	}
	if len(j.sim.legs) == 0 || j.sim.legs[0].law() == nil || j.observesToday() {
		j.warn("variance_bound has no effect: it needs a first leg with a density, as the sampler lognormal has, and no observation today")
		return nil
	}
	for _, p := range j.positions {
		if fault := pathwiseFault(p, false); fault != "" {
			p.warnings = append(p.warnings, "the variance bound does not hold for this product: "+fault)
			continue
		}
		j.compileAdjoint(p)
		j.beforeFit = append(j.beforeFit, func(ctx context.Context, b *block) error { return j.estimateVarianceBound(ctx, b, p) })
	}
	return nil
}

// estimateVarianceBound takes the norms of the paper's theorem with Hölder exponents α = (4, 2, 4, 4, 2, 4),
// and Frobenius' norm for the matrix ∂g/∂x.
func (j *Job) estimateVarianceBound(ctx context.Context, b *block, p *position) error {
	key, first := gradientKey{position: p}, b.base.legs[0]
	tail, err := j.tailGradient(ctx, b, key)
	if err != nil {
		return err
	}
	target, err := b.base.scores(ctx, b.kept, 0)
	if err != nil {
		return err
	}
	proposal, err := j.sim.score(ctx, b.scratch, 0, j.sim.legs[0].stepper, first.start, first.states)
	if err != nil {
		return err
	}
	delta, jacobian, err := j.pathwiseSquares(ctx, b, key)
	if err != nil {
		return err
	}
	weight := constant(b.scratch, []float64{0}, b.paths).Col(0)
	copy(weight, first.logWeight)
	kernel.Exp(weight, weight)
	value, slope := key.value(b.scratch, b.base), squaredDistance(tail, sdk.Block{})
	from, to := squaredDistance(target.from, proposal.from), squaredDistance(target.to, proposal.to)
	bound := &result.VarianceBound{}
	powers := [6]float64{8, 4, 8, 8, 4, 8}
	for path, w := range weight {
		if w == 0 {
			continue
		}
		for k, square := range [6]float64{math.Pow(value[path]/w, 2), slope[path] / w / w, jacobian[path], w * w, from[path], to[path]} {
			bound.Constants[k] += math.Pow(square, powers[k]/2) / float64(b.paths)
		}
		bound.SecondMoment += delta[path] / float64(b.paths)
	}
	var m [6]float64
	for k, moment := range bound.Constants {
		if bound.Constants[k] = math.Pow(moment, 1/powers[k]); k < 2 {
			// The payoff in today's currency.
			bound.Constants[k] *= j.origin.numeraire
		}
		m[k] = bound.Constants[k] * bound.Constants[k]
	}
	bound.SecondMoment *= j.origin.numeraire * j.origin.numeraire
	bound.Bound = 2*m[1]*m[2]*m[3] + 4*m[0]*m[3]*m[4] + 4*m[0]*m[2]*m[3]*m[5]
	p.varianceBound = bound
	return nil
}

// pathwiseSquares returns |∂ₓ(w·u)|² and |∂g/∂x|² on each path, by forward differences.
func (j *Job) pathwiseSquares(ctx context.Context, b *block, key gradientKey) (delta, jacobian []float64, err error) {
	const fraction = 1e-5
	spread, err := j.sim.model.spread(ctx, j.sim.legs[0].end())
	if err != nil {
		return nil, nil, err
	}
	delta, jacobian = make([]float64, b.paths), make([]float64, b.paths)
	plain := key.value(b.scratch, b.base)
	for i, width := range spread {
		mark, h := b.scratch.Mark(), fraction*width
		start := constant(b.scratch, j.origin.start, b.paths)
		kernel.Affine(start.Col(i), 1, start.Col(i), h)
		t, err := j.sim.simulate(ctx, b.scratch, start, b.normals)
		if err != nil {
			return nil, nil, err
		}
		v, err := j.value(ctx, b.scratch, t, b.base.stops)
		if err != nil {
			return nil, nil, err
		}
		for path, moved := range key.value(b.scratch, v) {
			delta[path] += math.Pow((moved-plain[path])/h, 2)
		}
		kernel.Axpy(jacobian, 1/(h*h), squaredDistance(t.legs[0].states, b.base.legs[0].states), jacobian)
		b.scratch.Rewind(mark)
	}
	return delta, jacobian, nil
}

// squaredDistance returns |a − b|² on each path. An empty b stands for zero.
func squaredDistance(a, b sdk.Block) []float64 {
	sum, gap := make([]float64, a.Paths), make([]float64, a.Paths)
	for c := range a.Columns {
		if copy(gap, a.Col(c)); b.Columns > 0 {
			kernel.Sub(gap, gap, b.Col(c))
		}
		kernel.MulAdd(sum, gap, gap, sum)
	}
	return sum
}
