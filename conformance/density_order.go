package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/sdk"
)

// ladder measures an error over ever shorter steps, to see that it shrinks as the density declares.
type ladder struct {
	// what names the error, and hint says what to look for if it is too large.
	what, hint string
	// first is the longest step, and floor the size below which the measurement says nothing.
	first, floor float64
	// rate, if set, is the power of t with which the error has to fall, whatever the density declares.
	rate    float64
	refine  bool
	measure func(t float64) (float64, error)
}

// descend quarters the step until the error is below the floor, and judges the last rates at which it fell.
func (c densityCase) descend(ctx context.Context, l ladder) error {
	const rungs, exactRungs, slack = 6, 3, 0.3
	key := c.step(l.first, true)
	key.refine = l.refine
	density, err := c.instance(ctx, key)
	if err != nil {
		return err
	}
	info := density.DescribeDensity()
	exact := info.Exact && l.rate == 0
	var sizes []float64
	for t := l.first; len(sizes) < rungs; t /= 4 {
		size, err := l.measure(t)
		if err != nil {
			return err
		}
		sizes = append(sizes, size)
		if exact && len(sizes) == exactRungs || !exact && size <= l.floor {
			break
		}
	}
	if exact {
		if !(slices.Max(sizes) <= l.floor) {
			return fmt.Errorf("it declares itself Exact, but %s. %s", l.describe(sizes), l.hint)
		}
		return nil
	}
	wanted, source := l.rate, "any density needs"
	if wanted == 0 {
		wanted, source = c.promisedRate(info), fmt.Sprintf("Order %d promises", info.Order)
	}
	if rate := lastRate(sizes, l.floor); !(rate >= wanted-slack) {
		return fmt.Errorf("%s. That falls like t^%.1f, but %s t^%g. %s", l.describe(sizes), rate, source, wanted, l.hint)
	}
	return nil
}

// promisedRate is the power of t with which the error has to fall. A diffusion that depends on the state adds
// terms in odd powers of √t, so half an order is forgiven.
func (c densityCase) promisedRate(info sdk.DensityInfo) float64 {
	if c.info.Loadings == nil {
		return float64(info.Order) + 0.5
	}
	return float64(info.Order) + 1
}

// lastRate returns the power of t with which errors fell last. The final one, if below the floor, may be mere
// noise; and one that changes sign can be small by chance. So the better of the last two rates counts.
func lastRate(sizes []float64, floor float64) float64 {
	last := len(sizes) - 1
	if last < 2 && sizes[last] <= floor {
		return math.Inf(1)
	}
	rate := func(k int) float64 { return math.Log2(sizes[k-1]/sizes[k]) / 2 }
	if sizes[last] > floor {
		return rate(last)
	}
	return max(rate(last), rate(last-1))
}

func (l ladder) describe(sizes []float64) string {
	var parts []string
	for k, size := range sizes {
		parts = append(parts, fmt.Sprintf("%.2g at t = %.2g", size, l.first/math.Pow(4, float64(k))))
	}
	return l.what + " is " + strings.Join(parts, ", ")
}

func rootMeanSquare(values []float64) float64 {
	return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
}

// accuracy compares with the exact density, for both kinds of request.
func (c densityCase) accuracy(ctx context.Context) error {
	if c.exact == nil {
		return skipped("the model's exact density is not known")
	}
	if err := c.descend(ctx, c.exactLadder(ctx, false, false)); err != nil {
		return err
	}
	if err := c.descend(ctx, c.exactLadder(ctx, true, false)); err != nil {
		return fmt.Errorf("with SharedStart, %w", err)
	}
	return nil
}

