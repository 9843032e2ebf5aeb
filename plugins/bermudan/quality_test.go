package bermudan

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/wentzel-mc/wentzel/internal/reference"
	"github.com/wentzel-mc/wentzel/sdk"
)

func (o option) grid() reference.Put {
	return reference.Put{
		Spot: o.spot, Strike: o.strike, Rate: o.rate, Dividend: o.dividend, Volatility: o.volatility, Dates: o.dates,
	}
}

// follow values a put under a trained rule on the grid, so that no noise hides the rule's own error.
func (o option) follow(t *testing.T, p trained) reference.PutValue {
	return o.grid().Follow(func(date int, spots []float64) []bool {
		var states [][]float64 // in the money only, to save time
		for i := 0; i < len(spots) && spots[i] < o.strike; i++ {
			states = append(states, spots[i:i+1])
		}
		return o.exercises(t, p, date, states)
	})
}

func expectNear(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s is %.6g, against %.6g", name, got, want)
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is not within %g%%", name, 100*tolerance)
	}
}

func TestRegressionOnPutsAgainstTheGrid(t *testing.T) {
	volatile := option{assets: 1, sign: -1, spot: 100, strike: 100, rate: 0.05, volatility: 1, dates: evenDates(10, 10)}
	for name, o := range map[string]option{"fifty dates": put, "volatile": volatile} {
		t.Run(name, func(t *testing.T) {
			got, want := o.follow(t, o.train(t, 32768, 1)), o.grid().Solve()
			expectNear(t, "the price", got.Price, want.Price, 5e-5)
			expectNear(t, "Delta", got.Delta, want.Delta, 0.003)
			expectNear(t, "Gamma", got.Gamma, want.Gamma, 0.005)
		})
	}
}

// The European is worth 13% less than the Bermudan, and exercise at the first chance 5% less.
func TestLittleToLearnFrom(t *testing.T) {
	o := shortPut()
	best := o.grid().Solve().Price
	expectNear(t, "with 100 paths, the price", o.follow(t, o.train(t, 100, 1)).Price, best, 0.02)

	dates := o.simulate(32768, 1)
	for i := range dates {
		dates[i].Gains = sdk.Block{}
	}
	p := train(t, newPolicy(t, settings{}, sdk.PolicyRequest{Dates: o.dates}), dates)
	expectNear(t, "without gains, the price", o.follow(t, p).Price, best, 0.001)
}

func TestEachDegreeGivesItsOwnSoundRule(t *testing.T) {
	o := shortPut()
	dates, best := o.simulate(8192, 1), o.grid().Solve().Price
	rules := map[string]bool{}
	for degree := 1; degree <= defaultDegree; degree++ {
		p := train(t, newPolicy(t, settings{Degree: &degree}, sdk.PolicyRequest{Dates: o.dates}), dates)
		expectNear(t, fmt.Sprint("the price at degree ", degree), o.follow(t, p).Price, best, 1e-4)
		rules[string(p.rule)] = true
	}
	if len(rules) != defaultDegree {
		t.Errorf("%d degrees give %d rules", defaultDegree, len(rules))
	}
}

// On one asset a threshold can express the best rule.
func TestAndersenOnAPutAgainstTheGrid(t *testing.T) {
	o := shortPut()
	p := train(t, newPolicy(t, settings{Rule: andersen}, sdk.PolicyRequest{Dates: o.dates, HasEuropeans: true}),
		o.withEuropeans(o.simulate(32768, 1)))
	got := o.grid().Follow(func(index int, spots []float64) []bool {
		dates := newDates(len(o.dates), 2, 0, len(spots))
		for i, date := range dates {
			for path := range spots {
				o.observe(date.ExerciseDate, path, o.dates[i], spots[path:path+1])
			}
		}
		var exercises []bool
		for _, stop := range p.stops(t, o.withEuropeans(dates), index) {
			exercises = append(exercises, stop == 0)
		}
		return exercises
	})
	expectNear(t, "the price", got.Price, o.grid().Solve().Price, 1e-4)
}

