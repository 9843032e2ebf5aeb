package scheme

import (
	"context"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/sdk"
)

// tilePaths is the number of paths that take all their steps together, staying in the cache meanwhile.
const tilePaths = 256

// sampler steps any model along a grid.
type sampler struct {
	info   sdk.SamplerInfo
	states int
	// legs holds the steps that lead to each date.
	legs [][]step
	// tiled is false if steps call the model, which is cheapest on whole blocks.
	tiled bool
}

// step is a move at one place on the grid.
type step struct {
	*move
	start float64
	// firstNormal and firstExtra are columns among the drivers' normals and among the extra ones.
	firstNormal, firstExtra int
}

// NewSampler returns a sampler that steps along a grid from [Grid]. If the model's drift is separable, it is
// also an [sdk.SampleAdjointer].
func NewSampler(req *sdk.SamplerRequest, method Method, grid []float64) (sdk.Sampler, error) {
	info := req.Model.Describe()
	if err := checkFormulas(info); err != nil {
		return nil, err
	}
	if err := checkTangents(info, req.Tangents); err != nil {
		return nil, err
	}
	s := &sampler{states: len(info.States), legs: make([][]step, len(req.Dates)), tiled: info.Separable != nil}
	moves := moveCache{req: req, method: method}
	start, date, normals := req.Start, 0, 0
	for _, end := range grid {
		m := moves.between(start, end)
		s.legs[date] = append(s.legs[date], step{move: m, start: start, firstNormal: normals, firstExtra: s.info.Extra})
		s.info.Steps = append(s.info.Steps, sdk.Step{End: end, FirstDriver: m.FirstDriver, Drivers: m.Drivers})
		s.info.Extra += m.extras()
		normals += m.Drivers
		for date < len(req.Dates)-1 && end >= req.Dates[date]-sdk.SameTime {
			date++
		}
		start = end
	}
	if info.Separable == nil {
		return s, nil
	}
	s.info.Tangents = true
	return adjointSampler{s}, nil
}

// moveCache gives steps of the same length in the same period the same move. It is asked in order of time.
type moveCache struct {
	req    *sdk.SamplerRequest
	method Method
	// current is the period reached, and moves are those made in it.
	current *Coefficients
	moves   []*move
}

func (c *moveCache) between(start, end float64) *move {
	if c.current == nil || c.current.endsBy(start) {
		c.current, c.moves = CoefficientsAt(c.req.Model, start), nil
	}
	sameLength := func(m *move) bool { return math.Abs(m.length-(end-start)) <= 1e-14*math.Abs(end) }
	if i := slices.IndexFunc(c.moves, sameLength); i >= 0 {
		return c.moves[i]
	}
	tangents := make([]sdk.Period, len(c.req.Tangents))
	for k, tangent := range c.req.Tangents {
		tangents[k] = tangent[c.current.PeriodIndex]
	}
	m := newMove(c.current, c.method, end-start, tangents)
	c.moves = append(c.moves, m)
	return m
}

func (s *sampler) Describe() sdk.SamplerInfo { return s.info }

func (s *sampler) Sample(ctx context.Context, req *sdk.SampleRequest) error {
	paths := req.Start.Paths
	tile := paths
	if s.tiled {
		tile = min(paths, tilePaths)
	}
	memory := borrow(2*s.states, tile)
	defer memory.release()
	w := s.newWalker()
	for first := 0; first < paths; first += tile {
		end := min(first+tile, paths)
		w.normals = pathRange(req.Normals, first, end)
		if err := s.sampleTile(ctx, w, req.States.PathRange(first, end), req.Start.PathRange(first, end), memory.data); err != nil {
			return err
		}
	}
	return nil
}

func (s *sampler) sampleTile(ctx context.Context, w *walker, states, start sdk.Block, memory []float64) error {
	// Steps within a leg write to two spare blocks in turn. A state that stops moving may stay in either,
	// so each state has its own turn.
	spare := carvePair(&memory, s.states, start.Paths)
	w.moveTo(start)
	for date, leg := range s.legs {
		if err := ctx.Err(); err != nil {
			return err
		}
		onDate := states.ColumnRange(date*s.states, (date+1)*s.states)
		for k, step := range leg {
			target := func(i int) []float64 { return spare.other(i, w.state[i]) }
			if k == len(leg)-1 {
				target = onDate.Col
			}
			if err := w.take(ctx, step, target); err != nil {
				return err
			}
		}
		settle(onDate, w.state)
	}
	return nil
}

// pair is two blocks that a recurrence writes to in turn.
type pair [2]sdk.Block

func carvePair(memory *[]float64, columns, paths int) pair {
	return pair{carve(memory, columns, paths), carve(memory, columns, paths)}
}

// other returns the column i that is not the given one.
func (p *pair) other(i int, current []float64) []float64 {
	if column := p[0].Col(i); &column[0] != &current[0] {
		return column
	}
	return p[1].Col(i)
}

// settle copies to a block those of the columns that are not already there.
func settle(block sdk.Block, columns [][]float64) {
	for i, column := range columns {
		if target := block.Col(i); &target[0] != &column[0] {
			copy(target, column)
		}
	}
}

// walker follows a tile of paths. It holds views of columns, so states that stand still are not copied.
type walker struct {
	state   [][]float64
	normals sdk.Block
	extras  int
	in, out [][]float64
}

func (s *sampler) newWalker() *walker {
	return &walker{state: make([][]float64, s.states), extras: s.info.Extra}
}

func (w *walker) moveTo(block sdk.Block) {
	for i := range w.state {
		w.state[i] = block.Col(i)
	}
}

// gather sets the inputs of a step: the given columns, and then its normals.
func (w *walker) gather(s step, columns [][]float64) {
	w.in = append(w.in[:0], columns...)
	for k := range s.Drivers {
		w.in = append(w.in, w.normals.Col(s.firstNormal+k))
	}
	for k := range s.extras() {
		w.in = append(w.in, w.normals.Col(w.normals.Columns-w.extras+s.firstExtra+k))
	}
}

// take takes a step, writing each moving state to the column that target gives for it.
func (w *walker) take(ctx context.Context, s step, target func(state int) []float64) error {
	if len(s.Moving) == 0 {
		return nil
	}
	w.gather(s, w.state)
	w.out = w.out[:0]
	for _, i := range s.Moving {
		w.state[i] = target(i)
		w.out = append(w.out, w.state[i])
	}
	return s.forward().Run(ctx, s.start, w.out, w.in)
}
