package lognormal

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/plugins/libor"
	"github.com/wentzel-mc/wentzel/plugins/sde"
	"github.com/wentzel-mc/wentzel/sdk"
)

const caseStudy = "first_reset: 10\nstub_rate: 0.035\naccrual: 0.5\nrates: 19\nforwards: 0.035\nvolatility: 0.2\ncorrelation: {long_term: 0.3}\n"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectNear(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*(1+math.Abs(want))) {
		t.Errorf("%s is %.12g, want %.12g", name, got, want)
	}
}

func onePath(values []float64) sdk.Block {
	return sdk.Block{Data: values, Columns: len(values), Paths: 1, Stride: 1}
}

func normals(count int, seed uint64) []float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	return scheme.Tabulate(1, count, func(_, _ int) float64 { return random.NormFloat64() })[0]
}

// span is a step of a model that has a density.
type span struct {
	model      sdk.Dynamics
	start, end float64
}

func spans(t *testing.T) map[string]span {
	return map[string]span{
		"spot":         {plugintest.Model(t, libor.Plugin(), caseStudy), 1.0 / 365, 10},
		"terminal":     {plugintest.Model(t, libor.Plugin(), caseStudy+"measure: terminal"), 0, 10},
		"after resets": {plugintest.Model(t, libor.Plugin(), caseStudy), 15, 15.5},
		"called drift": {plugintest.Model(t, sde.Plugin(),
			"correlation: 0.4\nstates: [{name: X, initial: 1, drift: -X * Y, diffusion: '0.3'}, {name: Y, initial: 2, diffusion: '0.5'}]"), 0, 0.5},
		"spare driver": {sdk.Declared(sdk.ModelInfo{
			States: make([]sdk.State, 2), Factors: 3, Loadings: [][]float64{{1, 2, 3}, {0.5, 0, -1}},
			Separable: &sdk.Separable{Offset: []float64{0.1, 0.2}},
		}), 0, 2},
	}
}

func (s span) sampler(t *testing.T, tangents ...sdk.Tangent) sdk.Sampler {
	return plugintest.Sampler(t, Plugin(), "", sdk.SamplerRequest{Model: s.model, Start: s.start, Dates: []float64{s.end}, Tangents: tangents})
}

func (s span) density(t *testing.T) sdk.Density {
	return plugintest.Density(t, Plugin(), "", sdk.DensityRequest{Model: s.model, Start: s.start, End: s.end})
}

// sample takes one step from a point near the initial state.
func (s span) sample(t *testing.T) *sdk.SampleRequest {
	x, err := scheme.InitialState(t.Context(), s.model)
	check(t, err)
	floats.AddScaled(x, 0.1, normals(len(x), 1))
	sampler := s.sampler(t)
	req := &sdk.SampleRequest{
		Start: onePath(x), Normals: onePath(normals(sampler.Describe().Normals(), 2)),
		States: sdk.NewBlock(len(x), 1), LogDensity: make([]float64, 1),
	}
	check(t, sampler.Sample(t.Context(), req))
	return req
}

func logDensity(t *testing.T, density sdk.Density, x, y []float64) float64 {
	out := []float64{math.NaN()}
	check(t, density.LogDensity(t.Context(), &sdk.LogDensityRequest{From: onePath(x), To: onePath(y), Out: out}))
	return out[0]
}

// plainLogDensity is gonum's normal density over the states that diffuse.
func (s span) plainLogDensity(t *testing.T, x, y []float64) float64 {
	n, factors := len(x), s.model.Describe().Factors
	drift, sigma := make([]float64, n), make([]float64, n*factors)
	check(t, s.model.Drift(t.Context(), &sdk.StateRequest{Time: s.start, State: onePath(x), Out: onePath(drift)}))
	check(t, s.model.Diffusion(t.Context(), &sdk.StateRequest{Time: s.start, State: onePath(x), Out: onePath(sigma)}))
	var surprise, rows []float64
	for i := range n {
		if row := sigma[i*factors : (i+1)*factors]; floats.Norm(row, 1) > 0 {
			surprise, rows = append(surprise, y[i]-x[i]-drift[i]*(s.end-s.start)), append(rows, row...)
		}
	}
	var covariance mat.SymDense
	covariance.SymOuterK(s.end-s.start, mat.NewDense(len(surprise), factors, rows))
	normal, _ := distmv.NewNormal(make([]float64, len(surprise)), &covariance, nil)
	return normal.LogProb(surprise)
}

