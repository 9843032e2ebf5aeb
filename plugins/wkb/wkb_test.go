package wkb

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/sdk"
)

// withStillState is [swirl] after a first state that stands still, but pulls on the others.
func withStillState() declared {
	model := swirl()
	model.States = slices.Insert(model.States, 0, sdk.State{Name: "C", Initial: 2})
	model.Loadings = slices.Insert(model.Loadings, 0, []float64{1, 1, 1})
	model.Periods = []sdk.Period{{Scale: []float64{0, 1, 1}}}
	model.Separable = &sdk.Separable{
		Offset: []float64{0, 0, 0}, Coupling: [][]float64{{0, 0, 0}, {0.05, -0.6, 1.1}, {-0.1, -0.8, 0.5}},
		F: slices.Insert(model.Separable.F, 0, "y^2"),
	}
	return model
}

func TestOnlyMovingStatesCount(t *testing.T) {
	for _, yaml := range []string{"{order: 0, nodes: 4}", "nodes: 4", "{taylor: true, nodes: 4}", "{order: 2, nodes: 4}"} {
		want := logDensity(t, newDensity(t, swirl().dynamics(), yaml, 0.5, true), []float64{0.1, 0.2}, []float64{0.5, -0.3})
		got := logDensity(t, newDensity(t, withStillState().dynamics(), yaml, 0.5, true), []float64{2, 0.1, 0.2}, []float64{2, 0.5, -0.3})
		near(t, yaml, got, want, 1e-12)
	}
}

func TestLaterPeriodLeavesOutRatesThatHaveReset(t *testing.T) {
	later := plugintest.Density(t, Plugin(), "order: 2", sdk.DensityRequest{Model: caseStudy(t, "spot", 3), Start: 10.5, End: 11})
	x, y := []float64{-3, -3.1, -3.3}, []float64{-3, -3.1, -3.2}
	want := logDensity(t, newDensity(t, caseStudy(t, "spot", 1), "order: 2", 0.5, false), x[2:], y[2:])
	near(t, "the log density of the last rate", logDensity(t, later, x, y), want, 1e-12)
}

func TestRefusals(t *testing.T) {
	changed := func(change func(*declared)) sdk.Dynamics {
		model := swirl()
		change(&model)
		return model.dynamics()
	}
	heston := undeclared(swirl().dynamics())
	heston.Loadings, heston.NotFlatBecause = nil, "the diffusion of S depends on v"
	timed, _ := seasonal()
	for _, c := range []struct {
		model  sdk.Dynamics
		yaml   string
		refine bool
		want   []string
	}{
		{heston.dynamics(), "{}", false, []string{"the diffusion of S depends on v", "logeuler"}},
		{changed(func(d *declared) { d.Factors, d.Loadings = 1, [][]float64{{1}, {2}} }), "{}", false, []string{"fewer factors", "logeuler"}},
		{changed(func(d *declared) { d.Loadings[1] = d.Loadings[0] }), "{}", false, []string{"singular", "logeuler"}},
		{changed(func(d *declared) { d.Loadings[1] = make([]float64, 3) }), "{}", false, []string{"B has a drift but no diffusion", "logeuler"}},
		{timed, "order: 2", false, []string{"separable", "use order 1"}},
		{undeclared(caseStudy(t, "spot", 9)).dynamics(), "order: 2", false, []string{"at most 8", "use order 1"}},
		{timed, "order: 1", true, []string{"cannot be refined"}},
		{swirl().dynamics(), "order: 2", true, []string{"cannot be refined"}},
		{swirl().dynamics(), "{order: 2, taylor: true}", false, []string{"needs the exact c1"}},
		{swirl().dynamics(), "nodes: 1", false, []string{"nodes"}},
	} {
		_, err := plugintest.TryDensity(t, Plugin(), c.yaml, sdk.DensityRequest{Model: c.model, End: 1, Refine: c.refine})
		for _, want := range c.want {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("with %s the error is %v, want one with %q", c.yaml, err, want)
			}
		}
	}
}

func TestRefineGivesTheNextOrder(t *testing.T) {
	model := swirl().dynamics()
	x, y := []float64{0.1, 0.2}, []float64{0.5, -0.3}
	for yaml, next := range map[string]string{"order: 0": "order: 1", "order: 1": "order: 2", "taylor: true": "order: 2"} {
		if !newDensity(t, model, yaml, 1, true).(sdk.DensityDescriber).DescribeDensity().Refinable {
			t.Errorf("%s is not declared refinable", yaml)
		}
		refined := plugintest.Density(t, Plugin(), yaml, sdk.DensityRequest{Model: model, End: 1, Refine: true})
		near(t, yaml+", refined", logDensity(t, refined, x, y), logDensity(t, newDensity(t, model, next, 1, false), x, y), 0)
	}
	got := newDensity(t, model, "{order: 2, normalise: true}", 1, true).(sdk.DensityDescriber).DescribeDensity()
	if want := (sdk.DensityInfo{Order: 2, Normalise: true}); got != want {
		t.Errorf("order 2 declares %+v, want %+v", got, want)
	}
}

