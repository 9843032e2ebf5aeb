package bermudan

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/testseed"
	"github.com/wentzel-mc/wentzel/sdk"
)

func TestMain(m *testing.M) { testseed.Main(m) }

// withEuropeans adds the best of the Europeans that expire on later dates, for an option on one asset.
func (o option) withEuropeans(dates []sdk.TrainingDate) []sdk.TrainingDate {
	for index := range dates {
		best := make([]float64, len(dates[index].Value))
		for path, spot := range dates[index].Regressors.Col(1) {
			for _, expiry := range o.dates[index+1:] {
				best[path] = max(best[path], o.european(spot, o.dates[index], expiry))
			}
		}
		dates[index].European = best
	}
	return dates
}

// shortPut has few dates, to keep tests quick.
func shortPut() option {
	o := put
	o.dates = evenDates(1, 5)
	return o
}

func forEachRule(t *testing.T, o option, test func(*testing.T, sdk.Policy)) {
	for _, rule := range []string{"regression", andersen} {
		t.Run(rule, func(t *testing.T) {
			test(t, newPolicy(t, settings{Rule: rule}, sdk.PolicyRequest{Dates: o.dates, HasEuropeans: true}))
		})
	}
}

// Whatever the amounts, the rule must find the best date when every path is the same.
func TestIdenticalPathsStopOnTheBestDate(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		rule := rapid.SampledFrom([]string{"regression", andersen}).Draw(r, "rule")
		hasFlows := rule != andersen && rapid.Bool().Draw(r, "flows")
		paths := rapid.SampledFrom([]int{1, 7, 100, 3000}).Draw(r, "paths")
		values := rapid.SliceOfNDistinct(rapid.IntRange(-20, 20), 1, 6, rapid.ID).Draw(r, "values")
		same := func(x float64) []float64 { return slices.Repeat([]float64{x}, paths) }

		dates := newDates(len(values), 2, 1, paths)
		totals, paid := make([]float64, len(values)+1), 0.0 // what each choice of date pays
		for i := range dates {
			value := float64(values[i]) + 0.37
			totals[i] = paid + value
			dates[i].Value, dates[i].Unit = same(value), same(0.9)
			dates[i].European = same(float64(slices.Max(append([]int{0}, values[i+1:]...))))
			dates[i].Regressors.Fill([]float64{value, 0.1})
			dates[i].Gains.Fill([]float64{1e-16})
			if hasFlows {
				dates[i].Flow = same(float64(rapid.IntRange(-9, 9).Draw(r, "flow")) + 0.01)
				paid += dates[i].Flow[0]
			}
		}
		totals[len(values)] = paid
		product := sdk.PolicyRequest{Dates: evenDates(1, len(values)), HasEuropeans: true, HasFlows: hasFlows}
		for _, stop := range train(t, newPolicy(t, settings{Rule: rule}, product), dates).stops(t, dates, 0) {
			if int(stop) != floats.MaxIdx(totals) {
				r.Fatalf("stops on date %g, but the dates pay %v", stop, totals)
			}
		}
	})
}

func TestNoTrainingPathInTheMoney(t *testing.T) {
	o := shortPut()
	forEachRule(t, o, func(t *testing.T, p sdk.Policy) {
		far := o
		far.spot = 400
		rule := train(t, p, far.withEuropeans(far.simulate(100, 1)))
		dates := o.withEuropeans(o.simulate(200, 2))
		for path, stop := range rule.stops(t, dates, 0) {
			if (stop == 4) != (dates[4].Value[path] > 0) || stop < 4 {
				t.Fatalf("path %d ends with value %g and stops on date %g", path, dates[4].Value[path], stop)
			}
		}
	})
}

func TestRedundantRegressorsAndGainsChangeNoDecision(t *testing.T) {
	o := shortPut()
	padded := func(dates []sdk.TrainingDate) []sdk.TrainingDate {
		for i, date := range dates {
			regressors, gains := sdk.NewBlock(5, len(date.Value)), sdk.NewBlock(3, len(date.Value))
			for path, spot := range date.Regressors.Col(1) {
				regressors.PathRange(path, path+1).Fill([]float64{0, 0.1, spot, spot, 1e6 - 3e4*spot})
			}
			gains.ColumnRange(0, 2).CopyFrom(date.Gains)
			dates[i].Regressors, dates[i].Gains = regressors, gains
		}
		return dates
	}
	want := o.train(t, 8192, 1).stops(t, o.simulate(2000, 2), 0)
	p := newPolicy(t, settings{}, sdk.PolicyRequest{Dates: o.dates})
	got := train(t, p, padded(o.simulate(8192, 1))).stops(t, padded(o.simulate(2000, 2)), 0)
	if !slices.Equal(got, want) {
		t.Errorf("stops differ by %g dates in all", floats.Distance(got, want, 1))
	}
}

