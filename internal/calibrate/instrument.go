package calibrate

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/black"
	"github.com/wentzel-mc/wentzel/internal/lmm"
)

// The kinds of volatility.
const (
	normalKind = "normal"
	blackKind  = "black"
)

// instrument is a quote as the fit sees it. The model makes the shifted swap rate nearly lognormal, with
// variance Σ z_i·z_j·∫σ_i·σ_j·ρ_ij, where z_i = ∂log(S + shift)/∂log(L_i + shift) at today's rates. A caplet is
// the swaption on its one period.
type instrument struct {
	result.FittedQuote
	leg lmm.Leg
	// frequency counts the fixed payments a year, or is 0 for one each accrual period.
	frequency int
	// years is the time over which the quoted volatility acts.
	years               float64
	forward, modelShift float64
	weights             []float64
	// target is the standard deviation of log(S + shift) that gives the market's price.
	target float64
	// marketNormal is the quote as a normal volatility, and normalSlope is its derivative to target.
	marketNormal, normalSlope float64
}

// complete works out what follows from the terms and the market's volatility. A nil strike is at the money.
func (in *instrument) complete(term *lmm.Term, strike *float64) error {
	in.modelShift = term.Shift
	in.setForward(term)
	in.Strike = in.forward
	if strike != nil {
		in.Strike = *strike
	}
	return in.setTarget()
}

// side is the sign of the option that is out of the money, whose price loses no digits to its intrinsic value.
func (in *instrument) side() float64 { return math.Copysign(1, in.Strike-in.forward) }

// setForward uses A·∂S/∂log(1 + δL_i) = P(end) + S·A_i, where A_i is the part of the annuity A after reset i.
func (in *instrument) setForward(term *lmm.Term) {
	start, annuity := in.leg.Start(), 0.0
	in.weights = make([]float64, in.leg.End()-start)
	for k := len(in.leg) - 1; k > 0; k-- {
		from, to := in.leg[k-1], in.leg[k]
		annuity += (term.Dates[to] - term.Dates[from]) * term.Discount(to)
		for i := from; i < to; i++ {
			in.weights[i-start] = annuity
		}
	}
	last := term.Discount(in.leg.End())
	in.forward = (term.Discount(start) - last) / annuity
	for k, later := range in.weights {
		in.weights[k] = term.GrowthSlope(start+k) * (last + in.forward*later)
	}
	floats.Scale(1/(annuity*(in.forward+in.modelShift)), in.weights)
}

func (in *instrument) setTarget() error {
	if lowest := min(in.forward, in.Strike); in.Kind == blackKind && lowest+in.Shift <= 0 {
		return fmt.Errorf("has a forward or strike of %.4g, which has no Black volatility; give normal volatilities, or the quotes' shift", lowest)
	}
	if in.price(in.Kind, in.Market) < 1e-12 {
		return fmt.Errorf("has no time value at volatility %g and strike %g, so it says nothing of the model; leave it out", in.Market, in.Strike)
	}
	var ok bool
	if in.target, ok = in.stdDev(in.Kind, in.Market); !ok {
		return fmt.Errorf("has a price, at volatility %g, that no model with shift %g reaches; raise model.shift, or check the quote's unit",
			in.Market, in.modelShift)
	}
	const bump = 1e-4
	in.marketNormal = in.volatility(normalKind, in.target)
	in.normalSlope = (in.volatility(normalKind, in.target*(1+bump)) - in.marketNormal) / (in.target * bump)
	return nil
}

// price is that of the option out of the money, in units of the annuity.
func (in *instrument) price(kind string, volatility float64) float64 {
	stdDev := volatility * math.Sqrt(in.years)
	if kind == normalKind {
		return black.NormalPrice(in.side(), in.forward, in.Strike, stdDev)
	}
	return black.Price(in.side(), in.forward+in.Shift, in.Strike+in.Shift, stdDev)
}

// stdDev converts a volatility to the standard deviation of log(S + shift) that gives the same price.
func (in *instrument) stdDev(kind string, volatility float64) (float64, bool) {
	return black.ImpliedStdDev(in.side(), in.forward+in.modelShift, in.Strike+in.modelShift, in.price(kind, volatility))
}

// volatility is the inverse of stdDev, or 0 where there is none.
func (in *instrument) volatility(kind string, stdDev float64) float64 {
	price := black.Price(in.side(), in.forward+in.modelShift, in.Strike+in.modelShift, stdDev)
	invert, shift := black.ImpliedStdDev, in.Shift
	if kind == normalKind {
		invert, shift = black.ImpliedNormalStdDev, 0
	}
	implied, _ := invert(in.side(), in.forward+shift, in.Strike+shift, price)
	return implied / math.Sqrt(in.years)
}

// fitted returns the quote with the model's volatility filled in.
func (in *instrument) fitted(stdDev float64) result.FittedQuote {
	quote := in.FittedQuote
	quote.Model = in.volatility(in.Kind, stdDev)
	quote.Residual = in.volatility(normalKind, stdDev) - in.marketNormal
	return quote
}

// stdDevs returns each instrument's standard deviation of log(S + shift) when each rate's volatility is
// multiplied by its scale, and the derivatives to the logs of the scales of the instrument's own rates.
func stdDevs(model *lmm.Model, scales []float64, instruments []*instrument) (values []float64, slopes [][]float64) {
	type option struct {
		start int
		years float64
	}
	ends := map[option]int{}
	for _, in := range instruments {
		key := option{in.leg.Start(), in.years}
		ends[key] = max(ends[key], in.leg.End())
	}
	covariances := map[option][][]float64{}
	for key, end := range ends {
		covariances[key] = model.Covariance(key.start, end, 0, key.years)
	}
	for _, in := range instruments {
		covariance := covariances[option{in.leg.Start(), in.years}]
		n := len(in.weights)
		weights := floats.MulTo(make([]float64, n), in.weights, scales[in.leg.Start():in.leg.End()])
		shares := make([]float64, n)
		for i, weight := range weights {
			shares[i] = weight * floats.Dot(covariance[i][:n], weights)
		}
		stdDev := math.Sqrt(max(floats.Sum(shares), 0))
		if stdDev > 0 {
			floats.Scale(1/stdDev, shares)
		}
		values, slopes = append(values, stdDev), append(slopes, shares)
	}
	return values, slopes
}
