package libor_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/black"
	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/internal/testseed"
	"github.com/wentzel-mc/wentzel/plugins/libor"
	"github.com/wentzel-mc/wentzel/sdk"
)

func TestMain(m *testing.M) { testseed.Main(m) }

// variants cover each way of declaring the model, all on the dates 1, 1.5, …, 5.
var variants = map[string]string{
	"spot":     "forwards: 0.05, volatility: 0.3, correlation: {long_term: 0.4}",
	"terminal": "measure: terminal, forwards: 0.05, volatility: [0.2, 0.25, 0.3, 0.35, 0.3, 0.25, 0.2, 0.2], correlation: 0.6",
	"shifted, two factors": "forwards: [-0.005, -0.002, 0, 0.004, 0.01, 0.015, 0.02, 0.02], shift: 0.04, factors: 2, " +
		"volatility: {abcd: {a: 0.05, b: 0.2, c: 0.8, d: 0.15}}, correlation: {decay: 0.3, long_term: 0.2}",
	"in arrears": "in_arrears: true, forwards: 0.06, stub_rate: 0.02, volatility: {calendar_time: {from: [0, 1.2], values: [0.2, 0.35]}}, " +
		"correlation: {schoenmakers_coffey: {long_term: 0.3, eta1: 0.6, eta2: 0.2}}",
	"in arrears, terminal": "in_arrears: true, measure: terminal, forwards: 0.04, shift: 0.02, factors: 3, " +
		"volatility: {time_to_reset: {from: [0, 1.25], values: [0.35, 0.2]}, add: 0.01}, correlation: {long_term: 0.3}",
}

func forEachVariant(t *testing.T, test func(t *testing.T, model *plugintest.Dynamics)) {
	t.Helper()
	for name, settings := range variants {
		t.Run(name, func(t *testing.T) { test(t, serve(t, "first_reset: 1, accrual: 0.5, rates: 8, "+settings)) })
	}
}

func serve(t testing.TB, settings string) *plugintest.Dynamics {
	t.Helper()
	return plugintest.Model(t, libor.Plugin(), "{"+settings+"}")
}

func named(name string, args ...float64) sdk.Observable {
	return sdk.Observable{Name: name, Args: args}
}

var lastID uint64

func tryObserve(t testing.TB, model *plugintest.Dynamics, time float64, state sdk.Block, observables ...sdk.Observable) (sdk.Block, error) {
	lastID++
	out := sdk.NewBlock(len(observables), state.Paths)
	return out, model.Observe(t.Context(), &sdk.ObserveRequest{ID: lastID, Time: time, Observables: observables, State: state, Out: out})
}

