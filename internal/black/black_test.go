package black_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/black"
	"github.com/wentzel-mc/wentzel/internal/testseed"
)

func TestMain(m *testing.M) { testseed.Main(m) }

func TestPricesEqualTheIntegralOfThePayoff(t *testing.T) {
	const forward, strike, stdDev, normalStdDev = 0.03, 0.035, 0.4, 0.01
	for _, sign := range []float64{1, -1} {
		integral := func(rate func(z float64) float64, kink float64) float64 {
			payoff := func(z float64) float64 { return sign * (rate(z) - strike) * distuv.UnitNormal.Prob(z) }
			return quad.Fixed(payoff, min(kink, 12*sign), max(kink, 12*sign), 80, nil, 0)
		}
		want := integral(func(z float64) float64 { return forward * math.Exp(stdDev*(z-stdDev/2)) },
			math.Log(strike/forward)/stdDev+stdDev/2)
		if got := black.Price(sign, forward, strike, stdDev); math.Abs(got-want) > 1e-14 {
			t.Errorf("Price(%v) = %v, want %v", sign, got, want)
		}
		want = integral(func(z float64) float64 { return forward + normalStdDev*z }, (strike-forward)/normalStdDev)
		if got := black.NormalPrice(sign, forward, strike, normalStdDev); math.Abs(got-want) > 1e-14 {
			t.Errorf("NormalPrice(%v) = %v, want %v", sign, got, want)
		}
	}
}

func TestImpliedStdDevsInvertThePrices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sign := rapid.SampledFrom([]float64{1, -1}).Draw(t, "sign")
		forward := rapid.Float64Range(1e-4, 200).Draw(t, "forward")
		stdDev := rapid.Float64Range(1e-3, 3).Draw(t, "stdDev")
		distance := stdDev * rapid.Float64Range(-3, 3).Draw(t, "distance")

		strike := forward * math.Exp(distance)
		got, ok := black.ImpliedStdDev(sign, forward, strike, black.Price(sign, forward, strike, stdDev))
		if !ok || math.Abs(got/stdDev-1) > 1e-7 {
			t.Errorf("ImpliedStdDev = %v, %v", got, ok)
		}
		strike = forward + distance
		got, ok = black.ImpliedNormalStdDev(sign, forward, strike, black.NormalPrice(sign, forward, strike, stdDev))
		if !ok || math.Abs(got/stdDev-1) > 1e-7 {
			t.Errorf("ImpliedNormalStdDev = %v, %v", got, ok)
		}
	})
}

func TestImpossiblePricesHaveNoStdDev(t *testing.T) {
	for _, price := range []float64{-1, 0.5, math.NaN(), math.Inf(1)} {
		_, lognormal := black.ImpliedStdDev(1, 3, 2, price)
		_, normal := black.ImpliedNormalStdDev(1, 3, 2, price)
		if lognormal || normal {
			t.Errorf("price %v: Black %v, normal %v", price, lognormal, normal)
		}
	}
	if _, ok := black.ImpliedStdDev(1, 3, 2, 3); ok {
		t.Error("a call cannot be worth its forward")
	}
	if _, ok := black.ImpliedStdDev(1, -0.01, 0.02, 0.001); ok {
		t.Error("a negative forward has no Black volatility")
	}
}
