package engine

import (
	"context"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// payoffAdjoint gives the derivative of w·u to each reading under one product's payoff.
type payoffAdjoint struct {
	*selection
	program *graph.Program
	seeds   int
}

func (j *Job) compileAdjoint(p *position) {
	if p.adjoint != nil {
		return
	}
	g := j.book.Graph
	payoff := []graph.Node{p.payoff}
	if p.localisation != nil {
		payoff[0] = p.localisation.continuous
	}
	selected, weight := j.selectFor(payoff, 0), g.Input()
	var wrt []graph.Node
	for _, r := range slices.Concat(selected.readings...) {
		wrt = append(wrt, j.book.Readings[r].Node)
	}
	outputs := g.Gradient(payoff, []graph.Node{weight}, wrt)
	p.adjoint = &payoffAdjoint{selected, g.Compile(append(j.book.Inputs(), p.stop, weight), outputs), len(wrt)}
}

// withoutAdjoint names a plugin that keeps a backward pass from reaching the start of a leg, if there is one.
func (s *simulator) withoutAdjoint(firstLeg int) string {
	if !s.model.Can().Adjoint {
		return "the model " + s.model.choice.name()
	}
	for _, l := range s.legs[firstLeg:] {
		if !l.stepper.Can().Adjoint {
			return "the sampler " + l.sampler.name() + ", for this model,"
		}
		if l.target != nil && !l.target.Can().Gradient {
			return "the density " + l.density.name() + ", for this model,"
		}
	}
	return ""
}

// gradient holds derivatives of one product's residual on each path.
type gradient struct {
	// start is the derivative to today's working state. It is empty if the first leg has no adjoint.
	start sdk.Block
	// tail is the derivative to the first leg's end, with that leg's own weight held fixed.
	tail     sdk.Block
	tangents sdk.Block
}

type gradientKey struct {
	position *position
	// hedged is false for w·u without controls or baseline.
	hedged bool
	part   part
}

// value returns what the gradient is taken of.
func (k gradientKey) value(arena *remote.Arena, v *valuation) []float64 {
	if k.part != wholePayoff {
		return k.position.localisation.share(arena, v, v.residual[k.position.index], k.part)
	}
	if k.hedged {
		return v.residual[k.position.index]
	}
	weighted := column(arena, v.paths)
	kernel.Mul(weighted, v.payoff[k.position.index], v.weight)
	return weighted
}

// baseGradient runs the backward pass over a block's own paths, once for all Greeks.
func (j *Job) baseGradient(ctx context.Context, b *block, key gradientKey) (g *gradient, err error) {
	if g = b.gradients[key]; g == nil {
		g, err = j.backward(ctx, b.workspace, b.base, key, 0)
		b.gradients[key] = g
	}
	return g, err
}

// backward carries the derivative of a residual from the payoff through the observables, the samplers and
// the weights.
func (j *Job) backward(ctx context.Context, w *workspace, v *valuation, key gradientKey, tangents int) (*gradient, error) {
	defer w.scratch.Rewind(w.scratch.Mark())
	n := v.start.Columns
	g := &gradient{start: w.kept.Block(n, v.paths), tangents: w.kept.Block(tangents, v.paths)}
	g.start.Clear()
	g.tangents.Clear()
	legSeeds, err := j.seedStates(ctx, w.scratch, v, key, g.start)
	if err != nil {
		return nil, err
	}
	value := key.value(w.scratch, v)
	for k, l := range slices.Backward(v.sim.legs) {
		if k == 0 && l.law() != nil {
			g.tail = w.kept.Block(n, v.paths)
			g.tail.CopyFrom(legSeeds[0])
		}
		if k == 0 && v.sim.withoutAdjoint(0) != "" {
			return &gradient{tail: g.tail}, nil
		}
		earlier := g.start
		if k > 0 {
			earlier = legSeeds[k-1].ColumnRange(legSeeds[k-1].Columns-n, legSeeds[k-1].Columns)
		}
		if err := v.reverseLeg(ctx, w, k, value, legSeeds[k], earlier, g.tangents); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// seedStates returns, for each leg, the derivative to its states. That to today's state goes to today.
func (j *Job) seedStates(ctx context.Context, arena *remote.Arena, v *valuation, key gradientKey, today sdk.Block) ([]sdk.Block, error) {
	p, n := key.position, v.start.Columns
	legSeeds, seeds := make([]sdk.Block, len(v.legs)), slices.Repeat([]sdk.Block{today}, len(j.dates))
	for k, l := range v.sim.legs {
		legSeeds[k] = arena.Block(v.legs[k].states.Columns, v.paths)
		for e, date := range l.dates {
			seed := legSeeds[k].ColumnRange(e*n, (e+1)*n)
			if _, observed := slices.BinarySearch(p.adjoint.dates, date); !observed {
				seed.Clear()
			}
			if date >= 0 {
				seeds[date] = seed
			}
		}
	}
	if err := p.adjoint.run(ctx, arena, v, p, seeds); err != nil {
		return nil, err
	}
	if key.hedged && p.hedge.beta != nil {
		return legSeeds, j.subtractAdjoint(ctx, arena, v, &p.hedge, seeds)
	}
	return legSeeds, nil
}

func (a *payoffAdjoint) run(ctx context.Context, arena *remote.Arena, v *valuation, p *position, stateSeeds []sdk.Block) error {
	if len(a.dates) == 0 {
		return nil
	}
	observer, err := v.sim.model.observer(ctx, &a.watchlist)
	if err != nil {
		return err
	}
	defer arena.Rewind(arena.Mark())
	seeds := arena.Block(a.seeds, v.paths)
	a.program.Run(seeds.Cols(), slices.Concat(v.readings, [][]float64{v.stops[p.index], v.weight}))
	for _, seed := range seeds.Cols() {
		if !kernel.Finite(seed) {
			return p.notFinite("payoff's derivative", seed)
		}
	}
	calls := make([]remote.ObserveDate, len(a.dates))
	var first int
	for w, date := range a.dates {
		end := first + len(a.readings[w])
		calls[w], first = remote.ObserveDate{Index: w, State: v.states[date], Out: stateSeeds[date], Seed: seeds.ColumnRange(first, end)}, end
	}
	return observer.Adjoint(ctx, calls)
}

// reverseLeg adds the derivative to a leg's start to earlier. With f = w·r and w = p/φ, the weight's share is
// f·(∂log p − ∂log φ).
func (t *trajectory) reverseLeg(ctx context.Context, w *workspace, k int, value []float64, seed, earlier, tangents sdk.Block) error {
	defer w.scratch.Rewind(w.scratch.Mark())
	l, paths := t.sim.legs[k], t.legs[k]
	request := &sdk.SampleAdjointRequest{
		Start: paths.start, Normals: paths.normals, States: paths.states, Seed: seed,
		Gradient: w.scratch.Block(earlier.Columns, t.paths), TangentGradient: w.scratch.Block(tangents.Columns, t.paths),
	}
	if l.target != nil {
		s, err := t.scores(ctx, w.kept, k)
		if err != nil {
			return err
		}
		for i := range seed.Columns {
			kernel.MulAdd(seed.Col(i), value, s.to.Col(i), seed.Col(i))
			kernel.MulAdd(earlier.Col(i), value, s.from.Col(i), earlier.Col(i))
		}
		request.LogDensitySeed = column(w.scratch, t.paths)
		kernel.Affine(request.LogDensitySeed, -1, value, 0)
	}
	if err := l.stepper.SampleAdjoint(ctx, request); err != nil {
		return err
	}
	addTo(earlier, request.Gradient)
	addTo(tangents, request.TangentGradient)
	return nil
}

// byAdjoint takes a Delta from the backward pass.
func (j *Job) byAdjoint(ctx context.Context, p *position, in *input) (greek greekForm, err error) {
	if p.gradientColumn == nil {
		j.compileAdjoint(p)
		p.gradientColumn = new(j.newColumns(len(j.origin.start)))
		j.tasks = append(j.tasks, func(ctx context.Context, b *block) error {
			g, err := j.baseGradient(ctx, b, gradientKey{position: p, hedged: true})
			if err == nil {
				copy(b.raw[*p.gradientColumn:], g.start.Cols())
			}
			return err
		})
	}
	d, err := j.direction(ctx, in)
	if err != nil {
		return greek, err
	}
	greek.addColumns(*p.gradientColumn, j.origin.numeraire, d.start)
	greek.addColumn(p.residualColumn, d.numeraire)
	greek.addKnown(p, d.terms)
	greek.label.Estimator = "adjoint"
	return greek, nil
}