func (c densityCase) exactLadder(ctx context.Context, shared, refine bool) ladder {
	const paths = 32
	return ladder{
		what: "the error of the log density", first: c.longest, floor: 1e-6, refine: refine,
		hint: "An error that stays is a wrong constant, Jacobian or covariance; one that falls like t^0.5 is a wrong drift",
		measure: func(t float64) (float64, error) {
			key, from, to := c.step(t, shared), rows{c.origin.state}, c.typicalEnds(t, paths)
			key.refine = refine
			if !shared {
				steps := c.typicalSteps(t, paths)
				from = leading(steps, len(c.states))
				for p, step := range steps {
					to[p] = step[len(c.states):]
				}
			}
			values, err := c.logDensities(ctx, key, from, to)
			for p := range values {
				values[p] -= c.exact(t, from[p%len(from)], to[p])
			}
			return rootMeanSquare(values), err
		},
	}
}

// refinement checks that Refine gives the higher order that the host's estimate of the bias relies on.
func (c densityCase) refinement(ctx context.Context) error {
	key := c.step(c.longest, true)
	plain, err := c.instance(ctx, key)
	if err != nil {
		return err
	}
	if !plain.DescribeDensity().Refinable {
		return skipped("it does not declare itself Refinable")
	}
	key.refine = true
	refined, err := c.instance(ctx, key)
	if err != nil {
		return errors.New("it declares itself Refinable, but " + err.Error())
	}
	before, after := plain.DescribeDensity(), refined.DescribeDensity()
	if !after.Exact && after.Order <= before.Order {
		return fmt.Errorf("it declares itself Refinable, but Refine gives Order %d after Order %d", after.Order, before.Order)
	}
	if c.exact == nil {
		return c.descend(ctx, c.backwardLadder(ctx, true))
	}
	return c.descend(ctx, c.exactLadder(ctx, true, true))
}

func (c densityCase) backwardEquation(ctx context.Context) error {
	return c.descend(ctx, c.backwardLadder(ctx, false))
}

func (c densityCase) backwardLadder(ctx context.Context, refine bool) ladder {
	return ladder{
		what: "t times the residual of the backward equation", first: c.longest, floor: 2e-5, refine: refine,
		hint:    "A residual that stays is a wrong covariance or power of t; one that falls like t^0.5 is a wrong drift",
		measure: func(t float64) (float64, error) { return c.backwardResidual(ctx, t, refine) },
	}
}

// backwardResidual measures t·(∂ℓ/∂s + b·∇ℓ + ½ Σ_k (σ_k·∇)²ℓ + ½ Σ_k (σ_k·∇ℓ)²) for ℓ = log p(s, x, s + t, y).
// It vanishes for the exact density, and otherwise falls as fast as the error.
func (c densityCase) backwardResidual(ctx context.Context, t float64, refine bool) (float64, error) {
	const paths = 8
	tick, nudge := 2e-4*t, 4e-3*math.Sqrt(t)
	x, ends := c.origin.state, c.typicalEnds(t, paths)
	locals, err := c.locals(ctx, c.start+tick, rows{x})
	if err != nil {
		return 0, err
	}
	stencil := rows{x, moved(x, tick, locals[0].drift), moved(x, -tick, locals[0].drift)}
	for k := range c.info.Factors {
		stencil = append(stencil, moved(x, nudge, locals[0].driver(k)), moved(x, -nudge, locals[0].driver(k)))
	}
	var to rows
	for _, end := range ends {
		to = append(to, repeated(rows{end}, len(stencil))...)
	}
	var values [3][]float64
	for k := range values {
		key := densityKey{start: c.start + float64(k)*tick, end: c.start + t, refine: refine}
		if values[k], err = c.logDensities(ctx, key, stencil, to); err != nil {
			return 0, err
		}
	}
	residuals := make([]float64, paths)
	for p := range residuals {
		first := p * len(stencil)
		v := values[1][first : first+len(stencil)]
		sum := (values[2][first] - values[0][first] + v[1] - v[2]) / (2 * tick)
		for pair := range slices.Chunk(v[3:], 2) {
			sum += (pair[0] + pair[1] - 2*v[0] + square(pair[0]-pair[1])/4) / (2 * nudge * nudge)
		}
		residuals[p] = t * sum
	}
	return rootMeanSquare(residuals), nil
}
