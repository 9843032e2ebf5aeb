package bermudan

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/plugins/libor"
	"github.com/wentzel-mc/wentzel/plugins/logeuler"
	"github.com/wentzel-mc/wentzel/sdk"
)

const swapStrike = 0.035

// swaption is the paper's Bermudan payer swaption: ten yearly dates, on nineteen half-yearly rates.
type swaption struct {
	testing.TB
	model *plugintest.Dynamics
	dates []float64
	end   float64
	// requests numbers the calls to the model.
	requests uint64
}

func newSwaption(t testing.TB, first float64) *swaption {
	s := &swaption{TB: t, dates: floats.Span(make([]float64, 10), first, first+9), end: first + 9.5}
	s.model = plugintest.Model(t, libor.Plugin(), fmt.Sprintf(
		"{first_reset: %g, stub_rate: 0.035, accrual: 0.5, rates: 19, forwards: 0.035, volatility: 0.2, correlation: {long_term: 0.3}}", first))
	return s
}

func (s *swaption) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *swaption) start(paths int) sdk.Block {
	initial, err := scheme.InitialState(s.Context(), s.model)
	s.check(err)
	start := sdk.NewBlock(len(initial), paths)
	start.Fill(initial)
	return start
}

func (s *swaption) sample(paths int, seed uint64) sdk.Block {
	sampler := plugintest.Sampler(s, logeuler.Plugin(), "", sdk.SamplerRequest{Model: s.model, Dates: s.dates})
	var steps []draw.Step
	before := 0.0
	for _, step := range sampler.Describe().Steps {
		loadings := scheme.CoefficientsAt(s.model, before).Sigma(1)
		steps = append(steps, draw.Step{Length: step.End - before, FirstDriver: step.FirstDriver, Drivers: step.Drivers, Loadings: loadings})
		before = step.End
	}
	source, err := draw.New(draw.Sobol, draw.Layout{Segments: []draw.Segment{{Steps: steps}}})
	s.check(err)
	req := sdk.SampleRequest{Start: s.start(paths), Normals: sdk.NewBlock(source.Columns(), paths), States: sdk.NewBlock(19*len(s.dates), paths)}
	source.Fill(req.Normals.Cols(), seed, 0, 0)
	s.check(sampler.Sample(s.Context(), &req))
	return req.States
}

func (s *swaption) observe(time float64, state sdk.Block, name string, args ...float64) []float64 {
	s.requests++
	out := sdk.NewBlock(1, state.Paths)
	s.check(s.model.Observe(s.Context(), &sdk.ObserveRequest{
		ID: s.requests, Time: time, Observables: []sdk.Observable{{Name: name, Args: args}}, State: state, Out: out,
	}))
	return out.Data
}

// simulate returns what a policy sees, and on each date the deflated cap less its value today.
func (s *swaption) simulate(paths int, seed uint64, info sdk.PolicyInfo) (dates []sdk.TrainingDate, controls [][]float64) {
	states := s.sample(paths, seed)
	dates = newDates(len(s.dates), 4, 2, paths)
	capToday := s.observe(0, s.start(1), "cap", s.dates[0], s.end, swapStrike)[0]
	for k, time := range s.dates {
		date, state := &dates[k], states.ColumnRange(19*k, 19*k+19)
		numeraire := s.observe(time, state, sdk.Numeraire)
		deflated := func(name string, args ...float64) []float64 {
			values := s.observe(time, state, name, args...)
			return floats.DivTo(values, values, numeraire)
		}
		date.Value, date.Unit = deflated("swap", time, s.end, swapStrike), deflated("annuity", time, s.end)
		controls = append(controls, deflated("cap", s.dates[0], s.end, swapStrike))
		floats.AddConst(-capToday, controls[k])
		if k > 0 {
			floats.Add(dates[k-1].Gains.Col(0), date.Value)
			floats.Add(dates[k-1].Gains.Col(1), deflated("cap", time, s.end, swapStrike))
		}
		if info.Europeans {
			date.European = make([]float64, paths)
			for _, expiry := range s.dates[k+1:] {
				for p, value := range deflated("swaption", expiry, s.end, swapStrike, 1) {
					date.European[p] = max(date.European[p], value)
				}
			}
		}
		if k+1 < len(s.dates) {
			next := s.dates[k+1]
			floats.Sub(date.Gains.Col(0), deflated("swap", next, s.end, swapStrike))
			floats.Sub(date.Gains.Col(1), deflated("cap", next, s.end, swapStrike))
			copy(date.Regressors.Col(0), s.observe(time, state, "swap_rate", next, s.end))
			for j, rate := range []int{2*k + 2, 18, k + 10} {
				copy(date.Regressors.Col(1+j), s.observe(time, state, "L", float64(rate)))
			}
		}
	}
	return dates, controls
}

// price returns the value, in basis points, on paths apart from those of training.
func (s *swaption) price(rule string, paths int) (price, stderr float64) {
	const scramblings, hedgeRatio = 32, 0.9
	policy := plugintest.Policy(s, Plugin(), "rule: "+rule, sdk.PolicyRequest{Dates: s.dates, HasEuropeans: true})
	training, _ := s.simulate(32768, 1, policy.Describe())
	dates, controls := s.simulate(paths, 2, policy.Describe())
	means := make([]float64, scramblings)
	for p, stop := range train(s, policy, training).stops(s, dates, 0) {
		last := min(int(stop), len(dates)-1)
		value := -hedgeRatio * controls[last][p]
		if int(stop) == last {
			value += dates[last].Value[p]
		}
		means[p%scramblings] += 1e4 * value * scramblings / float64(paths)
	}
	price, deviation := stat.MeanStdDev(means, nil)
	return price, deviation / math.Sqrt(scramblings)
}

// Andersen's rule is held to the paper's Table 3, and regression to an independent least-squares program.
func TestTheCaseStudy(t *testing.T) {
	for _, c := range []struct {
		rule                string
		first, want, stderr float64
	}{{andersen, 1, 351.2, 0.7}, {andersen, 5, 461.5, 1.1}, {"regression", 10, 520.9, 0.4}} {
		price, stderr := newSwaption(t, c.first).price(c.rule, 32768)
		t.Logf("%s from year %g: %.2f ± %.2f bp", c.rule, c.first, price, stderr)
		if !(math.Abs(price-c.want) <= 3*math.Hypot(stderr, c.stderr)) {
			t.Errorf("want %g", c.want)
		}
	}
}

func caseStudy(b *testing.B, paths int) (sdk.Policy, []sdk.TrainingDate) {
	s := newSwaption(b, 10)
	policy := newPolicy(b, settings{}, sdk.PolicyRequest{Dates: s.dates})
	dates, _ := s.simulate(paths, 1, policy.Describe())
	return policy, dates
}

func BenchmarkTrain(b *testing.B) {
	policy, dates := caseStudy(b, 32768)
	for b.Loop() {
		train(b, policy, dates)
	}
}

func BenchmarkDecide(b *testing.B) {
	const paths = 4096
	policy, training := caseStudy(b, 32768)
	_, dates := caseStudy(b, paths)
	req := train(b, policy, training).request(dates, 0)
	for b.Loop() {
		if err := policy.Decide(b.Context(), req); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*paths*len(dates)), "ns/path-date")
}
