package engine

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/sdk"
)

// ratio holds a product's Greeks by the likelihood ratio of the first leg.
//
// With f the residual less its mean, ℓ = ∂ₓ log p and s = (∂ₓ + ∂ᵧ) log p, the means of these are the
// derivatives of E f in working coordinates:
//
//	likelihood ratio   G = f·ℓ            f·(ℓ_a·ℓ_b + ∂_b ℓ_a)
//	mixed              G = f·s + ∂ᵧf      ℓ_b·G_a + f·∂_b s_a
//
// The mixed G is the pathwise derivative as x and y move together, so it needs nothing of the sampler.
type ratio struct {
	ratioKey
	// valueColumn holds the residual, and gradientColumn the first of G.
	valueColumn, gradientColumn int
	pairs                       []*pair
	// means holds the pilot's mean of each G, the baseline of the outer likelihood ratio.
	means []float64
}

type ratioKey struct {
	gradientKey
	mixed bool
}

// pair is a second derivative along two directions.
type pair struct {
	a, b   *direction
	column int
	// curvature is the pilot's mean of ∂_b ℓ_a or ∂_b s_a.
	curvature float64
}

func (j *Job) ratioOf(key ratioKey) *ratio {
	if j.ratios[key] == nil {
		n := len(j.origin.start)
		r := &ratio{ratioKey: key, valueColumn: j.newColumns(1), gradientColumn: j.newColumns(n), means: make([]float64, n)}
		j.ratios[key] = r
		j.tasks = append(j.tasks, func(ctx context.Context, b *block) error { return j.runRatio(ctx, b, r) })
		j.afterFit = append(j.afterFit, func(ctx context.Context, b *block) error { return j.fitRatio(ctx, b, r) })
		if key.mixed {
			j.compileAdjoint(key.position)
		}
	}
	return j.ratios[key]
}

// byRatio plans a Greek by the likelihood ratio. With F = E f, the price is N·F + K, and the chain rule leads
// from working coordinates to the inputs.
func (j *Job) byRatio(ctx context.Context, d derivative, key ratioKey) (greek greekForm, err error) {
	r := j.ratioOf(key)
	whole, err := j.direction(ctx, d.wrt...)
	if err != nil {
		return greek, err
	}
	greek.addColumns(r.gradientColumn, j.origin.numeraire, whole.start)
	greek.addColumn(r.valueColumn, whole.numeraire)
	if r.hedged {
		greek.addKnown(r.position, whole.terms)
	} else {
		greek.label.Estimator = "no baseline"
	}
	if !d.second() {
		return greek, nil
	}
	both := &pair{column: j.newColumns(1)}
	if both.a, err = j.direction(ctx, d.wrt[0]); err != nil {
		return greek, err
	}
	if both.b, err = j.direction(ctx, d.wrt[1]); err != nil {
		return greek, err
	}
	r.pairs = append(r.pairs, both)
	greek.addColumn(both.column, j.origin.numeraire)
	greek.addColumns(r.gradientColumn, both.a.numeraire, both.b.start)
	greek.addColumns(r.gradientColumn, both.b.numeraire, both.a.start)
	if lacking := j.sim.withoutAdjoint(1); r.mixed && lacking != "" {
		greek.label.Note = "the pathwise part is by bumps, since " + lacking + " has no adjoint"
	}
	return greek, nil
}

// firstOrder writes the residual and G, and returns f.
func (j *Job) firstOrder(ctx context.Context, b *block, r *ratio) ([]float64, error) {
	s, err := b.base.scores(ctx, b.kept, 0)
	if err != nil {
		return nil, err
	}
	f := r.value(b.kept, b.base)
	if b.raw[r.valueColumn] = f; r.hedged {
		f = column(b.scratch, b.paths)
		kernel.Axpy(f, -r.position.hedge.mean, b.base.weight, b.raw[r.valueColumn])
	}
	var tail sdk.Block
	if r.mixed {
		if tail, err = j.tailGradient(ctx, b, r.gradientKey); err != nil {
			return nil, err
		}
	}
	for i := range r.means {
		if g := b.newRaw(r.gradientColumn + i); r.mixed {
			kernel.Add(g, s.from.Col(i), s.to.Col(i))
			kernel.MulAdd(g, g, f, tail.Col(i))
		} else {
			kernel.Mul(g, f, s.from.Col(i))
		}
	}
	return f, nil
}

func (j *Job) fitRatio(ctx context.Context, b *block, r *ratio) error {
	if _, err := j.firstOrder(ctx, b, r); err != nil {
		return err
	}
	for i := range r.means {
		if r.hedged {
			r.means[i] = floats.Sum(b.raw[r.gradientColumn+i]) / float64(b.paths)
		}
	}
	for _, both := range r.pairs {
		curvature, err := j.pairCurvature(ctx, b, r, both)
		if err != nil {
			return err
		}
		both.curvature = floats.Sum(curvature) / float64(len(curvature))
	}
	return nil
}

func (j *Job) runRatio(ctx context.Context, b *block, r *ratio) error {
	f, err := j.firstOrder(ctx, b, r)
	if err != nil {
		return err
	}
	score, gradient := b.base.legs[0].scores.from.Cols(), b.raw[r.gradientColumn:]
	for _, both := range r.pairs {
		mark := b.scratch.Mark()
		out := b.newRaw(both.column)
		kernel.Affine(out, both.curvature, f, 0)
		// The mean of the two orders of a and b has less noise than either.
		for _, order := range [][2]*direction{{both.a, both.b}, {both.b, both.a}} {
			inner, outer := project(b, gradient, order[0]), project(b, score, order[1])
			if r.mixed {
				kernel.Axpy(inner, -floats.Dot(r.means, order[0].start), b.base.weight, inner)
			}
			kernel.Mul(inner, inner, outer)
			kernel.Axpy(out, 0.5, inner, out)
		}
		curvature, err := j.pairCurvature(ctx, b, r, both)
		if err != nil {
			return err
		}
		// The paths that have a curvature stand for all in its departure from the pilot's mean.
		some := len(curvature)
		stretch := float64(b.count) / float64(min(some, b.count))
		kernel.Affine(curvature, stretch, curvature, -stretch*both.curvature)
		kernel.MulAdd(out[:some], curvature, f[:some], out[:some])
		b.scratch.Rewind(mark)
	}
	return nil
}

func (j *Job) pairCurvature(ctx context.Context, b *block, r *ratio, both *pair) ([]float64, error) {
	s, err := j.curvature(ctx, b, both.b)
	if err != nil {
		return nil, err
	}
	curvature := project(b, s.from.Cols(), both.a)
	if r.mixed {
		kernel.Add(curvature, curvature, project(b, s.to.Cols(), both.a))
	}
	return curvature, nil
}

// project returns the derivative along a direction, from those to each working coordinate.
func project(b *block, columns [][]float64, d *direction) []float64 {
	var sum form
	sum.addColumns(0, 1, d.start)
	along := column(b.scratch, len(columns[0]))
	sum.evaluate(along, columns)
	return along
}
