package libor_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/black"
	"github.com/wentzel-mc/wentzel/sdk"
)

func TestCapletsEqualBlack(t *testing.T) {
	const annual = "first_reset: 1, accrual: 1, rates: 9, volatility: 0.2, correlation: {long_term: 0.45}, "
	for _, c := range []struct {
		settings            string
		start, strike, want float64
	}{
		{"forwards: 0.03", 5, 0.03, 0.00444545},
		{"forwards: 0.03, factors: 1", 5, 0.03, 0.00444545},
		{"forwards: 0.03, factors: 3, measure: terminal", 5, 0.03, 0.00444545},
		{"forwards: -0.005, shift: 2%", 5, 0, 0.00123704},
		{"forwards: 0.03, in_arrears: true", 1, 0.03, 0.00259951},
		{"forwards: 0.03", 1, 0.03, 0.00225249},
	} {
		if got := price(t, serve(t, annual+c.settings), named("caplet", c.start, c.start+1, c.strike)); !(math.Abs(got-c.want) < 5e-9) {
			t.Errorf("%s: got %v, want %v", c.settings, got, c.want)
		}
	}
}

func TestZeroVolatilityGivesIntrinsicValues(t *testing.T) {
	model := serve(t, "first_reset: 1, accrual: 1, rates: 2, forwards: 0.03, volatility: 0, correlation: 0.5")
	want := 0.01 * (math.Pow(1.03, -2) + math.Pow(1.03, -3))
	for _, observable := range []sdk.Observable{named("cap", 1, 3, 0.02), named("swaption", 1, 3, 0.02, 1), named("swaption", 1, 3, 0.04, -1)} {
		if got := price(t, model, observable); !(math.Abs(got-want) < 1e-15) {
			t.Errorf("%v: got %v, want %v", observable, got, want)
		}
	}
}

func TestQuotesEqualRebuildingFromTheFile(t *testing.T) {
	const bump = 1e-5
	tenors, rates := []string{"6M", "2Y", "3Y", "7Y"}, []float64{-0.002, 0.001, 0.004, 0.01}
	for _, conventions := range []string{
		"kind: par_swap, frequency: 1", "kind: par_yield, frequency: 2, interpolation: log-cubic", "kind: zero, compounding: annual", "kind: forward",
	} {
		build := func(moved int, by float64) (sdk.ModelInfo, float64) {
			content, quotes := "", slices.Clone(rates)
			quotes[moved] += by
			for q, tenor := range tenors {
				content += fmt.Sprintf("%s,%v\n", tenor, quotes[q])
			}
			model := serve(t, "first_reset: 1, accrual: 0.5, rates: 8, shift: 2%, volatility: 0.2, factors: 1, "+
				"curve: {file: '"+writeCurve(t, content)+"', unit: decimal, "+conventions+"}")
			return model.Describe(), math.Log(price(t, model, named("bond", 1)))
		}
		base, _ := build(0, 0)
		for q, tenor := range tenors {
			up, upDiscount := build(q, bump)
			down, downDiscount := build(q, -bump)
			quote := base.Quotes[q]
			if want := (upDiscount - downDiscount) / (2 * bump); quote.Name != "curve["+tenor+"]" || !(math.Abs(quote.LogDiscount-want) < 1e-7) {
				t.Errorf("%s: %s moves the stub by %v, want %v", conventions, quote.Name, quote.LogDiscount, want)
			}
			for i, got := range quote.States {
				if want := (up.States[i].Initial - down.States[i].Initial) / (2 * bump); !(math.Abs(got-want) < 1e-7) {
					t.Errorf("%s: %s moves forwards[%d] by %v, want %v", conventions, quote.Name, i, got, want)
				}
			}
		}
	}
}

// Vega goes by adjoints only if a change of volatility leaves all but the periods as they are.
func TestVolatilityParametersMoveOnlyThePeriods(t *testing.T) {
	const shape = "volatility={calendar_time: {from: [0, 0.5], values: [0.2, 0.2]}}"
	for _, start := range []string{"volatility=[0.2, 0.2, 0.2]", shape + "; volatility.add=[0, 0, 0]"} {
		start = "rates=3; " + start
		model, err := changed(t, start)
		must(t, err)
		info := model.Describe()
		var names []string
		for _, parameter := range info.Parameters {
			if parameter.Vega {
				names = append(names, parameter.Name)
			}
		}
		if want := []string{"volatility", "volatility[0]", "volatility[1]", "volatility[2]"}; !slices.Equal(names, want) {
			t.Fatalf("%s: Vega is taken to %v", start, names)
		}
		value := "0.25"
		if info.Parameters[0].Path == "volatility.add" {
			value = "0.05"
		}
		moved, err := changed(t, start+";"+info.Parameters[2].Path+"="+value)
		must(t, err)
		for i, volatility := range []float64{0.2, 0.25, 0.2} {
			reset := info.Tenor[i]
			want := 0.5 * price(t, model, named("bond", reset+0.5)) * black.Price(1, 0.03, 0.03, volatility*math.Sqrt(reset))
			if got := price(t, moved, named("caplet", reset, reset+0.5, 0.03)); !(math.Abs(got-want) < 1e-14) {
				t.Errorf("%s: caplet %d is %v, want %v", start, i, got, want)
			}
		}
		after := moved.Describe()
		if fmt.Sprint(info.Loadings, *info.Separable) != fmt.Sprint(after.Loadings, *after.Separable) || len(info.Periods) != len(after.Periods) {
			t.Errorf("%s: volatility moves more than the periods' numbers", start)
		}
	}
}
