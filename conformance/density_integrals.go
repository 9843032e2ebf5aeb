package conformance

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
)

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

func (q quadrature) mean(value func(node int) float64) estimate {
	if q.weights == nil {
		return meanOf(len(q.nodes), value)
	}
	var sum estimate
	for p, weight := range q.weights {
		sum.mean += weight * value(p)
	}
	return sum
}

// ratios divides a function, whose logarithm is given at the nodes' places under a Gaussian law, by that law.
func (q quadrature) ratios(law gaussian, logValues []float64) []float64 {
	ratios := make([]float64, len(q.nodes))
	for p, u := range q.nodes {
		ratios[p] = math.Exp(logValues[p] - law.logDensity(u))
	}
	return ratios
}

func (q quadrature) integral(law gaussian, logValues []float64) estimate {
	ratios := q.ratios(law, logValues)
	return q.mean(func(p int) float64 { return ratios[p] })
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

// mean checks that the density moves with the model's drift. Where the diffusion depends on the state, the other
// checks cannot tell a wrong drift from the error that Order 0 allows.
func (c densityCase) mean(ctx context.Context) error {
	q, err := c.newQuadrature()
	if err != nil {
		return err
	}
	return c.descend(ctx, ladder{
		what: "the distance of its mean from x + b·t, in standard deviations,", first: c.longest / 4, floor: 1e-4, rate: 1,
		hint: "The drift is wrong",
		measure: func(t float64) (float64, error) {
			law := c.frozen(t)
			values, err := c.logDensities(ctx, c.step(t, true), rows{c.origin.state}, law.points(q.nodes))
			if err != nil {
				return 0, err
			}
			ratios, misses := q.ratios(law, values), make([]float64, len(law.moving))
			for a := range misses {
				// The nodes' own mean is taken off, and most of their noise with it.
				misses[a] = q.mean(func(p int) float64 { return (ratios[p] - 1) * q.nodes[p][a] }).miss(0)
			}
			return floats.Norm(misses, 2), nil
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
