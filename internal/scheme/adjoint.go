package scheme

import (
	"context"
	"slices"

	"github.com/wentzel-mc/wentzel/sdk"
	"github.com/wentzel-mc/wentzel/sdk/vec"
)

// adjointSampler is a sampler of a model with a separable drift.
type adjointSampler struct{ *sampler }

// SampleAdjoint sweeps back leg by leg. The states on the dates are checkpoints, from which the steps of
// one leg are taken again to fill its tape.
func (s adjointSampler) SampleAdjoint(ctx context.Context, req *sdk.SampleAdjointRequest) error {
	sweep := sweep{
		sampler: s.sampler, walker: s.newWalker(),
		seed: make([][]float64, s.states), tangents: req.TangentGradient.Columns,
	}
	width := 4*s.states + sweep.tangents + sweep.longestTape()
	tile := min(tilePaths, pathsWithin(width))
	memory := borrow(width, tile)
	defer memory.release()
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
	tangents int
	// seed is the derivative to the state at the time that the sweep has reached.
	seed                    [][]float64
	spareSeeds, spareStates pair
	// tape holds what the steps of the current leg have recorded and not yet used.
	tape [][]float64
	// shares takes one step's part of the derivatives along the tangents.
	shares sdk.Block
}

func (s *sweep) adjointOf(step step) *adjoint {
	if s.tangents > 0 {
		return step.tangentAdjoint()
	}
	return step.plainAdjoint()
}

func (s *sweep) tapeColumns(leg []step) (columns int) {
	for _, step := range leg {
		columns += s.adjointOf(step).tapeColumns
	}
	return columns
}

func (s *sweep) longestTape() (columns int) {
	for _, leg := range s.legs {
		columns = max(columns, s.tapeColumns(leg))
	}
	return columns
}

func (s *sweep) run(ctx context.Context, req sdk.SampleAdjointRequest, memory []float64) error {
	n, paths := s.states, req.Start.Paths
	s.normals = req.Normals
	s.spareSeeds, s.spareStates = carvePair(&memory, n, paths), carvePair(&memory, n, paths)
	s.shares = carve(&memory, s.tangents, paths)
	for date, leg := range slices.Backward(s.legs) {
		if err := ctx.Err(); err != nil {
			return err
		}
		s.addSeed(req.Seed.ColumnRange(date*n, (date+1)*n), date == len(s.legs)-1)
		checkpoint := req.Start
		if date > 0 {
			checkpoint = req.States.ColumnRange((date-1)*n, date*n)
		}
		s.record(leg, checkpoint, memory)
		for _, step := range slices.Backward(leg) {
			s.stepBack(step, req.TangentGradient)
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
			s.seed[i] = s.spareSeeds.other(i, later)
			vec.Axpy(s.seed[i], 1, later, onDate.Col(i))
		}
	}
}

// record takes the steps of a leg again, for as long as any has something to put on the tape.
func (s *sweep) record(leg []step, checkpoint sdk.Block, memory []float64) {
	s.moveTo(checkpoint)
	for k, missing := 0, s.tapeColumns(leg); missing > 0; k++ {
		a := s.adjointOf(leg[k])
		s.gather(leg[k], s.state)
		first, columns := len(s.tape), carve(&memory, a.tapeColumns, checkpoint.Paths)
		for c := range a.tapeColumns {
			s.tape = append(s.tape, columns.Col(c))
		}
		s.out = append(s.out[:0], s.tape[first:]...)
		program := a.record
		if missing -= a.tapeColumns; missing > 0 {
			program = a.recordAndStep
			for _, i := range leg[k].Moving {
				s.state[i] = s.spareStates.other(i, s.state[i])
				s.out = append(s.out, s.state[i])
			}
		}
		program().Run(s.out, s.in)
	}
}

func (s *sweep) stepBack(step step, tangentGradient sdk.Block) {
	a := s.adjointOf(step)
	rest := len(s.tape) - a.tapeColumns
	s.gather(step, s.tape[rest:])
	s.tape, s.in, s.out = s.tape[:rest], append(s.in, s.seed...), s.out[:0]
	for _, i := range a.states {
		s.seed[i] = s.spareSeeds.other(i, s.seed[i])
		s.out = append(s.out, s.seed[i])
	}
	for _, k := range a.tangents {
		s.out = append(s.out, s.shares.Col(k))
	}
	a.program.Run(s.out, s.in)
	for _, k := range a.tangents {
		vec.Axpy(tangentGradient.Col(k), 1, tangentGradient.Col(k), s.shares.Col(k))
	}
}
