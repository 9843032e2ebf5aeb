package product

import (
	"errors"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// LegTerms are the keys that rate products share.
type LegTerms struct {
	Label
	Start     *float64  `setting:"start" min:"0" max:"200" unit:"time" doc:"Start of the first period; the model's first date if left out."`
	End       *float64  `setting:"end" above:"0" max:"200" unit:"time" doc:"End of the last period; the model's last date if left out."`
	Strike    strike    `setting:"strike,required" doc:"The strike, or a swap's fixed rate."`
	Notional  []float64 `setting:"notional" doc:"One amount, or one per period for an amortising product; 1 if left out."`
	Frequency *float64  `setting:"frequency" above:"0" max:"366" doc:"Periods a year, of the fixed leg for a swap; the model's own periods if left out."`
}

type strike struct {
	Rate *float64 `setting:",bare" unit:"rate" min:"-1" max:"1" doc:"A rate."`
	Word string   `setting:",bare" choices:"atm" doc:"atm is today's forward swap rate."`
}

// leg is a run of accrual periods, with what is needed to value payments on them.
type leg struct {
	book *Book
	// dates bound the periods.
	dates     []float64
	notionals []float64
	strike    float64
	// period is the length of a regular period, or 0 for the model's own periods.
	period float64
}

func (t *LegTerms) leg(b *Book) (*leg, error) {
	if !b.offers("bond", 1) {
		return nil, sdk.Invalid("type", "a %s needs a model that observes bond(maturity); use a rate model, or type: formula", t.Type)
	}
	l := &leg{book: b}
	var err error
	if l.dates, err = t.periods(b.market.Info.Tenor); err != nil {
		return nil, err
	}
	if t.Frequency != nil {
		l.period = 1 / *t.Frequency
	}
	notionals := t.Notional
	if notionals == nil {
		notionals = []float64{1}
	}
	if l.notionals, err = sdk.Expand("notional", notionals, len(l.dates)-1); err != nil {
		return nil, err
	}
	if t.Strike.Rate != nil {
		l.strike = *t.Strike.Rate
		return l, nil
	}
	if t.Strike.Word == "" {
		return nil, sdk.Invalid("strike", "needs a rate, or atm")
	}
	floating, annuity, err := l.today(0, len(l.notionals))
	if err == nil && annuity == 0 {
		err = sdk.Invalid("strike", "atm has no meaning for a notional of zero; give a rate")
	}
	l.strike = floating / annuity
	return l, err
}

// periods returns the bounds of the accrual periods. The last one may be short.
func (t *LegTerms) periods(tenor []float64) ([]float64, error) {
	start, startErr := tenorDate("start", t.Start, tenor, 0)
	end, endErr := tenorDate("end", t.End, tenor, len(tenor)-1)
	if err := errors.Join(startErr, endErr); err != nil {
		return nil, err
	}
	switch {
	case end < start+dateTolerance:
		return nil, sdk.Invalid("end", "%g is not after the start, %g; move one of them", end, start)
	case t.Frequency == nil && len(tenor) == 0:
		return nil, sdk.Invalid("", "needs a frequency, since the model has no accrual periods of its own")
	case t.Frequency == nil:
		return between(tenor, start, end), nil
	}
	count := int(math.Ceil((end - start - dateTolerance) * *t.Frequency))
	if count > maxDates {
		return nil, sdk.Invalid("frequency", "%g gives %d periods; the limit is %d", *t.Frequency, count, maxDates)
	}
	dates := append(evenDates(start, 1 / *t.Frequency, count), end)
	for i, date := range dates {
		var onTenor bool
		if dates[i], onTenor = snap(date, tenor); !onTenor && len(tenor) > 0 {
			return nil, sdk.Invalid("frequency", "%g a year pays at %g, which is not a date of the model; use a whole number of the model's periods", *t.Frequency, date)
		}
	}
	return dates, nil
}

// tenorDate returns a given date, which must lie on the tenor if there is one, or else a date of the tenor.
func tenorDate(key string, given *float64, tenor []float64, fallback int) (float64, error) {
	switch {
	case given == nil && len(tenor) == 0:
		return 0, sdk.Invalid("", "needs %s, since the model has no dates of its own", key)
	case given == nil:
		return tenor[fallback], nil
	}
	date, onTenor := snap(*given, tenor)
	if onTenor || len(tenor) == 0 {
		return date, nil
	}
	nearest := slices.MinFunc(tenor, func(a, b float64) int { return int(math.Copysign(1, math.Abs(a-date)-math.Abs(b-date))) })
	return 0, sdk.Invalid(key, "%g is not a date of the model, whose dates run from %g to %g; the nearest is %g", date, tenor[0], tenor[len(tenor)-1], nearest)
}

func (l *leg) start() float64 { return l.dates[0] }
func (l *leg) end() float64   { return l.dates[len(l.dates)-1] }

// flat reports whether all periods have one notional.
func (l *leg) flat() bool {
	return slices.Min(l.notionals) == slices.Max(l.notionals)
}

// today returns the present values of the floating payments and of the annuity of some periods.
func (l *leg) today(first, end int) (floating, annuity float64, err error) {
	var bonds []sdk.Observable
	for _, date := range l.dates[first : end+1] {
		bonds = append(bonds, sdk.Observable{Name: "bond", Args: []float64{date}})
	}
	prices, err := l.book.market.Today(bonds...)
	if err != nil {
		return 0, 0, err
	}
	for i := first; i < end; i++ {
		floating += l.notionals[i] * (prices[i-first] - prices[i-first+1])
		annuity += l.notionals[i] * (l.dates[i+1] - l.dates[i]) * prices[i-first+1]
	}
	return floating, annuity, nil
}

// bond returns the price at t of one unit paid at maturity.
func (b *Book) bond(t, maturity float64) graph.Node {
	if math.Abs(maturity-t) <= sdk.SameTime {
		return b.Graph.Const(1)
	}
	return b.read(t, "bond", maturity)
}

// rate returns the simple rate for a period as seen at t.
func (b *Book) rate(t, start, end float64) graph.Node {
	if b.offers("rate", 2) {
		return b.read(t, "rate", start, end)
	}
	return b.bond(t, start).Div(b.bond(t, end)).Shift(-1).Scale(1 / (end - start))
}

// regularFrom returns the trailing arguments with which the model's own annuity and swaption describe the
// periods from a date on, and whether they can.
func (l *leg) regularFrom(from float64) ([]float64, bool) {
	if _, onSchedule := snap(from, l.dates); !onSchedule || !l.flat() {
		return nil, false
	}
	if l.period == 0 {
		return nil, true
	}
	return []float64{l.period}, true
}

// remaining returns the values at t of the floating payments and of the annuity from a date on, which may cut
// a period short.
func (l *leg) remaining(t, from float64) (floating, annuity graph.Node) {
	b := l.book
	if period, regular := l.regularFrom(from); regular && b.offers("annuity", 2+len(period)) {
		floating = b.bond(t, from).Sub(b.bond(t, l.end()))
		annuity = b.read(t, "annuity", append([]float64{from, l.end()}, period...)...)
		return floating.Scale(l.notionals[0]), annuity.Scale(l.notionals[0])
	}
	var floatings, annuities []graph.Node
	for i, notional := range l.notionals {
		start, end := max(l.dates[i], from), l.dates[i+1]
		if end > start+dateTolerance {
			floatings = append(floatings, b.bond(t, start).Sub(b.bond(t, end)).Scale(notional))
			annuities = append(annuities, b.bond(t, end).Scale(notional*(end-start)))
		}
	}
	return b.Graph.Sum(floatings...), b.Graph.Sum(annuities...)
}

// payerSwap returns the value at t of paying the strike from a date on.
func (l *leg) payerSwap(t, from float64) graph.Node {
	floating, annuity := l.remaining(t, from)
	return floating.Sub(annuity.Scale(l.strike))
}

// contract returns a contract without payments, whose controls are the model's martingales less the bonds
// that mature outside the leg.
func (l *leg) contract() *Contract {
	contract := &Contract{BasisPoints: slices.Max(l.notionals) == 1}
	for _, martingale := range l.book.market.Info.Martingales {
		if martingale.Name != "bond" || len(between(martingale.Args, l.start(), l.end())) > 0 {
			contract.Controls = append(contract.Controls, martingale)
		}
	}
	return contract
}
