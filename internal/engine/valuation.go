package engine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/remote"
)

// payoffs computes every product's payoff from the readings and the exercise dates.
type payoffs struct {
	program *graph.Program
	// given is what the program reads, and deciding adds what the policies read.
	given, deciding *selection
}

func (j *Job) compilePayoffs() *payoffs {
	inputs := j.book.Inputs()
	for _, p := range j.positions {
		inputs = append(inputs, p.stop)
	}
	outputs := j.payoffNodes()
	given := j.selectFor(outputs, 0)
	return &payoffs{program: j.book.Graph.Compile(inputs, outputs), given: given, deciding: given}
}

func (j *Job) payoffNodes() []graph.Node {
	nodes := make([]graph.Node, len(j.positions))
	for i, p := range j.positions {
		nodes[i] = p.payoff
	}
	return nodes
}

// valuation holds the values of the products on some paths. Its lists have an entry for each position.
type valuation struct {
	*trajectory
	readings [][]float64
	// stops holds the index of each path's exercise date, or nil for a product that is not callable.
	stops [][]float64
	// payoff is u, and residual is w·(u − β·M − b).
	payoff, residual [][]float64
	controls         []*controlPaths
}

// value values the products on some paths. With stops, it keeps those exercise dates; without, it asks
// the policies.
func (j *Job) value(ctx context.Context, arena *remote.Arena, t *trajectory, stops [][]float64) (*valuation, error) {
	v := &valuation{trajectory: t, readings: make([][]float64, len(j.book.Readings)), stops: stops}
	needed := j.payoffs.given
	if stops == nil {
		needed = j.payoffs.deciding
	}
	err := needed.read(ctx, arena, t, v.readings)
	if err != nil {
		return nil, err
	}
	if stops == nil {
		v.stops = make([][]float64, len(j.positions))
		for _, p := range j.callables() {
			if v.stops[p.index], err = p.decider.decide(ctx, arena, v.readings, t.paths); err != nil {
				return nil, err
			}
		}
	}
	v.payoff = arena.Block(len(j.positions), t.paths).Cols()
	j.payoffs.program.Run(v.payoff, slices.Concat(v.readings, v.stops))
	if v.controls, err = j.hedges.observe(ctx, arena, v); err != nil {
		return nil, err
	}
	v.residual = arena.Block(len(j.positions), t.paths).Cols()
	for i, p := range j.positions {
		p.hedge.subtract(arena, v.residual[i], v.payoff[i], v.controls)
		kernel.Mul(v.residual[i], v.residual[i], t.weight)
		if !kernel.Finite(v.residual[i]) {
			return nil, v.notFinite(p)
		}
	}
	return v, nil
}

func (v *valuation) notFinite(p *position) error {
	if !kernel.Finite(v.weight) {
		return fmt.Errorf("a weight overflows: the density %s is far from the sampler %s; shorten the first leg (first_leg), or lower the order",
			v.sim.legs[0].density.name(), v.sim.legs[0].sampler.name())
	}
	return p.notFinite("payoff", v.residual[p.index])
}

func (p *position) notFinite(what string, values []float64) error {
	var count int
	for _, value := range values {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			count++
		}
	}
	return fmt.Errorf("%s (%s): the %s is not a finite number on %d of %d paths; look for a division by zero, an overflow, or a root or "+
		"logarithm of a negative number", p.spec.Path, p.Name, what, count, len(values))
}
