package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// localisation splits a payoff that jumps into a continuous one, with a ramp for each jump, and a rest that is
// zero away from the jumps. Only the rest needs the likelihood ratio, whose noise falls with its size. The sum
// is the payoff whatever the ramps' widths, so these add no bias.
type localisation struct {
	continuous graph.Node
	rest       *graph.Program
}

// part says which share of a payoff is meant.
type part int

const (
	wholePayoff part = iota
	continuousPart
	restPart
)

// localise splits a product's payoff, if that can be done.
func (j *Job) localise(ctx context.Context, p *position) error {
	g := j.book.Graph
	margins := g.Margins(p.payoff)
	observableJumps := slices.ContainsFunc(j.sim.model.info.Observables, func(o sdk.ObservableInfo) bool { return o.Jumps })
	if p.Smoothness != graph.Jumping || p.Callable() || observableJumps || len(margins) == 0 || j.sim.withoutAdjoint(1) != "" {
		return nil
	}
	widths, err := j.standardDeviations(ctx, margins)
	if err != nil {
		return err
	}
	// The likelihood ratio is noisier with more states and a shorter first leg, which calls for narrower ramps.
	fraction := 1.2 * math.Sqrt(j.sim.legs[0].end()/p.End()) / float64(len(j.origin.start))
	for k, deviation := range widths {
		if widths[k] = fraction * deviation; math.IsNaN(deviation) || math.IsInf(deviation, 0) || deviation == 0 {
			return nil
		}
	}
	if continuous, ok := g.Soften(p.payoff, widths); ok {
		p.localisation = &localisation{continuous, g.Compile(j.book.Inputs(), []graph.Node{p.payoff.Sub(continuous)})}
	}
	return nil
}

// standardDeviations returns those of some expressions on a few paths.
func (j *Job) standardDeviations(ctx context.Context, nodes []graph.Node) ([]float64, error) {
	const paths = 256
	source, err := j.sim.source(ctx, draw.Pseudo)
	if err != nil {
		return nil, err
	}
	arena := j.plugins.Pool.NewArena()
	defer arena.Close()
	normals := j.draw(arena, source, pilotStream, &block{paths: paths})
	readings, err := j.simulateAndRead(ctx, arena, j.sim, constant(arena, j.origin.start, paths), normals, j.payoffs.given)
	if err != nil {
		return nil, err
	}
	values := arena.Block(len(nodes), paths).Cols()
	j.book.Graph.Compile(j.book.Inputs(), nodes).Run(values, readings)
	deviations := make([]float64, len(nodes))
	for k := range deviations {
		deviations[k] = stat.StdDev(values[k], nil)
	}
	return deviations, nil
}

// share returns one part of a residual. The controls and the baseline go with the continuous part.
func (l *localisation) share(arena *remote.Arena, v *valuation, residual []float64, which part) []float64 {
	values := column(arena, v.paths)
	l.rest.Run([][]float64{values}, v.readings)
	kernel.Mul(values, values, v.weight)
	if which == continuousPart {
		kernel.Sub(values, residual, values)
	}
	return values
}

// localised reports whether a Greek gains by the split. One to a move of all states, with a first leg that
// reaches the payoff, has little noise to lose.
func (j *Job) localised(p *position, d derivative) bool {
	together := !slices.ContainsFunc(d.wrt, func(in *input) bool { return slices.Contains(in.states, 0) })
	return automatic(d.Greek) && p.localisation != nil && (!together || j.sim.legs[0].end() < p.End()-sdk.SameTime)
}

// byLocalRatio takes the pathwise Delta or the mixed Gamma of the continuous part, and adds the likelihood ratio
// of the rest.
func (j *Job) byLocalRatio(ctx context.Context, p *position, d derivative) (greekForm, error) {
	greek, err := j.byRatio(ctx, d, ratioKey{gradientKey{position: p, hedged: true, part: continuousPart}, true})
	if err != nil {
		return greek, err
	}
	rest, err := j.byRatio(ctx, d, ratioKey{gradientKey{position: p, part: restPart}, false})
	greek.add(rest.form)
	greek.label.Estimator = "localised"
	return greek, err
}
