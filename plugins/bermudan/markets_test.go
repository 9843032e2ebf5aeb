package bermudan

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/black"
	"github.com/wentzel-mc/wentzel/sdk"
)

func evenDates(end float64, count int) []float64 {
	dates := make([]float64, count)
	for i := range dates {
		dates[i] = end * float64(i+1) / float64(count)
	}
	return dates
}

func newDates(count, regressors, gains, paths int) []sdk.TrainingDate {
	dates := make([]sdk.TrainingDate, count)
	for i := range dates {
		dates[i].Value, dates[i].Unit = make([]float64, paths), make([]float64, paths)
		dates[i].Regressors, dates[i].Gains = sdk.NewBlock(regressors, paths), sdk.NewBlock(gains, paths)
	}
	return dates
}

// option is a call (sign 1) or a put (sign −1) on the largest of some independent lognormal assets.
type option struct {
	assets                     int
	sign, spot, strike         float64
	rate, dividend, volatility float64
	dates                      []float64
}

var put = option{assets: 1, sign: -1, spot: 36, strike: 40, rate: 0.06, volatility: 0.2, dates: evenDates(1, 50)}

func maxCall(assets int) option {
	return option{assets, 1, 100, 100, 0.05, 0.1, 0.2, evenDates(3, 9)}
}

// observe writes what is known on a date. The regressors are the payoff and the assets, the largest first.
func (o option) observe(date sdk.ExerciseDate, path int, time float64, spots []float64) {
	sorted := append(make([]float64, 0, 8), spots...)
	slices.Sort(sorted)
	slices.Reverse(sorted)
	payoff := max(o.sign*(sorted[0]-o.strike), 0)
	date.Unit[path] = math.Exp(-o.rate * time)
	date.Value[path] = payoff * date.Unit[path]
	date.Regressors.Col(0)[path] = payoff
	for i, spot := range sorted {
		date.Regressors.Col(1 + i)[path] = spot
	}
}

// european returns the deflated value at a time of the option on one asset that expires at another.
func (o option) european(spot, time, expiry float64) float64 {
	forward := spot * math.Exp((o.rate-o.dividend)*(expiry-time))
	return math.Exp(-o.rate*expiry) * black.Price(o.sign, forward, o.strike, o.volatility*math.Sqrt(expiry-time))
}

// simulate draws paths. The gains are those of each reinvested asset, and of the last European on it.
func (o option) simulate(paths int, seed uint64) []sdk.TrainingDate {
	random := rand.New(rand.NewPCG(seed, 1))
	dates := newDates(len(o.dates), 1+o.assets, 2*o.assets, paths)
	end := o.dates[len(o.dates)-1]
	for path := range paths {
		spots, hedges, before := slices.Repeat([]float64{o.spot}, o.assets), make([]float64, 2*o.assets), 0.0
		for index, time := range o.dates {
			deviation := o.volatility * math.Sqrt(time-before)
			for i := range spots {
				spots[i] *= math.Exp((o.rate-o.dividend)*(time-before) + deviation*(random.NormFloat64()-deviation/2))
				for j, hedge := range []float64{spots[i] * math.Exp((o.dividend-o.rate)*time), o.european(spots[i], time, end)} {
					if index > 0 {
						dates[index-1].Gains.Col(2*i + j)[path] = hedge - hedges[2*i+j]
					}
					hedges[2*i+j] = hedge
				}
			}
			o.observe(dates[index].ExerciseDate, path, time, spots)
			before = time
		}
	}
	return dates
}

func newPolicy(t testing.TB, s settings, req sdk.PolicyRequest) sdk.Policy {
	t.Helper()
	built, err := build(t.Context(), s, &req)
	if err != nil {
		t.Fatal(err)
	}
	return built
}

// trained is a policy with a rule.
type trained struct {
	sdk.Policy
	rule []byte
}

func train(t testing.TB, p sdk.Policy, dates []sdk.TrainingDate) trained {
	t.Helper()
	rule, err := p.Train(t.Context(), &sdk.TrainRequest{Dates: dates})
	if err != nil {
		t.Fatal(err)
	}
	return trained{p, rule}
}

func (o option) train(t testing.TB, paths int, seed uint64) trained {
	t.Helper()
	return train(t, newPolicy(t, settings{}, sdk.PolicyRequest{Dates: o.dates}), o.simulate(paths, seed))
}

func (p trained) request(dates []sdk.TrainingDate, first int) *sdk.DecideRequest {
	req := &sdk.DecideRequest{Rule: p.rule, First: first, Stop: make([]float64, len(dates[first].Value))}
	for _, date := range dates[first:] {
		req.Dates = append(req.Dates, date.ExerciseDate)
	}
	return req
}

// stops returns each path's date of exercise, counted from first.
func (p trained) stops(t testing.TB, dates []sdk.TrainingDate, first int) []float64 {
	t.Helper()
	req := p.request(dates, first)
	if err := p.Decide(t.Context(), req); err != nil {
		t.Fatal(err)
	}
	return req.Stop
}

// exercises reports, for each of some states on one date, whether the rule exercises there.
func (o option) exercises(t testing.TB, p trained, index int, states [][]float64) []bool {
	t.Helper()
	date := newDates(1, 1+o.assets, 0, len(states))
	for i, spots := range states {
		o.observe(date[0].ExerciseDate, i, o.dates[index], spots)
	}
	decisions := make([]bool, len(states))
	for i, stop := range p.stops(t, slices.Repeat(date, len(o.dates)), index) {
		decisions[i] = stop == 0
	}
	return decisions
}
