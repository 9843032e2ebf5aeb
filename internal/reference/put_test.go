package reference

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func fiftyDatePut() Put {
	put := Put{Spot: 36, Strike: 40, Rate: 0.06, Volatility: 0.2}
	for date := range 50 {
		put.Dates = append(put.Dates, float64(date+1)/50)
	}
	return put
}

func compare(t *testing.T, got, want PutValue, tolerance float64) {
	t.Helper()
	errors := []float64{got.Price/want.Price - 1, got.Delta/want.Delta - 1, got.Gamma/want.Gamma - 1}
	for _, relative := range errors {
		if !(math.Abs(relative) <= tolerance) {
			t.Fatalf("price, Delta and Gamma are %g, %g, %g; want %g, %g, %g",
				got.Price, got.Delta, got.Gamma, want.Price, want.Delta, want.Gamma)
		}
	}
}

// Longstaff and Schwartz print 4.478; the further digits come from another grid solver.
func TestSolveMatchesKnownValues(t *testing.T) {
	got := fiftyDatePut().Solve()
	compare(t, got, PutValue{Price: 4.47781, Delta: -0.69586, Gamma: 0.086704}, 5e-5)
	if last := got.Boundary[49]; math.Abs(last-40) > 1e-9 {
		t.Errorf("the last boundary is %g, want the strike", last)
	}
}

func blackScholes(p Put) PutValue {
	end := p.Dates[len(p.Dates)-1]
	deviation := p.Volatility * math.Sqrt(end)
	d1 := (math.Log(p.Spot/p.Strike)+(p.Rate-p.Dividend)*end)/deviation + deviation/2
	carry, normal := math.Exp(-p.Dividend*end), distuv.UnitNormal
	return PutValue{
		Price: p.Strike*math.Exp(-p.Rate*end)*normal.CDF(deviation-d1) - p.Spot*carry*normal.CDF(-d1),
		Delta: -carry * normal.CDF(-d1),
		Gamma: carry * normal.Prob(d1) / (p.Spot * deviation),
	}
}

func TestPutsNeverExercisedEarlyAreEuropean(t *testing.T) {
	for _, put := range []Put{
		{Spot: 100, Strike: 95, Rate: 0.03, Dividend: 0.01, Volatility: 0.3, Dates: []float64{2}},
		{Spot: 100, Strike: 110, Dividend: 0.02, Volatility: 0.25, Dates: []float64{0.3, 1, 1.5}},
	} {
		got := put.Solve()
		compare(t, got, blackScholes(put), 1e-4)
		if len(put.Dates) > 1 && got.Boundary[0] != 0 {
			t.Errorf("a boundary of %g without interest, want none", got.Boundary[0])
		}
	}
}

func below(boundary []float64) func(int, []float64) []bool {
	return func(date int, spots []float64) []bool {
		exercises := make([]bool, len(spots))
		for i, spot := range spots {
			exercises[i] = spot < boundary[date]
		}
		return exercises
	}
}

func TestFollow(t *testing.T) {
	put := fiftyDatePut()
	best := put.Solve()
	compare(t, put.Follow(below(best.Boundary)), best, 2e-4)

	lastOnly := make([]float64, 50)
	lastOnly[49] = put.Strike
	compare(t, put.Follow(below(lastOnly)), blackScholes(put), 3e-4)
}