func TestStatesFarFromTheTrainingPaths(t *testing.T) {
	o := shortPut()
	for seed := range uint64(5) {
		p := o.train(t, 4096, seed)
		for index := 1; index < len(o.dates); index++ {
			got := o.exercises(t, p, index, [][]float64{{0.01}, {10}, {41}, {1e6}})
			if !slices.Equal(got, []bool{true, true, false, false}) {
				t.Errorf("seed %d, date %d: exercise at 0.01, 10, 41 and 1e6 is %v", seed, index, got)
			}
		}
	}
}

// Going on pays a flow of mean x, and exercise pays nothing. So the holder must leave when x is negative.
func TestFlowsOnTheLastDate(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	dates := newDates(1, 1, 1, 5000)
	date := &dates[0]
	for path := range date.Value {
		x, noise := random.NormFloat64(), 10*random.NormFloat64()
		date.Unit[path], date.Regressors.Col(0)[path], date.Gains.Col(0)[path] = 0.5, x, noise
		date.Flow = append(date.Flow, x+(2+x)*noise)
	}
	p := newPolicy(t, settings{}, sdk.PolicyRequest{Dates: []float64{1}, HasFlows: true})
	for path, stop := range train(t, p, dates).stops(t, dates, 0) {
		if x := date.Regressors.Col(0)[path]; math.Abs(x) > 0.05 && (stop == 0) != (x < 0) {
			t.Fatalf("stops on date %g when the flow's mean is %g", stop, x)
		}
	}
}

func TestDecisionsAreRepeatableAndUseOneDateOnly(t *testing.T) {
	o := shortPut()
	forEachRule(t, o, func(t *testing.T, p sdk.Policy) {
		dates, other := o.withEuropeans(o.simulate(5001, 1)), o.withEuropeans(o.simulate(5001, 2))
		rule := train(t, p, dates)
		if !bytes.Equal(rule.rule, train(t, p, dates).rule) {
			t.Error("training twice gives two rules")
		}
		stops, fromThird := rule.stops(t, dates, 0), rule.stops(t, dates, 2)
		otherFuture := rule.stops(t, slices.Concat(dates[:2], other[2:]), 0)
		for path, stop := range stops {
			if min(stop, 2) != min(otherFuture[path], 2) || stop >= 2 && stop != 2+fromThird[path] {
				t.Fatalf("path %d stops on %g, with another future on %g, and from the third date after %g",
					path, stop, otherFuture[path], fromThird[path])
			}
		}
	})
}

func TestCacheKeepsRulesApartAndStaysBounded(t *testing.T) {
	o := shortPut()
	dates := o.simulate(1000, 0)
	shared := newPolicy(t, settings{}, sdk.PolicyRequest{Dates: o.dates})
	var buffer []byte // a caller may reuse the rule's memory
	for i := range uint64(3 * cachedRules) {
		own := o.train(t, 200, i/2)
		buffer = append(buffer[:0], own.rule...)
		if !slices.Equal(trained{shared, buffer}.stops(t, dates, 0), own.stops(t, dates, 0)) {
			t.Fatalf("rule %d decides otherwise after other rules", i/2)
		}
	}
	if size := len(shared.(*policy).cache.rules); size != cachedRules {
		t.Errorf("the cache holds %d rules, want %d", size, cachedRules)
	}
}

func TestBestThresholdAgainstTryingEach(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		small := rapid.Map(rapid.IntRange(-4, 4), func(i int) float64 { return float64(i) })
		choices := rapid.SliceOf(rapid.Custom(func(r *rapid.T) choice {
			return choice{small.Draw(r, "excess"), small.Draw(r, "benefit")}
		})).Draw(r, "choices")
		benefit := func(threshold float64) (total float64) {
			for _, c := range choices {
				if c.excess >= threshold {
					total += c.benefit
				}
			}
			return total
		}
		got, want := 0.0, 0.0
		for _, c := range choices {
			want = max(want, benefit(c.excess))
		}
		if threshold := bestThreshold(slices.Clone(choices)); threshold != nil {
			got = benefit(*threshold)
		}
		if got != want {
			r.Fatalf("the threshold gains %g, the best %g", got, want)
		}
	})
}

func expectError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}

func TestRefusedSettings(t *testing.T) {
	dates := []float64{1, 2}
	for _, c := range []struct {
		settings settings
		product  sdk.PolicyRequest
		want     string
	}{
		{settings{Rule: andersen}, sdk.PolicyRequest{Dates: dates}, "lacks; use rule: regression"},
		{settings{Rule: andersen}, sdk.PolicyRequest{Dates: dates, HasEuropeans: true, HasFlows: true}, "alive; use rule: regression"},
		{settings{Rule: andersen, Degree: new(2)}, sdk.PolicyRequest{Dates: dates, HasEuropeans: true}, "degree: 2 has no effect"},
		{settings{}, sdk.PolicyRequest{}, "no exercise dates"},
	} {
		_, err := build(t.Context(), c.settings, &c.product)
		expectError(t, err, c.want)
	}
}

func TestBadTrainingData(t *testing.T) {
	o := shortPut()
	p := newPolicy(t, settings{}, sdk.PolicyRequest{Dates: o.dates})
	for want, spoil := range map[string]func(*sdk.TrainingDate){
		"date 2 (time 0.6): a regressor is": func(d *sdk.TrainingDate) { d.Regressors.Col(1)[3] = math.NaN() },
		"a gain is":                         func(d *sdk.TrainingDate) { d.Gains.Col(0)[3] = math.Inf(1) },
		"units must be positive":            func(d *sdk.TrainingDate) { d.Unit[3] = 0 },
		"9 values":                          func(d *sdk.TrainingDate) { d.Value = d.Value[:9] },
	} {
		dates := o.simulate(100, 1)
		spoil(&dates[2])
		_, err := p.Train(t.Context(), &sdk.TrainRequest{Dates: dates})
		expectError(t, err, want)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := p.Train(cancelled, &sdk.TrainRequest{Dates: o.simulate(100, 1)}); !errors.Is(err, context.Canceled) {
		t.Errorf("training after cancellation gives %v", err)
	}
}

func TestBadDecisionRequests(t *testing.T) {
	o := shortPut()
	p := o.train(t, 1000, 1)
	replace := func(from, to string) func(*sdk.DecideRequest) {
		return func(r *sdk.DecideRequest) { r.Rule = bytes.Replace(r.Rule, []byte(from), []byte(to), 1) }
	}
	for want, spoil := range map[string]func(*sdk.DecideRequest){
		"cannot be read":          func(r *sdk.DecideRequest) { r.Rule = r.Rule[:40] },
		"has version 2":           replace(`"version":1`, `"version":2`),
		"has 6 dates":             replace(`"dates":[`, `"dates":[{},`),
		"is damaged":              replace(`"axes":[0]`, `"axes":[7]`),
		"another setting of rule": replace(`"always":true`, `"threshold":0`),
		"do not end on the last":  func(r *sdk.DecideRequest) { r.First = 1 },
		"trained on 2":            func(r *sdk.DecideRequest) { r.Dates[1].Regressors.Columns = 1 },
		"not a number":            func(r *sdk.DecideRequest) { r.Dates[0].Value[5] = math.NaN() },
	} {
		req := p.request(o.simulate(50, 2), 0)
		spoil(req)
		expectError(t, p.Decide(t.Context(), req), want)
	}
}

func TestAPathDecidesAloneAsInABlock(t *testing.T) {
	o := shortPut()
	p, dates := o.train(t, 8192, 1), o.simulate(100, 2)
	for path, want := range p.stops(t, dates, 0) {
		alone := make([]sdk.TrainingDate, len(dates))
		for i, date := range dates {
			alone[i].Value, alone[i].Unit = date.Value[path:path+1], date.Unit[path:path+1]
			alone[i].Regressors = date.Regressors.PathRange(path, path+1)
		}
		if got := p.stops(t, alone, 0)[0]; got != want {
			t.Errorf("path %d stops on date %g alone, and on %g in a block", path, got, want)
		}
	}
}
