package scheme

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/testseed"
	"github.com/wentzel-mc/wentzel/sdk"
)

func TestMain(m *testing.M) { testseed.Main(m) }

// hidden is a model that declares less than it could, and so has to be called.
type hidden struct {
	sdk.Dynamics
	info  sdk.ModelInfo
	calls int
}

func (h *hidden) Describe() sdk.ModelInfo { return h.info }

func (h *hidden) Drift(ctx context.Context, req *sdk.StateRequest) error {
	h.calls++
	return h.Dynamics.Drift(ctx, req)
}

func (h *hidden) Diffusion(ctx context.Context, req *sdk.StateRequest) error {
	h.calls++
	return h.Dynamics.Diffusion(ctx, req)
}

func hideDrift(info sdk.ModelInfo) *hidden {
	model := &hidden{Dynamics: sdk.Declared(info), info: info}
	model.info.Separable = nil
	return model
}

func hideAll(info sdk.ModelInfo) *hidden {
	model := hideDrift(info)
	model.info.Loadings = nil
	return model
}

// scenario is a random model with a separable drift, and a stretch of its paths.
type scenario struct {
	info   sdk.ModelInfo
	method Method
	start  float64
	dates  []float64
	step   float64
	random *rand.Rand
}

func drawScenario(t *rapid.T) scenario {
	s := scenario{
		method: rapid.SampledFrom([]Method{Euler, PredictorCorrector}).Draw(t, "method"),
		start:  rapid.SampledFrom([]float64{0, 1.0 / 365, 0.5}).Draw(t, "start"),
		dates:  rapid.SampledFrom([][]float64{{0.6}, {1, 2}, {0.7, 0.8, 1.3}, {1, 1 + 1e-12, 1.5}}).Draw(t, "dates"),
		step:   rapid.SampledFrom([]float64{0.3, 9}).Draw(t, "step"),
		random: newRandom(rapid.Uint64().Draw(t, "seed")),
	}
	n := rapid.SampledFrom([]int{1, 2, 3, 7, 30}).Draw(t, "states")
	factors := rapid.IntRange(1, 3).Draw(t, "factors")
	s.info = sdk.ModelInfo{States: make([]sdk.State, n), Factors: factors, Separable: &sdk.Separable{Offset: s.numbers(n)}}
	s.info.Loadings = Tabulate(n, factors, func(i, k int) float64 {
		if k > n-1-i {
			return 0
		}
		return s.random.Float64() - 0.3
	})
	s.couple(rapid.SampledFrom([]string{"none", "dense", "lower", "upper"}).Draw(t, "coupling"))
	for p := range rapid.IntRange(0, 4).Draw(t, "periods") {
		period := sdk.Period{Start: float64(p) / 2, Scale: s.numbers(n), Gain: s.numbers(n), Offset: s.numbers(n)}
		for i := range min(p, n) { // one more state stands still in each period
			period.Scale[i], period.Gain[i], period.Offset[i] = 0, 0, 0
		}
		s.info.Periods = append(s.info.Periods, period)
	}
	return s
}

// couple gives the drift a coupling. The triangles are those of a Libor model in its two measures.
func (s scenario) couple(shape string) {
	if shape == "none" {
		return
	}
	n := len(s.info.States)
	s.info.Separable.Coupling = Tabulate(n, n, func(i, l int) float64 {
		covariance := floats.Dot(s.info.Loadings[i], s.info.Loadings[l])
		switch {
		case shape == "dense":
			return s.random.NormFloat64() / float64(n)
		case shape == "lower" && l <= i:
			return covariance
		case shape == "upper" && l > i:
			return -covariance
		}
		return 0
	})
	for i := range n {
		s.info.Separable.F = append(s.info.Separable.F, []string{"exp(y) / (exp(y) + 2)", "1 / (1 + y^2)"}[i%2])
	}
}

func (s scenario) numbers(n int) []float64 {
	return Tabulate(1, n, func(_, _ int) float64 { return 0.1 + 0.5*s.random.Float64() })[0]
}

func (s scenario) normals(columns, paths int) sdk.Block {
	block := sdk.NewBlock(columns, paths)
	for i := range block.Data {
		block.Data[i] = s.random.NormFloat64()
	}
	return block
}

func (s scenario) sampler(t rapid.TB, model sdk.Dynamics, tangents ...sdk.Tangent) sdk.Sampler {
	req := &sdk.SamplerRequest{Model: model, Start: s.start, Dates: s.dates, Tangents: tangents}
	grid, err := Grid(req, func(_, _ float64) (float64, error) { return s.step, nil })
	if err != nil {
		t.Fatal(err)
	}
	sampler, err := NewSampler(req, s.method, grid)
	if err != nil {
		t.Fatal(err)
	}
	return sampler
}

// spoilt returns a block with the given gap between its columns, full of NaN.
func spoilt(columns, paths, gap int) sdk.Block {
	block := sdk.NewBlock(columns, paths+gap)
	for i := range block.Data {
		block.Data[i] = math.NaN()
	}
	return block.PathRange(gap, paths+gap)
}

func (s scenario) sample(t rapid.TB, sampler sdk.Sampler, start, normals sdk.Block) sdk.Block {
	states := spoilt(len(s.dates)*start.Columns, start.Paths, s.random.IntN(9))
	if err := sampler.Sample(context.Background(), &sdk.SampleRequest{Start: start, Normals: normals, States: states}); err != nil {
		t.Fatal(err)
	}
	return states
}

func expectBlock(t rapid.TB, got, want sdk.Block, tolerance float64) {
	t.Helper()
	for c := range want.Columns {
		for p, value := range want.Col(c) {
			if !(math.Abs(got.Col(c)[p]-value) <= tolerance*(1+math.Abs(value))) {
				t.Fatalf("column %d of path %d is %.17g, want %.17g", c, p, got.Col(c)[p], value)
			}
		}
	}
}

func newRandom(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }
