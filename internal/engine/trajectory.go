package engine

import (
	"context"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// trajectory is a block of simulated paths.
type trajectory struct {
	sim     *simulator
	paths   int
	start   sdk.Block
	normals sdk.Block
	legs    []legPaths
	// states has an entry for each of the job's dates. Those before the simulator's start are empty.
	states []sdk.Block
	// weight is p/φ, or ones without a density.
	weight []float64
}

type legPaths struct {
	start, normals, states sdk.Block
	logWeight              []float64
	scores                 scores
}

// end returns the state at the leg's end.
func (l legPaths) end() sdk.Block {
	return l.states.ColumnRange(l.states.Columns-l.start.Columns, l.states.Columns)
}

func column(arena *remote.Arena, paths int) []float64 {
	return arena.Block(1, paths).Col(0)
}

func constant(arena *remote.Arena, values []float64, paths int) sdk.Block {
	b := arena.Block(len(values), paths)
	b.Fill(values)
	return b
}

// simulate draws paths from their starting states.
func (s *simulator) simulate(ctx context.Context, arena *remote.Arena, start, normals sdk.Block) (*trajectory, error) {
	t := &trajectory{sim: s, paths: start.Paths, start: start, normals: normals, states: make([]sdk.Block, len(s.dates))}
	for d, date := range s.dates {
		if date >= s.start-sdk.SameTime && date <= s.start+sdk.SameTime {
			t.states[d] = start
		}
	}
	return t, t.advance(ctx, arena, start)
}

// restart returns the paths that follow from another end of the first leg, which keeps its weight.
func (t *trajectory) restart(ctx context.Context, arena *remote.Arena, end sdk.Block) (*trajectory, error) {
	moved := *t
	moved.legs, moved.states = []legPaths{t.legs[0]}, slices.Clone(t.states)
	moved.legs[0].states = end
	if date := t.sim.legs[0].dates[0]; date >= 0 {
		moved.states[date] = end
	}
	return &moved, moved.advance(ctx, arena, end)
}

// advance samples the legs that the trajectory lacks, and weighs the paths.
func (t *trajectory) advance(ctx context.Context, arena *remote.Arena, state sdk.Block) error {
	n, used := state.Columns, 0
	for _, done := range t.legs {
		used += done.normals.Columns
	}
	for _, l := range t.sim.legs[len(t.legs):] {
		paths := legPaths{start: state, normals: t.normals.ColumnRange(used, used+l.info.Normals()), states: arena.Block(n*len(l.ends), t.paths)}
		if err := l.sample(ctx, arena, &paths); err != nil {
			return err
		}
		for e, date := range l.dates {
			if date >= 0 {
				t.states[date] = paths.states.ColumnRange(e*n, (e+1)*n)
			}
		}
		t.legs, state, used = append(t.legs, paths), paths.end(), used+paths.normals.Columns
	}
	t.weigh(arena)
	return nil
}

func (l *leg) sample(ctx context.Context, arena *remote.Arena, paths *legPaths) error {
	request := &sdk.SampleRequest{Start: paths.start, Normals: paths.normals, States: paths.states}
	if l.target == nil {
		return l.stepper.Sample(ctx, request)
	}
	request.LogDensity, paths.logWeight = column(arena, paths.start.Paths), column(arena, paths.start.Paths)
	if err := l.stepper.Sample(ctx, request); err != nil {
		return err
	}
	if err := l.target.LogDensity(ctx, &sdk.LogDensityRequest{From: paths.start, To: paths.states, Out: paths.logWeight}); err != nil {
		return err
	}
	kernel.Sub(paths.logWeight, paths.logWeight, request.LogDensity)
	return nil
}

func (t *trajectory) weigh(arena *remote.Arena) {
	t.weight = column(arena, t.paths)
	clear(t.weight)
	for _, l := range t.legs {
		if l.logWeight != nil {
			kernel.Add(t.weight, t.weight, l.logWeight)
		}
	}
	kernel.Exp(t.weight, t.weight)
}
