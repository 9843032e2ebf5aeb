package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/wentzel-mc/wentzel/sdk"
)

// ladder measures an error over ever shorter steps, to see that it shrinks as the density declares.
type ladder struct {
	// what names the error, and hint says what to look for if it is too large.
	what, hint string
	// first is the longest step, and floor the size below which the measurement says nothing.
	first, floor float64
	refine       bool
	measure      func(t float64) (float64, error)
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
	var sizes []float64
	for t := l.first; len(sizes) < rungs; t /= 4 {
		size, err := l.measure(t)
		if err != nil {
			return err
		}
		sizes = append(sizes, size)
		if info.Exact && len(sizes) == exactRungs || !info.Exact && size <= l.floor {
			break
		}
	}
	if info.Exact {
		if !(slices.Max(sizes) <= l.floor) {
			return fmt.Errorf("it declares itself Exact, but %s. %s", l.describe(sizes), l.hint)
		}
		return nil
	}
	rate, promised := lastRate(sizes, l.floor), c.promisedRate(info)
	if !(rate >= promised-slack) {
		return fmt.Errorf("%s. That falls like t^%.1f, but Order %d promises t^%g. %s", l.describe(sizes), rate, info.Order, promised, l.hint)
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

// quadrature is a rule for the mean of a function of standard normals: Gauss-Hermite in up to three dimensions,
// and beyond them Sobol points, which have no weights but a standard error.
type quadrature struct {
	nodes   rows
	weights []float64
}

func (c densityCase) newQuadrature() (quadrature, error) {
	dimensions := len(c.origin.noisy())
	if dimensions > 3 {
		nodes, err := c.seed.sobol(lawPaths, dimensions)
		return quadrature{nodes: nodes}, err
	}
	count := []int{16, 12, 8}[dimensions-1]
	x, w := make([]float64, count), make([]float64, count)
	quad.Hermite{}.FixedLocations(x, w, math.Inf(-1), math.Inf(1))
	q := quadrature{rows{nil}, []float64{1}}
	for range dimensions {
		var wider quadrature
		for p, node := range q.nodes {
			for k := range x {
				wider.nodes = append(wider.nodes, append(slices.Clone(node), math.Sqrt2*x[k]))
				wider.weights = append(wider.weights, q.weights[p]*w[k]/math.SqrtPi)
			}
		}
		q = wider
	}
	return q, nil
}

// integral integrates a function whose logarithm is given at the nodes' places under a Gaussian law.
func (q quadrature) integral(law gaussian, logValues []float64) estimate {
	ratios := make([]float64, len(q.nodes))
	for p, u := range q.nodes {
		ratios[p] = math.Exp(logValues[p] - law.logDensity(u))
	}
	if q.weights == nil {
		return meanOf(len(ratios), func(p int) float64 { return ratios[p] })
	}
	return estimate{mean: floats.Dot(q.weights, ratios)}
}

// quadratureFloor is what the rules may miss on a smooth density.
const quadratureFloor = 2e-5

func (c densityCase) mass(ctx context.Context) error {
	q, err := c.newQuadrature()
	if err != nil {
		return err
	}
	return c.descend(ctx, ladder{
		what: "the distance of its mass from 1", first: c.longest / 4, floor: quadratureFloor,
		hint: "Is a constant, a determinant or a Jacobian missing? The density is over the working coordinates that move",
		measure: func(t float64) (float64, error) {
			law := c.frozen(t)
			values, err := c.logDensities(ctx, c.step(t, true), rows{c.origin.state}, law.points(q.nodes))
			if err != nil {
				return 0, err
			}
			return q.integral(law, values).miss(1), nil
		},
	})
}

// chapmanKolmogorov checks that ∫ p(t/2, x, z) p(t/2, z, y) dz = p(t, x, y), with nodes on the Brownian bridge.
func (c densityCase) chapmanKolmogorov(ctx context.Context) error {
	q, err := c.newQuadrature()
	if err != nil {
		return err
	}
	return c.descend(ctx, ladder{
		what: "the relative difference between two half steps and a whole one", first: c.longest / 4, floor: quadratureFloor,
		hint: "Does each path use its own From, and the step its own length, End − Start?",
		measure: func(t float64) (float64, error) {
			ends := c.typicalEnds(t, 3)
			whole, err := c.logDensities(ctx, c.step(t, true), rows{c.origin.state}, ends)
			misses := make([]float64, len(ends))
			for p := 0; p < len(ends) && err == nil; p++ {
				misses[p], err = c.halvesMiss(ctx, q, t, ends[p], whole[p])
			}
			return rootMeanSquare(misses), err
		},
	})
}

func (c densityCase) halvesMiss(ctx context.Context, q quadrature, t float64, end []float64, whole float64) (float64, error) {
	bridge := c.frozen(t / 4)
	bridge.centre = moved(c.origin.state, 0.5, moved(end, -1, c.origin.state))
	middles := bridge.points(q.nodes)
	first, err := c.logDensities(ctx, c.step(t/2, true), rows{c.origin.state}, middles)
	if err != nil {
		return 0, err
	}
	second, err := c.logDensities(ctx, densityKey{start: c.start + t/2, end: c.start + t}, middles, rows{end})
	if err != nil {
		return 0, err
	}
	floats.Add(first, second)
	floats.AddConst(-whole, first)
	return q.integral(bridge, first).miss(1), nil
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
			sum += (pair[0] + pair[1] - 2*v[0] + math.Pow(pair[0]-pair[1], 2)/4) / (2 * nudge * nudge)
		}
		residuals[p] = t * sum
	}
	return rootMeanSquare(residuals), nil
}
