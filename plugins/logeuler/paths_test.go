package logeuler

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/sdk"
)

const caseStudy = "first_reset: 10\nstub_rate: 0.035\naccrual: 0.5\nrates: 19\nforwards: 0.035\nvolatility: 0.2\ncorrelation: {long_term: 0.3}\n"

// european is a payoff on one date.
type european struct {
	model       *plugintest.Dynamics
	expiry      float64
	observables []sdk.Observable
	payoff      func(observed []float64) float64
}

// swaption is a payer swaption on all the rates of a model with the case study's periods.
func swaption(model *plugintest.Dynamics, strike float64) european {
	tenor := model.Describe().Tenor
	e := european{model: model, expiry: tenor[0]}
	for _, date := range tenor[1:] {
		e.observables = append(e.observables, sdk.Observable{Name: "bond", Args: []float64{date}})
	}
	e.payoff = func(bonds []float64) float64 {
		return max(1-bonds[len(bonds)-1]-strike*0.5*floats.Sum(bonds), 0)
	}
	return e
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startOf(t testing.TB, model sdk.Dynamics, paths int) sdk.Block {
	initial, err := scheme.InitialState(t.Context(), model)
	check(t, err)
	start := sdk.NewBlock(len(initial), paths)
	start.Fill(initial)
	return start
}

func layoutOf(model sdk.Dynamics, sampler sdk.Sampler) draw.Layout {
	segment, start := draw.Segment{Extra: sampler.Describe().Extra}, 0.0
	for _, step := range sampler.Describe().Steps {
		span := draw.Step{Length: step.End - start, FirstDriver: step.FirstDriver, Drivers: step.Drivers}
		if c := scheme.CoefficientsAt(model, start); len(c.Info.Loadings) > 0 {
			span.Loadings = c.Sigma(1)
		}
		segment.Steps, start = append(segment.Steps, span), step.End
	}
	return draw.Layout{Segments: []draw.Segment{segment}}
}

func (e european) sampler(t testing.TB, settings string) sdk.Sampler {
	return plugintest.Sampler(t, Plugin(), settings, sdk.SamplerRequest{Model: e.model, Dates: []float64{e.expiry}})
}

// addValues adds weight times each path's discounted payoff to the sum of its scrambling.
func (e european) addValues(t testing.TB, sums []float64, weight float64, sampler sdk.Sampler, normals sdk.Block) {
	start := startOf(t, e.model, normals.Paths)
	states := sdk.NewBlock(start.Columns, normals.Paths)
	check(t, sampler.Sample(t.Context(), &sdk.SampleRequest{Start: start, Normals: normals, States: states}))
	observe := func(id uint64, time float64, state sdk.Block, observables ...sdk.Observable) [][]float64 {
		out := sdk.NewBlock(len(observables), state.Paths)
		check(t, e.model.Observe(t.Context(), &sdk.ObserveRequest{ID: id, Time: time, Observables: observables, State: state, Out: out}))
		return out.Cols()
	}
	numeraire := sdk.Observable{Name: sdk.Numeraire}
	today, then := observe(1, 0, start, numeraire)[0], observe(2, e.expiry, states, numeraire)[0]
	columns := observe(3, e.expiry, states, e.observables...)
	observed := make([]float64, len(columns))
	for p := range normals.Paths {
		for i, column := range columns {
			observed[i] = column[p]
		}
		sums[p%len(sums)] += weight * e.payoff(observed) * today[p] / then[p]
	}
}

// difference returns the price by the first sampler less that by the second, on the same Brownian paths, and
// its standard error. The second must refine the first, or be nil for the price itself.
func (e european) difference(t testing.TB, paths int, coarse, fine sdk.Sampler) (mean, stderr float64) {
	const block, scramblings = 2048, 32
	finest := coarse
	if fine != nil {
		finest = fine
	}
	source, err := draw.New(draw.Sobol, layoutOf(e.model, finest))
	check(t, err)
	coarsener, err := draw.Coarsen(layoutOf(e.model, coarse), layoutOf(e.model, finest))
	check(t, err)
	normals, coarsened := sdk.NewBlock(source.Columns(), block), sdk.NewBlock(coarse.Describe().Normals(), block)
	means, weight := make([]float64, scramblings), scramblings/float64(paths)
	for first := 0; first < paths; first += block {
		source.Fill(normals.Cols(), 1, 0, first)
		coarsener.Apply(coarsened.Cols(), normals.Cols())
		e.addValues(t, means, weight, coarse, coarsened)
		if fine != nil {
			e.addValues(t, means, -weight, fine, normals)
		}
	}
	mean, deviation := stat.MeanStdDev(means, nil)
	return mean, deviation / math.Sqrt(scramblings)
}
