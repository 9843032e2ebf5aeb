package calibrate

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/black"
	"github.com/wentzel-mc/wentzel/internal/lmm"
)

// Quote is an option that the model is fitted to, with notional 1. A caplet is described as the swaption on
// its one period. Volatilities are decimals.
type Quote struct {
	Caplet bool    `json:"caplet,omitempty"`
	Expiry float64 `json:"expiry"`
	Length float64 `json:"length"`
	// FixedPeriod is the interval between fixed payments, in years, or 0 for each accrual period.
	FixedPeriod float64 `json:"fixed_period,omitempty"`
	Strike      float64 `json:"strike"`
	Forward     float64 `json:"forward"`
	Annuity     float64 `json:"annuity"`
	// Coterminal marks a quote that is matched closely.
	Coterminal bool `json:"coterminal,omitempty"`

	// Normal says that Market, Model and Residual are normal volatilities, not Black's.
	Normal bool    `json:"normal"`
	Market float64 `json:"market_volatility"`
	Model  float64 `json:"model_volatility"`
	// Residual is Model − Market, and NormalResidual is the same difference in normal volatility.
	Residual       float64 `json:"residual"`
	NormalResidual float64 `json:"normal_residual"`

	// years is the time over which the quoted volatility acts.
	years float64
}

// ImpliedVolatility turns today's price of the payer swaption or caplet into a volatility of the quote's kind.
// It reports false if none gives that price.
func (q Quote) ImpliedVolatility(price float64) (float64, bool) {
	return q.implied(q.Normal, 1, price/q.Annuity)
}

func (q Quote) implied(normal bool, sign, forwardPrice float64) (float64, bool) {
	invert := black.ImpliedStdDev
	if normal {
		invert = black.ImpliedNormalStdDev
	}
	stdDev, ok := invert(sign, q.Forward, q.Strike, forwardPrice)
	return stdDev / math.Sqrt(q.years), ok
}

// side is the sign of the option that is out of the money, whose price loses no digits to its intrinsic value.
func (q Quote) side() float64 { return math.Copysign(1, q.Strike-q.Forward) }

// instrument is a quote as the fit sees it. The model makes the shifted swap rate nearly lognormal, with
// variance Σ z_i·z_j·∫σ_i·σ_j·ρ_ij, where z_i = ∂log(S + shift)/∂log(L_i + shift) at today's rates.
type instrument struct {
	Quote
	leg     lmm.Leg
	shift   float64
	weights []float64
	// target is the standard deviation of log(S + shift) that gives the market's price.
	target float64
	// marketNormal is the quote as a normal volatility, and normalSlope is its derivative to target.
	marketNormal, normalSlope float64
}

// newInstrument completes a quote whose terms and market volatility are set. A nil strike is at the money.
func newInstrument(term *lmm.Term, quote Quote, leg lmm.Leg, strike *float64) (*instrument, error) {
	in := &instrument{Quote: quote, leg: leg, shift: term.Shift}
	in.setForward(term)
	in.Strike = in.Forward
	if strike != nil {
		in.Strike = *strike
	}
	return in, in.setTarget()
}

// setForward uses A·∂S/∂log(1 + δL_i) = P(end) + S·A_i, where A_i is the part of the annuity A after reset i.
func (in *instrument) setForward(term *lmm.Term) {
	start := in.leg.Start()
	in.weights = make([]float64, in.leg.End()-start)
	for k := len(in.leg) - 1; k > 0; k-- {
		from, to := in.leg[k-1], in.leg[k]
		in.Annuity += (term.Dates[to] - term.Dates[from]) * term.Discount(to)
		for i := from; i < to; i++ {
			in.weights[i-start] = in.Annuity
		}
	}
	last := term.Discount(in.leg.End())
	in.Forward = (term.Discount(start) - last) / in.Annuity
	for k, later := range in.weights {
		in.weights[k] = term.GrowthSlope(start+k) * (last + in.Forward*later)
	}
	floats.Scale(1/(in.Annuity*(in.Forward+in.shift)), in.weights)
}

func (in *instrument) setTarget() error {
	formula := black.NormalPrice
	if !in.Normal {
		if lowest := min(in.Forward, in.Strike); lowest <= 0 {
			return fmt.Errorf("has a forward or strike of %.4g, which has no Black volatility; give normal volatilities", lowest)
		}
		formula = black.Price
	}
	price := formula(in.side(), in.Forward, in.Strike, in.Market*math.Sqrt(in.years))
	if price < 1e-12 {
		return fmt.Errorf("has no time value at volatility %g and strike %g, so it says nothing of the model; leave it out", in.Market, in.Strike)
	}
	var ok bool
	if in.target, ok = black.ImpliedStdDev(in.side(), in.Forward+in.shift, in.Strike+in.shift, price); !ok {
		return fmt.Errorf("has a price, at volatility %g, that no model with shift %g reaches; raise model.shift, or check the quote's unit",
			in.Market, in.shift)
	}
	const bump = 1e-4
	in.marketNormal = in.volatility(true, in.target)
	in.normalSlope = (in.volatility(true, in.target*(1+bump)) - in.marketNormal) / (in.target * bump)
	return nil
}

// volatility converts a standard deviation of log(S + shift) to a normal or Black volatility, or to 0 if there is none.
func (in *instrument) volatility(normal bool, stdDev float64) float64 {
	volatility, _ := in.implied(normal, in.side(), black.Price(in.side(), in.Forward+in.shift, in.Strike+in.shift, stdDev))
	return volatility
}

// fitted returns the quote with the model's volatility filled in.
func (in *instrument) fitted(stdDev float64) Quote {
	quote := in.Quote
	quote.Model = in.volatility(in.Normal, stdDev)
	quote.Residual = quote.Model - quote.Market
	quote.NormalResidual = in.volatility(true, stdDev) - in.marketNormal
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
