package engine

import (
	"context"
	"math"

	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// law is the density of a leg's end.
type law interface {
	sdk.Density
	sdk.DensityGradienter
	Can() remote.Capabilities
}

// law returns the density that the leg's weighted paths follow, or nil if it is not known.
func (l *leg) law() law {
	switch {
	case l.target != nil:
		return l.target
	case len(l.ends) == 1 && l.stepper.Can().Density:
		return l.stepper
	}
	return nil
}

// scores holds the derivatives of log p(from, to).
type scores struct {
	from, to sdk.Block
}

// scores returns those of a leg's paths, which are computed once.
func (t *trajectory) scores(ctx context.Context, arena *remote.Arena, k int) (scores, error) {
	paths := &t.legs[k]
	var err error
	if paths.scores.from.Columns == 0 {
		paths.scores, err = t.sim.score(ctx, arena, k, t.sim.legs[k].law(), paths.start, paths.states)
	}
	return paths.scores, err
}

// score differentiates a density of leg k, by central differences if the plugin has no gradient.
func (s *simulator) score(ctx context.Context, arena *remote.Arena, k int, density law, from, to sdk.Block) (scores, error) {
	const fraction = 1e-3
	out := scores{from: arena.Block(from.Columns, from.Paths), to: arena.Block(from.Columns, from.Paths)}
	if density.Can().Gradient {
		return out, density.LogDensityGradient(ctx, &sdk.LogDensityGradientRequest{From: from, To: to, FromGradient: out.from, ToGradient: out.to})
	}
	spread, err := s.model.spread(ctx, s.legs[k].end()-s.legs[k].start)
	if err != nil {
		return out, err
	}
	err = differentiate(arena, from, spread, fraction, out.from, func(moved sdk.Block, dst []float64) error {
		return density.LogDensity(ctx, &sdk.LogDensityRequest{From: moved, To: to, Out: dst})
	})
	if err != nil {
		return out, err
	}
	return out, differentiate(arena, to, spread, fraction, out.to, func(moved sdk.Block, dst []float64) error {
		return density.LogDensity(ctx, &sdk.LogDensityRequest{From: from, To: moved, Out: dst})
	})
}

// differentiate writes the gradient of f by central differences. It is zero where f is infinite, as a log
// density is beyond a boundary.
func differentiate(arena *remote.Arena, at sdk.Block, spread []float64, fraction float64, gradient sdk.Block, f func(sdk.Block, []float64) error) error {
	defer arena.Rewind(arena.Mark())
	moved, below := arena.Block(at.Columns, at.Paths), column(arena, at.Paths)
	moved.CopyFrom(at)
	for i, slope := range gradient.Cols() {
		h := fraction * spread[i]
		for side, dst := range [][]float64{below, slope} {
			kernel.Affine(moved.Col(i), 1, at.Col(i), float64(2*side-1)*h)
			mark := arena.Mark()
			if err := f(moved, dst); err != nil {
				return err
			}
			arena.Rewind(mark)
		}
		copy(moved.Col(i), at.Col(i))
		for path, above := range slope {
			if slope[path] = (above - below[path]) / (2 * h); math.IsInf(above, 0) || math.IsInf(below[path], 0) {
				slope[path] = 0
			}
		}
	}
	return nil
}

// tailGradient returns the derivative of a residual to the first leg's end, at fixed exercise times.
func (j *Job) tailGradient(ctx context.Context, b *block, key gradientKey) (sdk.Block, error) {
	const fraction = 1e-3
	if j.sim.withoutAdjoint(1) == "" {
		g, err := j.baseGradient(ctx, b, key)
		if err != nil {
			return sdk.Block{}, err
		}
		return g.tail, nil
	}
	tail := b.scratch.Block(b.start.Columns, b.paths)
	spread, err := j.sim.model.spread(ctx, j.sim.legs[0].end())
	if err != nil {
		return tail, err
	}
	return tail, differentiate(b.scratch, b.base.legs[0].states, spread, fraction, tail, func(end sdk.Block, dst []float64) error {
		t, err := b.base.restart(ctx, b.scratch, end)
		if err != nil {
			return err
		}
		v, err := j.value(ctx, b.scratch, t, b.base.stops)
		if err == nil {
			copy(dst, key.value(b.scratch, v))
		}
		return err
	})
}

// curvature returns the derivative of the first leg's scores as today's state moves in a direction. It is
// smooth and costs two gradients a direction, so it is taken on the first paths of the block only.
func (j *Job) curvature(ctx context.Context, b *block, d *direction) (scores, error) {
	const share, fraction = 16, 0.02
	if cached, found := b.curvatures[d]; found {
		return cached, nil
	}
	spread, err := j.sim.model.spread(ctx, j.sim.legs[0].end())
	if err != nil {
		return scores{}, err
	}
	h := 1.0
	for i, slope := range d.start {
		h = min(h, fraction*spread[i]/math.Abs(slope))
	}
	paths := padded((b.paths + share - 1) / share)
	var sides [2]scores
	for side := range sides {
		from := b.scratch.Block(len(spread), paths)
		for i, slope := range d.start {
			kernel.Affine(from.Col(i), 1, b.start.Col(i)[:paths], float64(2*side-1)*h*slope)
		}
		arena := []*remote.Arena{b.scratch, b.kept}[side]
		if sides[side], err = j.sim.score(ctx, arena, 0, j.sim.legs[0].law(), from, b.base.legs[0].states.PathRange(0, paths)); err != nil {
			return scores{}, err
		}
	}
	for _, pair := range [][2]sdk.Block{{sides[1].from, sides[0].from}, {sides[1].to, sides[0].to}} {
		for i, above := range pair[0].Cols() {
			kernel.Sub(above, above, pair[1].Col(i))
			kernel.Affine(above, 1/(2*h), above, 0)
		}
	}
	b.curvatures[d] = sides[1]
	return sides[1], nil
}
