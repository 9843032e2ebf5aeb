package scheme

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/sdk"
)

// plainPath is the twin of the samplers: one path, with every state stepped by the textbook's formulas.
func (s scenario) plainPath(t rapid.TB, steps []sdk.Step, y, normals []float64) (states []float64) {
	model, time, dates := sdk.Declared(s.info), s.start, s.dates
	drift := func(y []float64) []float64 {
		state, out := sdk.NewBlock(len(y), 1), sdk.NewBlock(len(y), 1)
		state.Fill(y)
		if err := model.Drift(context.Background(), &sdk.StateRequest{Time: time, State: state, Out: out}); err != nil {
			t.Fatal(err)
		}
		return out.Data
	}
	for _, step := range steps {
		h, scale := step.End-time, s.info.PeriodAt(time).Scale
		z := make([]float64, s.info.Factors)
		copy(z[step.FirstDriver:], normals[:step.Drivers])
		before := drift(y)
		for i := range y {
			y[i] += before[i]*h + scale[i]*floats.Dot(s.info.Loadings[i], z)*math.Sqrt(h)
		}
		if s.method == PredictorCorrector {
			for i, after := range drift(y) {
				y[i] += (after - before[i]) * h / 2
			}
		}
		for len(dates) > 0 && dates[0] <= step.End+sdk.SameTime {
			states, dates = append(states, y...), dates[1:]
		}
		time, normals = step.End, normals[step.Drivers:]
	}
	return states
}

func pathOf(block sdk.Block, path int) []float64 {
	values := sdk.NewBlock(block.Columns, 1)
	values.CopyFrom(block.PathRange(path, path+1))
	return values.Data
}

func TestSamplersMatchThePlainTwin(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		for _, model := range []sdk.Dynamics{sdk.Declared(s.info), hideDrift(s.info), hideAll(s.info)} {
			sampler := s.sampler(t, model)
			info := sampler.Describe()
			start, normals := s.normals(len(s.info.States), 2), s.normals(info.Normals(), 2)
			got := s.sample(t, sampler, start, normals)
			want := sdk.NewBlock(got.Columns, 1)
			want.Fill(s.plainPath(t, info.Steps, pathOf(start, 1), pathOf(normals, 1)))
			expectBlock(t, got.PathRange(1, 2), want, 1e-11)
		}
	})
}

func TestBitsDoNotDependOnTheBlock(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		model := rapid.SampledFrom([]sdk.Dynamics{sdk.Declared(s.info), hideDrift(s.info), hideAll(s.info)}).Draw(t, "model")
		sampler := s.sampler(t, model)
		paths := rapid.SampledFrom([]int{0, 1, 33, tilePaths, tilePaths + 45}).Draw(t, "paths")
		first := rapid.IntRange(0, paths).Draw(t, "first")
		start, normals := s.normals(len(s.info.States), paths), s.normals(sampler.Describe().Normals(), paths)
		inputs := slices.Concat(start.Data, normals.Data)
		whole := s.sample(t, sampler, start, normals)
		part := s.sample(t, sampler, start.PathRange(first, paths), normals.PathRange(first, paths))
		expectBlock(t, part, whole.PathRange(first, paths), 0)
		if !slices.Equal(inputs, slices.Concat(start.Data, normals.Data)) {
			t.Fatal("the inputs changed")
		}
	})
}

func threeRates() scenario {
	loadings := [][]float64{{0.1, 0.1, 0.1}, {0, 0.1, 0.1}, {0, 0, 0.2}}
	return scenario{
		info: sdk.ModelInfo{
			States: make([]sdk.State, 3), Factors: 3, Loadings: loadings,
			Separable: &sdk.Separable{Offset: make([]float64, 3), Coupling: loadings, F: []string{"y", "y", "y"}},
			Periods: []sdk.Period{
				{}, {Start: 1, Scale: []float64{0, 1, 1}, Gain: []float64{0, 1, 1}},
				{Start: 2, Scale: make([]float64, 3), Gain: make([]float64, 3)},
			},
		},
		method: PredictorCorrector, dates: []float64{0.25, 3}, step: 0.8, random: newRandom(1),
	}
}

