package wkb

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/internal/testseed"
	"github.com/wentzel-mc/wentzel/plugins/libor"
	"github.com/wentzel-mc/wentzel/sdk"
)

func TestMain(m *testing.M) { testseed.Main(m) }

// caseStudy is the paper's model, with its first reset in ten years.
func caseStudy(t testing.TB, measure string, rates int) *plugintest.Dynamics {
	return plugintest.Model(t, libor.Plugin(), fmt.Sprintf("{measure: %s, rates: %d, first_reset: 10, stub_rate: 0.035, "+
		"accrual: 0.5, forwards: 0.035, volatility: 0.2, correlation: {long_term: 0.3}}", measure, rates))
}

// declared is a model that consists of its declarations.
type declared sdk.ModelInfo

func (d declared) Describe() sdk.ModelInfo { return sdk.ModelInfo(d) }

func (declared) Observe(context.Context, *sdk.ObserveRequest) error { return nil }

func (d declared) dynamics() sdk.Dynamics { return plugintest.Complete(d) }

// called is a model whose drift is known only through calls, which it counts.
type called struct {
	declared
	drift func(context.Context, *sdk.StateRequest) error
	calls *atomic.Int64
}

func (c called) Drift(ctx context.Context, req *sdk.StateRequest) error {
	c.calls.Add(1)
	return c.drift(ctx, req)
}

func (c called) dynamics() sdk.Dynamics { return plugintest.Complete(c) }

// undeclared hides that a model's drift is separable.
func undeclared(model sdk.Dynamics) called {
	info := model.Describe()
	info.Separable = nil
	return called{declared(info), model.Drift, new(atomic.Int64)}
}

// scalar is dY = (offset + f(Y)) dt + σ dW.
func scalar(initial, offset float64, f string, sigma float64) declared {
	return declared{
		States: []sdk.State{{Name: "Y", Initial: initial}}, Factors: 1, Loadings: [][]float64{{sigma}},
		Separable: &sdk.Separable{Offset: []float64{offset}, Coupling: [][]float64{{1}}, F: []string{f}},
	}
}

// flatCIR is Y = 2√X/σ for a square-root process X of dimension 4κθ/σ².
func flatCIR(initial, dimension, kappa float64) declared {
	model := scalar(initial, 0, fmt.Sprintf("%g / y - %g * y", (dimension-1)/2, kappa/2), 1)
	model.States[0].Lower = new(0.0)
	return model
}

// swirl has correlated states, and a drift with a strong curl.
func swirl() declared {
	return declared{
		States:   []sdk.State{{Name: "A", Initial: 0.3}, {Name: "B", Initial: -0.2}},
		Factors:  3,
		Loadings: [][]float64{{0.7, 0.2, 0.1}, {-0.3, 0.9, 0.4}},
		Separable: &sdk.Separable{
			Offset: []float64{0.2, -0.4}, Coupling: [][]float64{{-0.6, 1.1}, {-0.8, 0.5}},
			F: []string{"exp(0.8 * y)", "y + 0.3 * y^2 - 0.2 * y^3 + 0.1 * y^4"},
		},
	}
}

func newDensity(t testing.TB, model sdk.Dynamics, yaml string, length float64, shared bool) sdk.Density {
	t.Helper()
	return plugintest.Density(t, Plugin(), yaml, sdk.DensityRequest{Model: model, End: length, SharedStart: shared})
}

func logDensities(t testing.TB, d sdk.Density, from, to sdk.Block) []float64 {
	t.Helper()
	out := make([]float64, from.Paths)
	if err := d.LogDensity(t.Context(), &sdk.LogDensityRequest{From: from, To: to, Out: out}); err != nil {
		t.Fatal(err)
	}
	return out
}

func logDensity(t testing.TB, d sdk.Density, from, to []float64) float64 {
	t.Helper()
	return logDensities(t, d, repeated(from, 1), repeated(to, 1))[0]
}

func gradients(t testing.TB, d sdk.Density, from, to sdk.Block) (toFrom, toTo sdk.Block) {
	t.Helper()
	toFrom, toTo = sdk.NewBlock(from.Columns, from.Paths), sdk.NewBlock(from.Columns, from.Paths)
	req := &sdk.LogDensityGradientRequest{From: from, To: to, FromGradient: toFrom, ToGradient: toTo}
	if err := d.(sdk.DensityGradienter).LogDensityGradient(t.Context(), req); err != nil {
		t.Fatal(err)
	}
	return toFrom, toTo
}

func repeated(state []float64, paths int) sdk.Block {
	block := sdk.NewBlock(len(state), paths)
	block.Fill(state)
	return block
}

func today(t testing.TB, model sdk.Dynamics) []float64 {
	t.Helper()
	state, err := scheme.InitialState(t.Context(), model)
	if err != nil {
		t.Fatal(err)
	}
	return state
}

// diffused returns the states after they have diffused, without drift, for a time.
func diffused(model sdk.Dynamics, states sdk.Block, time float64) sdk.Block {
	result := sdk.NewBlock(states.Columns, states.Paths)
	result.CopyFrom(states)
	c := scheme.CoefficientsAt(model, 0)
	sigma := c.Sigma(math.Sqrt(time))
	random := rand.New(rand.NewPCG(math.Float64bits(time), 7))
	for p := range states.Paths {
		for k := range c.Drivers {
			z := random.NormFloat64()
			for row, i := range c.Moving {
				result.Col(i)[p] += sigma[row][k] * z
			}
		}
	}
	return result
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.13g, want %.13g within %.2g", what, got, want, tolerance)
	}
}