func observe(t testing.TB, model *plugintest.Dynamics, time float64, state sdk.Block, observables ...sdk.Observable) sdk.Block {
	t.Helper()
	out, err := tryObserve(t, model, time, state, observables...)
	must(t, err)
	return out
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// today returns copies of the initial state, in working coordinates.
func today(t testing.TB, model *plugintest.Dynamics, paths int) sdk.Block {
	t.Helper()
	states := model.Describe().States
	natural, working := sdk.NewBlock(len(states), paths), sdk.NewBlock(len(states), paths)
	for i, state := range states {
		copy(natural.Col(i), slices.Repeat([]float64{state.Initial}, paths))
	}
	must(t, model.ToWorking(t.Context(), &sdk.StateRequest{State: natural, Out: working}))
	return working
}

func price(t *testing.T, model *plugintest.Dynamics, observable sdk.Observable) float64 {
	t.Helper()
	return observe(t, model, 0, today(t, model, 1), observable).Data[0]
}

// twin computes observables from their definitions, for constant volatility and uniform correlation.
type twin struct {
	dates, rates []float64
	time         float64
}

const twinShift, twinVolatility, twinCorrelation, twinStub = 0.02, 0.25, 0.6, 0.03

func (w twin) growth(i int, until float64) float64 { return 1 + (until-w.dates[i])*w.rates[i] }

// deposit is the value of 1 put in at the first date.
func (w twin) deposit(time float64) float64 {
	if time < w.dates[0] {
		return math.Pow(1+twinStub*w.dates[0], time/w.dates[0]-1)
	}
	value := 1.0
	for i := range w.rates {
		value *= w.growth(i, min(max(time, w.dates[i]), w.dates[i+1]))
	}
	return value
}

func (w twin) bond(date float64) float64 { return w.deposit(w.time) / w.deposit(date) }

func (w twin) annuity(start, end, period float64) float64 {
	sum := 0.0
	for from := start; from < end; from += period {
		to := min(from+period, end)
		sum += (to - from) * w.bond(to)
	}
	return sum
}

func (w twin) swapRate(start, end, period float64) float64 {
	return (w.bond(start) - w.bond(end)) / w.annuity(start, end, period)
}

func (w twin) optionlet(i int, strike, sign float64) float64 {
	stdDev := twinVolatility * math.Sqrt(max(w.dates[i]-w.time, 0))
	return (w.dates[i+1] - w.dates[i]) * w.bond(w.dates[i+1]) * black.Price(sign, w.rates[i]+twinShift, strike+twinShift, stdDev)
}

// swaption finds the swap rate's derivatives by bumping.
func (w twin) swaption(start, end, strike, sign, period float64) float64 {
	const bump = 1e-4
	shifted := w.swapRate(start, end, period) + twinShift
	sum, sumOfSquares := 0.0, 0.0
	for i, rate := range w.rates {
		moved := func(by float64) float64 {
			other := twin{w.dates, slices.Clone(w.rates), w.time}
			other.rates[i] = (rate+twinShift)*math.Exp(by) - twinShift
			return other.swapRate(start, end, period)
		}
		weight := (moved(bump) - moved(-bump)) / (2 * bump * shifted)
		sum, sumOfSquares = sum+weight, sumOfSquares+weight*weight
	}
	stdDev := twinVolatility * math.Sqrt((start-w.time)*(twinCorrelation*sum*sum+(1-twinCorrelation)*sumOfSquares))
	return w.annuity(start, end, period) * black.Price(sign, shifted, strike+twinShift, stdDev)
}

func TestObservablesEqualTheirDefinitions(t *testing.T) {
	const settings = "first_reset: 1, accrual: 0.5, rates: 8, forwards: 0.04, stub_rate: 0.03, shift: 0.02, volatility: 0.25, correlation: 0.6"
	spot, terminal := serve(t, settings), serve(t, settings+", measure: terminal")
	dates := spot.Describe().Tenor
	rapid.Check(t, func(r *rapid.T) {
		w := twin{dates, rapid.SliceOfN(rapid.Float64Range(-0.015, 0.2), 8, 8).Draw(r, "rates"), float64(rapid.IntRange(0, 50).Draw(r, "tenths")) / 10}
		first := rapid.IntRange(0, 7).Draw(r, "first")
		last := rapid.IntRange(first+1, 8).Draw(r, "last")
		strike := rapid.Float64Range(-0.03, 0.1).Draw(r, "strike")
		period := float64(rapid.IntRange(1, 3).Draw(r, "halves")) / 2
		start, end := dates[first], dates[last]

		var observables []sdk.Observable
		var want []float64
		expect := func(value float64, name string, args ...float64) {
			observables, want = append(observables, named(name, args...)), append(want, value)
		}
		expect(w.rates[first], "L", float64(first))
		expect(w.bond(end), "bond", end)
		expect((w.bond(start)/w.bond(end)-1)/(end-start), "rate", start, end)
		expect(w.annuity(start, end, 0.5), "annuity", start, end)
		expect(w.swapRate(start, end, period), "swap_rate", start, end, period)
		expect(w.bond(start)-w.bond(end)-strike*w.annuity(start, end, period), "swap", start, end, strike, period)
		expect(w.optionlet(first, strike, -1), "floorlet", start, dates[first+1], strike)
		total := 0.0
		for i := last - 1; i >= first; i-- {
			total += w.optionlet(i, strike, 1)
			expect(w.optionlet(i, strike, 1), "caplet", dates[i], dates[i+1], strike)
			if dates[i] >= w.time {
				sign := float64(1 - 2*(i%2))
				expect(w.swaption(dates[i], end, strike, sign, period), "swaption", dates[i], end, strike, sign, period)
			}
		}
		expect(total, "cap", start, end, strike)
		expect(0, sdk.Numeraire)

		state := sdk.NewBlock(8, 1)
		for i, rate := range w.rates {
			state.Data[i] = math.Log(rate + twinShift)
		}
		for model, numeraire := range map[*plugintest.Dynamics]float64{spot: w.deposit(w.time) / w.deposit(0), terminal: w.bond(5)} {
			want[len(want)-1] = numeraire
			for k, got := range observe(t, model, w.time, state, observables...).Data {
				if !(math.Abs(got-want[k]) < 1e-9) {
					r.Errorf("%v = %v, want %v", observables[k], got, want[k])
				}
			}
		}
	})
}

// everything lists observables of each kind that have a value until time 3.
func everything() []sdk.Observable {
	return []sdk.Observable{
		named(sdk.Numeraire), named("L", 1), named("bond", 1.5), named("bond", 4), named("rate", 1, 3), named("annuity", 3, 5, 1),
		named("swap_rate", 3, 4.5), named("swap", 2, 5, 0.03, 1), named("caplet", 3, 3.5, 0.04), named("floorlet", 4, 4.5, 0.02),
		named("cap", 1, 5, 0.031), named("swaption", 3, 5, 0.04, 1), named("swaption", 3.5, 5, 0.04, -1), named("swaption", 4, 5, 0.03, 1, 1),
	}
}

func TestAdjointsEqualBumps(t *testing.T) {
	forEachVariant(t, func(t *testing.T, model *plugintest.Dynamics) {
		const time, bump = 2.2, 1e-5
		observables := everything()
		// Path k carries the seed of observable k.
		state := today(t, model, len(observables))
		seed, gradient := sdk.NewBlock(len(observables), state.Paths), sdk.NewBlock(8, state.Paths)
		for k := range observables {
			seed.Col(k)[k] = 1
		}
		observe(t, model, time, state, observables...)
		must(t, model.ObserveAdjoint(t.Context(), &sdk.ObserveAdjointRequest{
			ID: lastID, Time: time, Observables: observables, State: state, Seed: seed, Gradient: gradient,
		}))
		for i := range 8 {
			bumped := today(t, model, 2)
			bumped.Col(i)[0] += bump
			bumped.Col(i)[1] -= bump
			for k, values := range observe(t, model, time, bumped, observables...).Cols() {
				if got, want := gradient.Col(i)[k], (values[0]-values[1])/(2*bump); !(math.Abs(got-want) < 1e-9) {
					t.Errorf("%v to state %d: adjoint %v, bump %v", observables[k], i, got, want)
				}
			}
		}
	})
}

func TestSwaptionsAreTheSameTogetherAndAlone(t *testing.T) {
	forEachVariant(t, func(t *testing.T, model *plugintest.Dynamics) {
		var swaptions []sdk.Observable
		for start := 4.5; start >= 1; start -= 0.5 {
			swaptions = append(swaptions, named("swaption", start, 5, 0.03, 1), named("swaption", start, 5, 0.04, -1, 1))
		}
		state := today(t, model, 1)
		for k, together := range observe(t, model, 0.5, state, swaptions...).Data {
			if alone := observe(t, model, 0.5, state, swaptions[k]).Data[0]; !(math.Abs(together-alone) < 1e-14) {
				t.Errorf("%v: %v together, %v alone", swaptions[k], together, alone)
			}
		}
	})
}