func TestDensitiesAgreeWithGonum(t *testing.T) {
	for name, s := range spans(t) {
		req := s.sample(t)
		x, y := req.Start.Data, req.States.Data
		want := s.plainLogDensity(t, x, y)
		expectNear(t, name+": the density of the sample", req.LogDensity[0], want, 1e-10)
		expectNear(t, name+": the sampler's density", logDensity(t, s.sampler(t).(sdk.Density), x, y), want, 1e-10)
		expectNear(t, name+": the density", logDensity(t, s.density(t), x, y), want, 1e-10)
		if exact := s.density(t).(sdk.DensityDescriber).DescribeDensity().Exact; exact != (name == "spare driver") {
			t.Errorf("%s: Exact is %v", name, exact)
		}
	}
}

func TestGradientsEqualBumps(t *testing.T) {
	for name, s := range spans(t) {
		if s.model.Describe().Separable == nil {
			continue
		}
		req := s.sample(t)
		n, ends := req.Start.Columns, slices.Concat(req.Start.Data, req.States.Data)
		for _, density := range []sdk.Density{s.density(t), s.sampler(t).(sdk.Density)} {
			gradient := make([]float64, 2*n)
			check(t, density.(sdk.DensityGradienter).LogDensityGradient(t.Context(), &sdk.LogDensityGradientRequest{
				From: req.Start, To: req.States, FromGradient: onePath(gradient[:n]), ToGradient: onePath(gradient[n:]),
			}))
			for i, got := range gradient {
				at := func(bump float64) float64 {
					bumped := slices.Clone(ends)
					bumped[i] += bump
					return logDensity(t, density, bumped[:n], bumped[n:])
				}
				expectNear(t, name+": the gradient", got, (at(1e-5)-at(-1e-5))/2e-5, 1e-7)
			}
		}
	}
}

func TestVegaOfTheSampleAndItsDensityEqualsBumps(t *testing.T) {
	at := func(volatility string) span {
		return span{plugintest.Model(t, libor.Plugin(), strings.Replace(caseStudy, "0.2", volatility, 1)), 15, 15.5}
	}
	s, seed := at("0.2"), normals(19, 3)
	var tangent sdk.Tangent
	for _, period := range s.model.Describe().Periods {
		alive := floats.ScaleTo(make([]float64, 19), 5, period.Scale)
		tangent = append(tangent, sdk.Period{Scale: alive, Gain: alive, Offset: floats.ScaleTo(make([]float64, 19), -0.2, alive)})
	}
	req, vega := s.sample(t), make([]float64, 1)
	check(t, s.sampler(t, tangent).(sdk.SampleAdjointer).SampleAdjoint(t.Context(), &sdk.SampleAdjointRequest{
		Start: req.Start, Normals: req.Normals, States: req.States, Seed: onePath(seed), LogDensitySeed: []float64{0.7},
		Gradient: sdk.NewBlock(19, 1), TangentGradient: onePath(vega),
	}))
	value := func(volatility string) float64 {
		req := at(volatility).sample(t)
		return floats.Dot(seed, req.States.Data) + 0.7*req.LogDensity[0]
	}
	expectNear(t, "Vega", vega[0], (value("0.20001")-value("0.19999"))/2e-5, 1e-7)
}

