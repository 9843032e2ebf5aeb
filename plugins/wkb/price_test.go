package wkb

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/plugins/lognormal"
	"github.com/wentzel-mc/wentzel/plugins/sde"
	"github.com/wentzel-mc/wentzel/sdk"
)

var blocks = flag.Int("blocks", 64, "blocks of 4,096 paths for the prices of the case study")

// The true price is 430.01 bp, by fine steps in two independent programs. The prices of the truncated series come
// from a third. All three are good to 0.1 bp.
func TestTenYearEuropeanOfTheCaseStudy(t *testing.T) {
	type row struct {
		yaml            string
		want, tolerance float64
	}
	for measure, rows := range map[string][]row{
		"terminal": {{"order: 0", 497.4, 0.2}, {"taylor: true", 432.56, 0.1}, {"order: 1", 431.25, 0.1}, {"order: 2", 430.01, 0.15}},
		"spot":     {{"order: 1", 431.25, 0.1}, {"order: 2", 430.01, 0.15}},
	} {
		model := caseStudy(t, measure, 19)
		var densities []sdk.Density
		for _, r := range rows {
			densities = append(densities, newDensity(t, model, r.yaml, 10, true))
		}
		for k, replicates := range europeanPrices(t, model, densities) {
			price, deviation := stat.MeanStdDev(replicates, nil)
			stderr := deviation / math.Sqrt(kernel.Lanes)
			t.Logf("%s, %s: %.3f ± %.3f", measure, rows[k].yaml, price, stderr)
			near(t, fmt.Sprintf("the price in the %s measure with %s", measure, rows[k].yaml), price, rows[k].want, rows[k].tolerance+3*stderr)
		}
	}
}

// europeanPrices returns, for each density, the price in basis points from each scrambling of the Sobol points.
func europeanPrices(t *testing.T, model *plugintest.Dynamics, densities []sdk.Density) [][]float64 {
	const paths, n = 4096, 19
	sampler := plugintest.Sampler(t, lognormal.Plugin(), "{}", sdk.SamplerRequest{Model: model, Dates: []float64{10}})
	step := draw.Step{Length: 10, Drivers: n, Loadings: scheme.CoefficientsAt(model, 0).Sigma(1)}
	source, err := draw.New(draw.Sobol, draw.Layout{Segments: []draw.Segment{{Steps: []draw.Step{step}}}})
	if err != nil {
		t.Fatal(err)
	}
	observe := func(id uint64, time float64, state sdk.Block) (numeraire, swap []float64) {
		observables := []sdk.Observable{{Name: sdk.Numeraire}, {Name: "swap", Args: []float64{10, 19.5, 0.035}}}
		out := sdk.NewBlock(2, state.Paths)
		if err := model.Observe(t.Context(), &sdk.ObserveRequest{ID: id, Time: time, Observables: observables, State: state, Out: out}); err != nil {
			t.Fatal(err)
		}
		return out.Col(0), out.Col(1)
	}
	req := &sdk.SampleRequest{
		Start: repeated(today(t, model), paths), Normals: sdk.NewBlock(n, paths),
		States: sdk.NewBlock(n, paths), LogDensity: make([]float64, paths),
	}
	prices := scheme.Tabulate(len(densities), kernel.Lanes, func(_, _ int) float64 { return 0 })
	for block := range *blocks {
		source.Fill(req.Normals.Cols(), 1, 0, block*paths)
		if err := sampler.Sample(t.Context(), req); err != nil {
			t.Fatal(err)
		}
		numeraire, swap := observe(1, 10, req.States)
		for k, d := range densities {
			for p, value := range logDensities(t, d, req.Start, req.States) {
				prices[k][p%kernel.Lanes] += math.Exp(value-req.LogDensity[p]) * max(swap[p], 0) / numeraire[p]
			}
		}
	}
	numeraire, _ := observe(2, 0, req.Start)
	for _, replicates := range prices {
		floats.Scale(1e4*numeraire[0]*kernel.Lanes/float64(*blocks*paths), replicates)
	}
	return prices
}

func TestCEVCallApproachesItsClosedForm(t *testing.T) {
	const expiry, want, points = 1.2, 5.53356595, 64
	model := plugintest.Model(t, sde.Plugin(),
		"{rate: 0.05, states: [{name: S, initial: 100, drift: -0.05 * S, diffusion: 2 * S^0.5}]}", sdk.ModelRequest{Flatten: true})
	spots, to, weights := sdk.NewBlock(1, points), sdk.NewBlock(1, points), make([]float64, points)
	x := today(t, model)
	quad.Legendre{}.FixedLocations(to.Data, weights, x[0], x[0]+10*math.Abs(model.Describe().Loadings[0][0]))
	if err := model.FromWorking(t.Context(), &sdk.StateRequest{State: to, Out: spots}); err != nil {
		t.Fatal(err)
	}
	for yaml, tolerance := range map[string]float64{"taylor: true": 1e-3, "order: 1": 1e-3, "order: 2": 2e-5} {
		price := 0.0
		for p, value := range logDensities(t, newDensity(t, model, yaml, expiry, true), repeated(x, points), to) {
			price += weights[p] * math.Exp(value-0.05*expiry) * (spots.Data[p] - 100)
		}
		near(t, "the price with "+yaml, price, want, tolerance)
	}
}
