package scheme

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/sdk"
)

// adjointSampler is a sampler of a model with a separable drift.
type adjointSampler struct{ *sampler }

// SampleAdjoint sweeps back leg by leg. The states on the dates are checkpoints, from which the steps of
// one leg are taken again.
func (s adjointSampler) SampleAdjoint(ctx context.Context, req *sdk.SampleAdjointRequest) error {
	longest := 0
	for _, leg := range s.legs {
		longest = max(longest, len(leg))
	}
	width := (longest+1)*s.states + req.TangentGradient.Columns
	tile := min(tilePaths, pathsWithin(width))
	memory := borrow(width * tile)
	defer memory.release()
	sweep := sweep{
		sampler: s.sampler, walker: s.newWalker(),
		seed: make([][]float64, s.states), history: make([][]float64, longest*s.states),
	}
	req.TangentGradient.Clear()
	for first := 0; first < req.Start.Paths; first += tile {
		if err := sweep.run(ctx, tileOf(req, first, min(first+tile, req.Start.Paths)), memory.data); err != nil {
			return err
		}
	}
	return nil
}

func tileOf(req *sdk.SampleAdjointRequest, first, end int) sdk.SampleAdjointRequest {
	return sdk.SampleAdjointRequest{
		Start: req.Start.PathRange(first, end), Normals: pathRange(req.Normals, first, end),
		States: req.States.PathRange(first, end), Seed: req.Seed.PathRange(first, end),
		Gradient: req.Gradient.PathRange(first, end), TangentGradient: pathRange(req.TangentGradient, first, end),
	}
}

// pathRange is PathRange for an operand that may be absent.
func pathRange(block sdk.Block, first, end int) sdk.Block {
	if block.Columns == 0 {
		return sdk.Block{}
	}
	return block.PathRange(first, end)
}

// sweep is the backward pass over one tile of paths.
type sweep struct {
	*sampler
	*walker
	// seed is the derivative to the state at the time that the sweep has reached.
	seed  [][]float64
	spare pair
	// history holds the state before each step of the current leg.
	history [][]float64
	// shares takes one step's part of the derivatives along the tangents.
	shares sdk.Block
}

func (s *sweep) run(ctx context.Context, req sdk.SampleAdjointRequest, memory []float64) error {
	n, paths := s.states, req.Start.Paths
	s.normals = req.Normals
	s.spare = pair{carve(&memory, n, paths), carve(&memory, n, paths)}
	s.shares = carve(&memory, req.TangentGradient.Columns, paths)
	for date := len(s.legs) - 1; date >= 0; date-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.addSeed(req.Seed.ColumnRange(date*n, (date+1)*n), date == len(s.legs)-1)
		checkpoint := req.Start
		if date > 0 {
			checkpoint = req.States.ColumnRange((date-1)*n, date*n)
		}
		leg := s.legs[date]
		if err := s.replay(ctx, leg, checkpoint, memory); err != nil {
			return err
		}
		for k := len(leg) - 1; k >= 0; k-- {
			s.stepBack(leg[k], s.history[k*n:(k+1)*n], req.TangentGradient)
		}
	}
	settle(req.Gradient, s.seed)
	return nil
}

func (s *sweep) addSeed(onDate sdk.Block, last bool) {
	for i, later := range s.seed {
		if last {
			s.seed[i] = onDate.Col(i)
		} else {
			s.seed[i] = floats.AddTo(s.spare.other(i, later), later, onDate.Col(i))
		}
	}
}

// replay fills the history of a leg. No derivative of a constant drift needs it.
func (s *sweep) replay(ctx context.Context, leg []step, checkpoint sdk.Block, memory []float64) error {
	s.moveTo(checkpoint)
	for k, step := range leg {
		copy(s.history[k*s.states:], s.state)
		if k == len(leg)-1 || len(step.Info.Separable.Coupling) == 0 {
			continue
		}
		if err := s.take(ctx, step, carve(&memory, s.states, checkpoint.Paths).Col); err != nil {
			return err
		}
	}
	return nil
}

func (s *sweep) stepBack(step step, before [][]float64, tangentGradient sdk.Block) {
	compiled := step.plainAdjoint
	if tangentGradient.Columns > 0 {
		compiled = step.tangentAdjoint
	}
	a := compiled()
	if a.program == nil {
		return
	}
	s.gather(step, before)
	s.in = append(s.in, s.seed...)
	s.out = s.out[:0]
	for _, i := range a.states {
		s.seed[i] = s.spare.other(i, s.seed[i])
		s.out = append(s.out, s.seed[i])
	}
	for _, k := range a.tangents {
		s.out = append(s.out, s.shares.Col(k))
	}
	a.program.Run(s.out, s.in)
	for _, k := range a.tangents {
		floats.Add(tangentGradient.Col(k), s.shares.Col(k))
	}
}
