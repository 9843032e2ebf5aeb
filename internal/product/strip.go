package product

import (
	"math"

	"github.com/wentzel-mc/wentzel/internal/black"
)

// Strip is a sum of options on rates with one strike, which one flat volatility prices.
type Strip struct {
	// Sign is 1 for calls and -1 for puts.
	Sign    float64  `json:"sign"`
	Strike  float64  `json:"strike"`
	Options []Option `json:"options"`
}

// Option is worth Annuity times an undiscounted option on Forward.
type Option struct {
	Annuity float64 `json:"annuity"`
	Forward float64 `json:"forward"`
	Expiry  float64 `json:"expiry"`
}

// add appends an option on the swap rate of some of a leg's periods.
func (s *Strip) add(l *leg, first, end int, expiry float64) error {
	floating, annuity, err := l.today(first, end)
	if annuity != 0 {
		s.Options = append(s.Options, Option{Annuity: annuity, Forward: floating / annuity, Expiry: expiry})
	}
	return err
}

// BlackVolatility returns the lognormal volatility that gives a price, and the price's slope there.
func (s *Strip) BlackVolatility(price float64) (volatility, vega float64, found bool) {
	for _, option := range s.Options {
		if option.Forward <= 0 || s.Strike <= 0 {
			return 0, 0, false
		}
	}
	return s.invert(black.Price, price, 10)
}

// NormalVolatility returns the normal volatility that gives a price, and the price's slope there.
func (s *Strip) NormalVolatility(price float64) (volatility, vega float64, found bool) {
	return s.invert(black.NormalPrice, price, 1)
}

// invert bisects: a strip's price is monotone in the volatility, and this runs once a result.
func (s *Strip) invert(formula func(sign, forward, strike, stdDev float64) float64, price, highest float64) (volatility, vega float64, found bool) {
	value := func(volatility float64) float64 {
		var sum float64
		for _, option := range s.Options {
			sum += option.Annuity * formula(s.Sign, option.Forward, s.Strike, volatility*math.Sqrt(option.Expiry))
		}
		return sum
	}
	low, high := 0.0, highest
	if price <= value(low)*(1+1e-9) || price >= value(high) {
		return 0, 0, false
	}
	for range 60 {
		if volatility = (low + high) / 2; value(volatility) < price {
			low = volatility
		} else {
			high = volatility
		}
	}
	const step = 1e-4
	vega = (value(volatility*(1+step)) - value(volatility*(1-step))) / (2 * step * volatility)
	return volatility, vega, vega > 0
}
