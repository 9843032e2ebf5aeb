package scheme

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/sdk"
)

func (s scenario) adjoint(t rapid.TB, sampler sdk.Sampler, start, normals, seed sdk.Block, tangents int) *sdk.SampleAdjointRequest {
	req := &sdk.SampleAdjointRequest{
		Start: start, Normals: normals, States: s.sample(t, sampler, start, normals), Seed: seed,
		Gradient: spoilt(start.Columns, start.Paths, 3),
	}
	if tangents > 0 {
		req.TangentGradient = spoilt(tangents, start.Paths, 1)
	}
	if err := sampler.(sdk.SampleAdjointer).SampleAdjoint(context.Background(), req); err != nil {
		t.Fatal(err)
	}
	return req
}

// tangent changes the entries of the periods that are not zero. It leaves out the list with the given index.
func (s scenario) tangent(without int) sdk.Tangent {
	tangent := make(sdk.Tangent, max(1, len(s.info.Periods)))
	for p := range tangent {
		period := s.info.PeriodAt(float64(p) / 2)
		lists := [][]float64{period.Scale, period.Gain, period.Offset}
		for i, list := range lists {
			lists[i] = floats.MulTo(make([]float64, len(list)), list, s.numbers(len(list)))
		}
		lists[without] = nil
		tangent[p] = sdk.Period{Scale: lists[0], Gain: lists[1], Offset: lists[2]}
	}
	return tangent
}

func (s scenario) along(tangent sdk.Tangent, distance float64) sdk.Dynamics {
	moved := func(values, change []float64) []float64 {
		if change == nil {
			return values
		}
		return floats.AddScaledTo(make([]float64, len(values)), values, distance, change)
	}
	info := s.info
	info.Periods = nil
	for p, change := range tangent {
		period := s.info.PeriodAt(float64(p) / 2)
		info.Periods = append(info.Periods, sdk.Period{
			Start: period.Start, Scale: moved(period.Scale, change.Scale),
			Gain: moved(period.Gain, change.Gain), Offset: moved(period.Offset, change.Offset),
		})
	}
	return sdk.Declared(info)
}

func expectSlope(t rapid.TB, what string, got float64, value func(bump float64) float64) {
	const bump = 1e-5
	if want := (value(bump) - value(-bump)) / (2 * bump); !(math.Abs(got-want) <= 1e-7*(1+math.Abs(want))) {
		t.Fatalf("the adjoint to %s is %.12g, and bumps give %.12g", what, got, want)
	}
}

func TestAdjointsEqualBumps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		n := len(s.info.States)
		var tangents []sdk.Tangent
		for k := range rapid.IntRange(0, 3).Draw(t, "tangents") {
			tangents = append(tangents, s.tangent(k))
		}
		sampler := s.sampler(t, sdk.Declared(s.info), tangents...)
		start, normals, seed := s.normals(n, 1), s.normals(sampler.Describe().Normals(), 1), s.normals(n*len(s.dates), 1)
		got := s.adjoint(t, sampler, start, normals, seed, len(tangents))

		direction := s.normals(n, 1).Data
		expectSlope(t, "the start", floats.Dot(pathOf(got.Gradient, 0), direction), func(bump float64) float64 {
			bumped := sdk.NewBlock(n, 1)
			floats.AddScaledTo(bumped.Data, start.Data, bump, direction)
			return floats.Dot(seed.Data, pathOf(s.sample(t, sampler, bumped, normals), 0))
		})
		for k, tangent := range tangents {
			expectSlope(t, "a tangent", got.TangentGradient.Col(k)[0], func(bump float64) float64 {
				return floats.Dot(seed.Data, pathOf(s.sample(t, s.sampler(t, s.along(tangent, bump)), start, normals), 0))
			})
		}
	})
}

func TestAdjointBitsDoNotDependOnTheBlock(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		n, paths := len(s.info.States), tilePaths+45
		tangents := rapid.IntRange(0, 1).Draw(t, "tangents")
		sampler := s.sampler(t, sdk.Declared(s.info), s.tangent(2))
		start, normals, seed := s.normals(n, paths), s.normals(sampler.Describe().Normals(), paths), s.normals(n*len(s.dates), paths)
		inputs := slices.Concat(start.Data, normals.Data, seed.Data)
		first := rapid.IntRange(1, paths).Draw(t, "first")
		rest := func(block sdk.Block) sdk.Block { return pathRange(block, first, paths) }
		whole := s.adjoint(t, sampler, start, normals, seed, tangents)
		part := s.adjoint(t, sampler, rest(start), rest(normals), rest(seed), tangents)
		expectBlock(t, part.Gradient, rest(whole.Gradient), 0)
		expectBlock(t, part.TangentGradient, rest(whole.TangentGradient), 0)
		if !slices.Equal(inputs, slices.Concat(start.Data, normals.Data, seed.Data)) {
			t.Fatal("the inputs changed")
		}
	})
}

// A state without volatility stands still, but still has a Vega through a driver that it shares.
func TestTangentOfAStateThatStandsStill(t *testing.T) {
	s := threeRates()
	s.info.Periods = []sdk.Period{{Scale: []float64{1, 0, 1}, Gain: []float64{1, 0, 1}}}
	tangent := sdk.Tangent{{Scale: []float64{0, 1, 0}, Gain: []float64{0, 1, 0}}}
	sampler := s.sampler(t, sdk.Declared(s.info), tangent)
	start, normals, seed := s.normals(3, 1), s.normals(sampler.Describe().Normals(), 1), s.normals(6, 1)
	expectSlope(t, "its volatility", s.adjoint(t, sampler, start, normals, seed, 1).TangentGradient.Col(0)[0], func(bump float64) float64 {
		return floats.Dot(seed.Data, pathOf(s.sample(t, s.sampler(t, s.along(tangent, bump)), start, normals), 0))
	})
}