// The values to reach are from a grid for two assets, and Andersen and Broadie's lower limit for five.
func TestMaxCallsOutOfSample(t *testing.T) {
	for assets, want := range map[int]float64{2: 13.9017, 5: 26.109} {
		o := maxCall(assets)
		dates := o.simulate(50000, 2)
		var payoffs, controls []float64
		for path, stop := range o.train(t, 32768, 1).stops(t, dates, 0) {
			last := min(int(stop), len(dates)-1)
			payoffs = append(payoffs, dates[last].Value[path])
			control := 0.0 // the Europeans at exercise, less their value today
			for _, spot := range dates[last].Regressors.Cols()[1:] {
				control += o.european(spot[path], o.dates[last], 3) - o.european(o.spot, 0, 3)
			}
			controls = append(controls, control)
		}
		price, slope := stat.LinearRegression(controls, payoffs, nil, false)
		residuals := slices.Clone(payoffs)
		for i, control := range controls {
			residuals[i] -= slope * control
		}
		stderr := stat.StdErr(stat.StdDev(residuals, nil), float64(len(residuals)))
		if t.Logf("%d assets: %.3f ± %.3f", assets, price, stderr); math.Abs(price-want) > 3*stderr {
			t.Errorf("%d assets: want %g", assets, want)
		}
	}
}

// followMaxCall values the call on the larger of two assets under a rule, by backward induction on a grid in
// their logs. Delta is the pathwise one at frozen exercise times, and the Gammas are its derivatives.
func followMaxCall(t *testing.T, p trained) (price, gamma, crossGamma float64) {
	const spacing, half, reach = 0.008, 150, 70
	const n = 2*half + 1
	o := maxCall(2)
	var states [][]float64
	for i := range n * n {
		states = append(states, []float64{o.spot * math.Exp(float64(i/n-half)*spacing), o.spot * math.Exp(float64(i%n-half)*spacing)})
	}
	step, weights := o.dates[0], make([]float64, 2*reach+1)
	move := distuv.Normal{Mu: (o.rate - o.dividend - o.volatility*o.volatility/2) * step, Sigma: o.volatility * math.Sqrt(step)}
	for i := range weights {
		weights[i] = move.Prob(float64(i-reach) * spacing)
	}
	floats.Scale(math.Exp(-o.rate*step/2)/floats.Sum(weights), weights)
	// smooth takes the expectation over one asset, and swaps the assets.
	smooth := func(values []float64) []float64 {
		swapped, row := make([]float64, n*n), make([]float64, n+2*reach)
		for i := range n {
			for j := range row {
				row[j] = values[i*n+min(max(j-reach, 0), n-1)]
			}
			for j := range n {
				swapped[j*n+i] = floats.Dot(weights, row[j:j+len(weights)])
			}
		}
		return swapped
	}
	value, delivered := make([]float64, n*n), make([]float64, n*n) // the latter of the first asset
	for date := range slices.Backward(o.dates) {
		for i, exercises := range o.exercises(t, p, date, states) {
			if s := states[i]; exercises {
				value[i], delivered[i] = max(s[0], s[1])-o.strike, s[0]*float64(1+cmp.Compare(s[0], s[1]))/2
			}
		}
		value, delivered = smooth(smooth(value)), smooth(smooth(delivered))
	}
	today := half*n + half
	slope := func(stride int) float64 { return (delivered[today+stride] - delivered[today-stride]) / (2 * spacing) }
	return value[today], (slope(n) - delivered[today]) / (o.spot * o.spot), slope(1) / (o.spot * o.spot)
}

// The values are from another grid solver, under the best rule.
func TestRegressionOnTheMaxCallAgainstTheGrid(t *testing.T) {
	price, gamma, crossGamma := followMaxCall(t, maxCall(2).train(t, 32768, 1))
	expectNear(t, "the price", price, 13.9017, 5e-4)
	expectNear(t, "Gamma", gamma, 0.012817, 0.01)
	expectNear(t, "the cross Gamma", crossGamma, -0.004654, 0.01)
}