// The value, in the terminal measure, comes from an independent program, with an error of 0.2 bp.
func TestFiveYearSwaption(t *testing.T) {
	const paths, want = 1 << 16, 357.95
	s := span{plugintest.Model(t, libor.Plugin(), strings.Replace(caseStudy, "reset: 10", "reset: 5", 1)+"measure: terminal"), 0, 5}
	step := draw.Step{Length: 5, Drivers: 19, Loadings: s.model.Describe().Loadings}
	source, err := draw.New(draw.Sobol, draw.Layout{Segments: []draw.Segment{{Steps: []draw.Step{step}}}})
	check(t, err)
	req := &sdk.SampleRequest{Start: sdk.NewBlock(19, paths), Normals: sdk.NewBlock(19, paths), States: sdk.NewBlock(19, paths)}
	req.Start.Fill(slices.Repeat([]float64{math.Log(0.035)}, 19))
	source.Fill(req.Normals.Cols(), 1, 0, 0)
	check(t, s.sampler(t).Sample(t.Context(), req))

	means, lastBond := make([]float64, 32), 1/(1+0.035*5)/math.Pow(1.0175, 19)
	for p := range paths {
		swap := 0.0 // in units of the last bond
		for i := range 19 {
			rate := math.Exp(req.States.Col(i)[p])
			swap = swap*(1+rate/2) + (rate-0.035)/2
		}
		means[p%32] += 1e4 * lastBond * max(swap, 0) * 32 / paths
	}
	price, deviation := stat.MeanStdDev(means, nil)
	if stderr := deviation / math.Sqrt(32); math.Abs(price-want) > 3*math.Hypot(stderr, 0.2) {
		t.Errorf("the price is %.2f ± %.2f bp, want %g", price, stderr, want)
	}
}

func TestTheDensityIsZeroOutsideTheBounds(t *testing.T) {
	cir := "states: [{name: X, initial: 0.04, drift: 0.04 - X, diffusion: 0.2 * sqrt(X)}]"
	s := span{plugintest.Model(t, sde.Plugin(), cir, sdk.ModelRequest{Flatten: true}), 0, 1}
	x, y := []float64{0.4}, []float64{-0.1}
	if got := logDensity(t, s.density(t), x, y); !math.IsInf(got, -1) {
		t.Errorf("the density's logarithm is %g", got)
	}
	expectNear(t, "that of the sampler, which does go there,", logDensity(t, s.sampler(t).(sdk.Density), x, y), s.plainLogDensity(t, x, y), 1e-10)
}

func TestStepsWithoutADensityAreSampledButRefusedAsADensity(t *testing.T) {
	rates := func(settings string) sdk.Dynamics { return plugintest.Model(t, libor.Plugin(), settings) }
	formulas := func(states string) sdk.Dynamics { return plugintest.Model(t, sde.Plugin(), "states: "+states) }
	twins := sdk.ModelInfo{
		States: make([]sdk.State, 2), Factors: 2, Loadings: [][]float64{{1, 1}, {2, 2}}, Separable: &sdk.Separable{Offset: make([]float64, 2)},
	}
	for reason, s := range map[string]span{
		"fewer factors (3)":                      {rates(caseStudy + "factors: 3"), 0, 10},
		"change at 10,":                          {rates(caseStudy), 0, 11},
		"no state moves":                         {rates(caseStudy), 19, 19.5},
		"no coordinates with constant diffusion": {formulas("[{name: X, initial: 1, diffusion: Y}, {name: Y, initial: 1, diffusion: X}]"), 0, 1},
		"Y has a drift but no diffusion":         {formulas("[{name: X, initial: 1, diffusion: '1'}, {name: Y, initial: 1, drift: X}]"), 0, 1},
		"singular":                               {sdk.Declared(twins), 0, 1},
	} {
		_, err := plugintest.TryDensity(t, Plugin(), "", sdk.DensityRequest{Model: s.model, Start: s.start, End: s.end})
		if err == nil || !strings.Contains(err.Error(), reason) || !strings.Contains(err.Error(), "logeuler") {
			t.Errorf("got error %v, want one with %q and the alternative", err, reason)
		}
		if _, claims := s.sampler(t).(sdk.Density); claims {
			t.Errorf("%s: the sampler claims a density", reason)
		}
	}
}

func TestOneStepToEachDateAndReset(t *testing.T) {
	req := sdk.SamplerRequest{Model: plugintest.Model(t, libor.Plugin(), caseStudy), Dates: []float64{5, 10.5}}
	want := []sdk.Step{{End: 5, Drivers: 19}, {End: 10, Drivers: 19}, {End: 10.5, Drivers: 18}}
	got := plugintest.Sampler(t, Plugin(), "", req).Describe().Steps
	if !slices.EqualFunc(got, want, func(a, b sdk.Step) bool { return a.End == b.End && a.Drivers == b.Drivers }) {
		t.Errorf("got %v, want %v", got, want)
	}
}