func TestDensityIsZeroOutsideTheBounds(t *testing.T) {
	bounded := flatCIR(2, 2.5, 1)
	bounded.States[0].Upper = new(5.0)
	strict := undeclared(bounded.dynamics())
	strict.drift = func(ctx context.Context, req *sdk.StateRequest) error {
		if states := req.State.Col(0); !(slices.Min(states) > 0 && slices.Max(states) < 5) {
			return errors.New("the drift was asked for outside the bounds")
		}
		return bounded.dynamics().Drift(ctx, req)
	}
	to := sdk.Block{Data: []float64{-1, 0, 5, 1e300, math.Inf(1), 1e-300, 4.999999, 1.5}, Columns: 1, Paths: 8, Stride: 8}
	const outside = 5
	for _, shared := range []bool{false, true} {
		for _, d := range []sdk.Density{
			newDensity(t, bounded.dynamics(), "order: 0", 1, shared), newDensity(t, bounded.dynamics(), "taylor: true", 1, shared),
			newDensity(t, bounded.dynamics(), "order: 2", 1, shared), newDensity(t, strict.dynamics(), "order: 1", 1, shared),
			newDensity(t, strict.dynamics(), "order: 2", 1, shared),
		} {
			for _, x := range []float64{1, 1e-6, 0, -2} {
				from := repeated([]float64{x}, to.Paths)
				values := logDensities(t, d, from, to)
				for p, value := range values {
					if math.IsNaN(value) || math.IsInf(value, 1) || (p < outside || x <= 0) && !math.IsInf(value, -1) {
						t.Errorf("the log density from %g to %g is %g", x, to.Data[p], value)
					}
				}
				if alone := logDensity(t, d, []float64{x}, []float64{1.5}); values[7] != alone || x == 1 && math.IsInf(alone, 0) {
					t.Errorf("the log density from %g is %g after paths outside, and %g alone", x, values[7], alone)
				}
				if _, ok := d.(sdk.DensityGradienter); ok {
					toFrom, toTo := gradients(t, d, from, to)
					for _, value := range slices.Concat(toFrom.Data[:outside], toTo.Data[:outside]) {
						near(t, "a derivative outside the bounds", value, 0, 0)
					}
				}
			}
		}
	}
}

func TestKnownStartCostsOneCallOfTheModel(t *testing.T) {
	model := undeclared(swirl().dynamics())
	d := newDensity(t, model.dynamics(), "order: 1", 0.5, true)
	starts := []sdk.Block{repeated([]float64{0.3, 0}, 1000), repeated([]float64{0.3001, 0}, 1000)}
	to := diffused(model.dynamics(), starts[0], 0.5)
	first := [][]float64{logDensities(t, d, starts[0], to), logDensities(t, d, starts[1], to)}
	model.calls.Store(0)
	var group sync.WaitGroup
	for k := range 4 {
		group.Go(func() {
			req := &sdk.LogDensityRequest{From: starts[k%2], To: to, Out: make([]float64, to.Paths)}
			if err := d.LogDensity(t.Context(), req); err != nil || !slices.Equal(req.Out, first[k%2]) {
				t.Errorf("a repeated call gives other values, or the error %v", err)
			}
		})
	}
	group.Wait()
	if calls := model.calls.Load(); calls != 4 {
		t.Errorf("4 blocks took %d calls", calls)
	}
}

func TestFailureOfTheModelIsPassedOnAndNotRemembered(t *testing.T) {
	model := undeclared(swirl().dynamics())
	working, failure := model.drift, errors.New("out of order")
	model.drift = func(ctx context.Context, req *sdk.StateRequest) error {
		if model.calls.Load() == 1 {
			return failure
		}
		return working(ctx, req)
	}
	d := newDensity(t, model.dynamics(), "nodes: 2", 0.5, true)
	req := &sdk.LogDensityRequest{From: sdk.NewBlock(2, 1), To: sdk.NewBlock(2, 1), Out: make([]float64, 1)}
	if err := d.LogDensity(t.Context(), req); !errors.Is(err, failure) {
		t.Errorf("the error is %v, want %v", err, failure)
	}
	want := logDensity(t, newDensity(t, swirl().dynamics(), "nodes: 2", 0.5, true), req.From.Data, req.To.Data)
	near(t, "the next value", logDensities(t, d, req.From, req.To)[0], want, 1e-5)
}
