// Package black holds the option formulas of Black and Bachelier, and their inverses.
//
// Prices are not discounted. A sign is +1 for a call and −1 for a put. A standard deviation is the
// volatility times the root of the time to expiry.
package black

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Price is Black's formula, sign·(F·Φ(sign·d₊) − K·Φ(sign·d₋)) with d± = log(F/K)/s ± s/2. It is the
// intrinsic value unless the forward, the strike and the standard deviation are all positive.
func Price(sign, forward, strike, stdDev float64) float64 {
	if stdDev <= 0 || strike <= 0 || forward <= 0 {
		return intrinsic(sign, forward, strike)
	}
	d := math.Log(forward/strike)/stdDev + stdDev/2
	return sign * (forward*distuv.UnitNormal.CDF(sign*d) - strike*distuv.UnitNormal.CDF(sign*(d-stdDev)))
}

// NormalPrice is Bachelier's formula, s·(d·Φ(d) + φ(d)) with d = sign·(F − K)/s.
func NormalPrice(sign, forward, strike, stdDev float64) float64 {
	if stdDev <= 0 {
		return intrinsic(sign, forward, strike)
	}
	d := sign * (forward - strike) / stdDev
	return stdDev * (d*distuv.UnitNormal.CDF(d) + distuv.UnitNormal.Prob(d))
}

// ImpliedStdDev inverts [Price]. It reports false if no standard deviation gives the price.
func ImpliedStdDev(sign, forward, strike, price float64) (float64, bool) {
	if forward <= 0 || strike <= 0 || price-intrinsic(sign, forward, strike) >= min(forward, strike) {
		return 0, false
	}
	return invert(Price, sign, forward, strike, price)
}

// ImpliedNormalStdDev inverts [NormalPrice]. It reports false if no standard deviation gives the price.
func ImpliedNormalStdDev(sign, forward, strike, price float64) (float64, bool) {
	return invert(NormalPrice, sign, forward, strike, price)
}

func intrinsic(sign, forward, strike float64) float64 {
	return max(sign*(forward-strike), 0)
}

// invert bisects on the option that is out of the money, whose price is the time value of both.
func invert(formula func(sign, forward, strike, stdDev float64) float64, sign, forward, strike, price float64) (float64, bool) {
	timeValue := price - intrinsic(sign, forward, strike)
	if math.IsNaN(timeValue) || math.IsInf(timeValue, 0) || timeValue < 0 {
		return 0, false
	}
	if timeValue == 0 {
		return 0, true
	}
	outOfTheMoney := math.Copysign(1, strike-forward)
	low, high := 0.0, 1.0/128
	for formula(outOfTheMoney, forward, strike, high) < timeValue {
		low, high = high, 2*high
	}
	for {
		middle := (low + high) / 2
		if middle <= low || middle >= high {
			return high, !math.IsInf(high, 0)
		}
		if formula(outOfTheMoney, forward, strike, middle) < timeValue {
			low = middle
		} else {
			high = middle
		}
	}
}
