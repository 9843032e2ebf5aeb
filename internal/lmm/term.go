package lmm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/market"
	"github.com/wentzel-mc/wentzel/sdk"
)

const maxRates = 400

// Term is today's term structure on the model's dates.
type Term struct {
	Tenor
	Forwards []float64
	Shift    float64
	// StubDiscount is today's price of 1 paid at the first reset.
	StubDiscount float64

	curve *market.Curve
}

// NewTerm works out the dates and the forwards of the settings.
func NewTerm(s Settings) (*Term, error) {
	n, err := s.count()
	if err != nil {
		return nil, err
	}
	accruals, err := sdk.Expand("accrual", s.Accrual, n)
	if err != nil {
		return nil, err
	}
	t := &Term{Tenor: newTenor(s.FirstReset, accruals), Shift: s.Shift}
	if s.Curve != nil {
		err = t.readCurve(s)
	} else {
		err = t.readForwards(s)
	}
	if err != nil {
		return nil, err
	}
	return t, t.checkShift()
}

// count returns the number of rates: as given, or else the length of the first list with one entry per rate.
func (s Settings) count() (int, error) {
	if s.Rates != nil {
		return *s.Rates, nil
	}
	lengths := []int{len(s.Forwards), len(s.Accrual)}
	if v := s.Volatility; v != nil {
		lengths = append(lengths, len(v.Flat), len(v.Scale), len(v.Add))
	}
	if c := s.Correlation; c != nil {
		lengths = append(lengths, len(c.Rows), len(c.Matrix))
	}
	for _, n := range lengths {
		if n > maxRates {
			return 0, sdk.Invalid("", "the lists describe %d rates; the model takes at most %d", n, maxRates)
		}
		if n > 1 {
			return n, nil
		}
	}
	return 0, sdk.Invalid("rates", "is missing, and no list says how many rates there are; add it, as in rates: 20")
}

func (t *Term) readForwards(s Settings) (err error) {
	if s.Forwards == nil {
		return sdk.Invalid("forwards", "is missing; give today's forward rates, or a curve to take them from")
	}
	if t.Forwards, err = sdk.Expand("forwards", s.Forwards, len(t.Accruals)); err != nil {
		return err
	}
	stubRate := t.Forwards[0]
	if s.StubRate != nil {
		if s.FirstReset == 0 {
			return sdk.Invalid("stub_rate", "has no effect, as first_reset is 0; remove it")
		}
		stubRate = *s.StubRate
	}
	growth := 1 + stubRate*s.FirstReset
	if growth <= 0 {
		return sdk.Invalid("stub_rate", "%g over %g years gives no positive discount factor; give a rate above %g",
			stubRate, s.FirstReset, -1/s.FirstReset)
	}
	t.StubDiscount = 1 / growth
	return nil
}

func (t *Term) readCurve(s Settings) (err error) {
	if s.Forwards != nil {
		return sdk.Invalid("forwards", "cannot be given with a curve, which sets the forwards; remove one of the two")
	}
	if s.StubRate != nil {
		return sdk.Invalid("stub_rate", "cannot be given with a curve, which sets the discount to the first reset; remove it")
	}
	if t.curve, err = market.LoadCurve(*s.Curve); err != nil {
		return FileFault("curve", err)
	}
	if last := t.Dates[len(t.Accruals)]; last > t.curve.End()+DateTolerance {
		return sdk.Invalid("curve", "ends at %g years, before the model's last date, %g; use fewer rates or a longer curve",
			t.curve.End(), last)
	}
	t.Forwards, t.StubDiscount = t.forwardsOf(t.curve), t.curve.Discount(t.Dates[0])
	return nil
}

// Curve returns the settings that read the same curve again, also once its file has later rows. It returns nil
// if the forwards were listed.
func (t *Term) Curve() *market.CurveFile {
	if t.curve == nil {
		return nil
	}
	return new(t.curve.Settings())
}

// FileFault places an error from reading a market file at the key, under path, that settles it.
func FileFault(path string, err error) error {
	var fault *market.Error
	if !errors.As(err, &fault) {
		return sdk.Invalid(path, "%v", err)
	}
	if fault.Key != "" {
		path += "." + fault.Key
	}
	return sdk.Invalid(path, "%s", fault.Message)
}

func (t *Term) forwardsOf(curve *market.Curve) []float64 {
	forwards := make([]float64, len(t.Accruals))
	for i, accrual := range t.Accruals {
		forwards[i] = (curve.Discount(t.Dates[i])/curve.Discount(t.Dates[i+1]) - 1) / accrual
	}
	return forwards
}

func (t *Term) checkShift() error {
	if longest := slices.Max(t.Accruals); t.Shift*longest >= 1 {
		return sdk.Invalid("shift", "%g lets a bond's price turn negative; give less than 1/accrual = %g (2%% is written 0.02 or 2%%)",
			t.Shift, 1/longest)
	}
	lowest := slices.Min(t.Forwards)
	if lowest+t.Shift > 0 {
		return nil
	}
	// A whole percentage at least one point clear of the lowest forward keeps lognormal volatilities moderate.
	enough := math.Ceil(1-100*lowest) / 100
	return sdk.Invalid("shift", "forwards[%d] is %.6g, but each forward plus the shift (now %g) must be positive; set shift: %g",
		slices.Index(t.Forwards, lowest), lowest, t.Shift, enough)
}

// Discount returns today's price of 1 paid at Dates[date].
func (t *Term) Discount(date int) float64 {
	discount := t.StubDiscount
	for i := range date {
		discount /= 1 + t.Accruals[i]*t.Forwards[i]
	}
	return discount
}

// StubDiscountAt returns the price at a time before the first reset of 1 paid at that reset. The stub earns
// a constant continuous rate.
func (t *Term) StubDiscountAt(time float64) float64 {
	return math.Pow(t.StubDiscount, 1-time/t.Dates[0])
}

// Quotes returns the effect of each of the curve's quotes, by central differences of the bootstrap.
func (t *Term) Quotes() ([]sdk.Quote, error) {
	if t.curve == nil {
		return nil, nil
	}
	const bump = 1e-6
	var quotes []sdk.Quote
	for q, quote := range t.curve.Quotes() {
		up, upErr := t.curve.Shifted(q, bump)
		down, downErr := t.curve.Shifted(q, -bump)
		if err := errors.Join(upErr, downErr); err != nil {
			return nil, FileFault("curve", err)
		}
		slopes := t.forwardsOf(up)
		for i, forward := range t.forwardsOf(down) {
			slopes[i] = (slopes[i] - forward) / (2 * bump)
		}
		quotes = append(quotes, sdk.Quote{
			Name:        fmt.Sprintf("curve[%s]", quote.Name),
			States:      slopes,
			LogDiscount: math.Log(up.Discount(t.Dates[0])/down.Discount(t.Dates[0])) / (2 * bump),
		})
	}
	return quotes, nil
}