func TestStepsStopAtPeriodsAndDropIdleDrivers(t *testing.T) {
	s := threeRates()
	want := []sdk.Step{
		{End: 0.25, Drivers: 3}, {End: 1, Drivers: 3},
		{End: 1.5, FirstDriver: 1, Drivers: 2}, {End: 2, FirstDriver: 1, Drivers: 2}, {End: 2.5}, {End: 3},
	}
	if got := s.sampler(t, sdk.Declared(s.info)).Describe().Steps; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCallsToTheModelAreFew(t *testing.T) {
	s := threeRates()
	const movingSteps = 4
	for perStep, model := range map[int]*hidden{0: {Dynamics: sdk.Declared(s.info), info: s.info}, 2: hideDrift(s.info), 4: hideAll(s.info)} {
		sampler := s.sampler(t, model)
		s.sample(t, sampler, s.normals(3, 4096), s.normals(sampler.Describe().Normals(), 4096))
		if model.calls != perStep*movingSteps {
			t.Errorf("%d calls, want %d a step", model.calls, perStep)
		}
	}
}

func TestCancellation(t *testing.T) {
	s := threeRates()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	sampler := s.sampler(t, sdk.Declared(s.info))
	req := sdk.SampleRequest{Start: s.normals(3, 1), Normals: s.normals(sampler.Describe().Normals(), 1), States: sdk.NewBlock(6, 1)}
	if err := sampler.Sample(ctx, &req); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestDatesThatCountAsOneShareAStepOfTheGrid(t *testing.T) {
	s := threeRates()
	s.dates = []float64{0.5, 0.5 + 1e-12, 1}
	sampler, err := NewSampler(&sdk.SamplerRequest{Model: sdk.Declared(s.info), Dates: s.dates}, Euler, []float64{0.5, 1})
	if err != nil {
		t.Fatal(err)
	}
	states := s.sample(t, sampler, s.normals(3, 1), s.normals(6, 1))
	expectBlock(t, states.ColumnRange(3, 6), states.ColumnRange(0, 3), 0)
}

func expectError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}

func TestBadRequests(t *testing.T) {
	for want, req := range map[string]sdk.SamplerRequest{
		"needs dates":          {},
		"but 1 follows 2":      {Dates: []float64{2, 1}},
		"but 1 follows 1":      {Start: 1, Dates: []float64{1}},
		"but NaN follows":      {Dates: []float64{math.NaN()}},
		"the grid lacks 1,":    {Dates: []float64{1.5}, Grid: []float64{0.7, 1.5}},
		"the grid lacks 0.5,":  {Dates: []float64{0.5, 1}, Grid: []float64{1}},
		"past the last date 1": {Dates: []float64{1}, Grid: []float64{1, 2}},
		"give a longer step":   {Dates: []float64{1}},
	} {
		req.Model = sdk.Declared(threeRates().info)
		_, err := Grid(&req, func(_, _ float64) (float64, error) { return 1e-9, nil })
		expectError(t, err, want)
	}
	for want, spoil := range map[string]func(*sdk.SamplerRequest){
		"has 1 periods":     func(r *sdk.SamplerRequest) { r.Tangents = []sdk.Tangent{{{}}} },
		"list of 1 entries": func(r *sdk.SamplerRequest) { r.Tangents = []sdk.Tangent{{{}, {}, {Gain: []float64{1}}}} },
		`formula "x"`:       func(r *sdk.SamplerRequest) { r.Model.Describe().Separable.F[1] = "x" },
	} {
		req := &sdk.SamplerRequest{Model: sdk.Declared(threeRates().info), Dates: []float64{1}}
		spoil(req)
		_, err := NewSampler(req, Euler, req.Dates)
		expectError(t, err, want)
	}
}
