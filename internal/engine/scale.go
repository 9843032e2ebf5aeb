package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// scaleFor returns an input's scale, cut to what a product's payoff bears. An input's own size can mislead: a
// mean level of 100 says nothing of a spread of 1 around it.
func (j *Job) scaleFor(ctx context.Context, p *position, in *input) (float64, error) {
	if in.borne == nil {
		if err := j.measureScales(ctx, in); err != nil {
			return 0, err
		}
	}
	return in.borne[p.index], nil
}

// measureScales cuts the scale for each product until a quarter of it moves the payoff no more than a quarter of
// a standard deviation moves that of an option near the money.
func (j *Job) measureScales(ctx context.Context, in *input) error {
	const paths, mostCuts = 1024, 32
	source, err := j.sim.source(ctx, draw.Sobol)
	if err != nil {
		return err
	}
	arena := j.plugins.Pool.NewArena()
	defer arena.Close()
	b := &block{paths: paths, normals: arena.Block(source.Columns(), paths)}
	if b.normals.Columns > 0 {
		// The seed is fixed, so that the bumps do not depend on the user's.
		source.Fill(b.normals.Cols(), 0, pilotStream, 0)
	}
	base, err := j.trialPayoffs(ctx, arena, j.origin, b)
	if err != nil {
		return err
	}
	in.borne = slices.Repeat([]float64{in.scale}, len(j.positions))
	open, mark := slices.Clone(j.positions), arena.Mark()
	for cuts, scale := 0, in.scale; len(open) > 0 && cuts < mostCuts; cuts++ {
		arena.Rewind(mark)
		moved, err := j.movedPayoffs(ctx, arena, move{in, scale / 4}, b)
		if rejects(err) {
			moved, err = j.movedPayoffs(ctx, arena, move{in, -scale / 4}, b)
		}
		if err != nil && !rejects(err) {
			return err
		}
		if err == nil {
			open = slices.DeleteFunc(open, func(p *position) bool { return p.bears(base[p.index], moved[p.index]) })
		}
		scale /= math.Sqrt2
		for _, p := range open {
			in.borne[p.index] = scale
		}
	}
	// A payoff that no cut calms, such as one on the edge of a certain jump, keeps the wide bump.
	for _, p := range open {
		in.borne[p.index] = in.scale
	}
	return nil
}

// bears reports whether the payoff's mean absolute change is small beside its mean absolute deviation.
func (p *position) bears(base, moved []float64) bool {
	share := 0.35
	if p.Smoothness == graph.Jumping {
		share = 0.26
	}
	deviation := floats.Norm(deviations(base), 1)
	return deviation <= 1e-9*floats.Norm(base, 1) || floats.Distance(base, moved, 1) <= share*deviation
}

func deviations(values []float64) []float64 {
	centred := slices.Clone(values)
	floats.AddConst(-floats.Sum(values)/float64(len(values)), centred)
	return centred
}

func (j *Job) movedPayoffs(ctx context.Context, arena *remote.Arena, m move, b *block) ([][]float64, error) {
	points, err := j.locate(ctx, [][]move{{m}})
	if err == nil {
		err = j.prepare(ctx, points[0])
	}
	if err != nil {
		return nil, err
	}
	return j.trialPayoffs(ctx, arena, points[0], b)
}

// trialPayoffs exercises on the first date, since no policy has been trained yet.
func (j *Job) trialPayoffs(ctx context.Context, arena *remote.Arena, at *point, b *block) ([][]float64, error) {
	normals := b.normals
	if at.normals != nil {
		normals = sdk.NewBlock(len(at.normals.shared), b.paths)
		at.normals.share(normals, b.normals)
	}
	readings, err := j.simulateAndRead(ctx, arena, at.sim, constant(arena, at.start, b.paths), normals, j.payoffs.given)
	if err != nil {
		return nil, err
	}
	payoffs := arena.Block(len(j.positions), b.paths).Cols()
	j.payoffs.program.Run(payoffs, slices.Concat(readings, slices.Repeat([][]float64{make([]float64, b.paths)}, len(j.positions))))
	return payoffs, nil
}
