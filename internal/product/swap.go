package product

import (
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// SwapTerms are the keys of a swap, alone or under an option.
type SwapTerms struct {
	LegTerms
	Side string `setting:"side" default:"payer" choices:"payer,receiver" doc:"Whether the holder pays or receives the fixed rate."`
}

type swapTerms struct{ SwapTerms }

type swaptionTerms struct {
	SwapTerms
	Exercise *schedule `setting:"exercise" doc:"When the rest of the swap can be entered; its start if left out. A rule runs from the start to the last period."`
}

type cancellableTerms struct {
	SwapTerms
	Exercise schedule `setting:"exercise,required" doc:"When the holder can cancel the rest of the swap. A rule runs from the start to the last period."`
}

func (t *SwapTerms) sign() float64 {
	if t.Side == "receiver" {
		return -1
	}
	return 1
}

// flow returns the whole swap, valued on a date no later than its start.
func (l *leg) flow(t, sign float64) Flow {
	return Flow{t, l.payerSwap(t, l.start()).Mul(l.book.deflator(t)).Scale(sign)}
}

func (t *swapTerms) build(b *Book) (*Contract, error) {
	l, err := t.leg(b)
	if err != nil {
		return nil, err
	}
	contract := l.contract()
	contract.Flows = []Flow{l.flow(l.start(), t.sign())}
	return contract, nil
}

func (t *swaptionTerms) build(b *Book) (*Contract, error) {
	l, err := t.leg(b)
	if err != nil {
		return nil, err
	}
	return l.option(t.Exercise, t.sign())
}

// A cancellable swap is the swap and the right to enter the opposite one.
func (t *cancellableTerms) build(b *Book) (*Contract, error) {
	l, err := t.leg(b)
	if err != nil {
		return nil, err
	}
	contract, err := l.option(&t.Exercise, -t.sign())
	if err != nil {
		return nil, err
	}
	first := contract.End()
	if contract.Callable() {
		first = contract.Exercises[0].Time
	}
	contract.Flows = append(contract.Flows, l.flow(min(first, l.start()), t.sign()))
	contract.Strip = nil
	return contract, nil
}

// entries returns the dates on which a swap that is entered can start.
func (l *leg) entries() []float64 {
	dates := l.dates
	if tenor := l.book.market.Info.Tenor; len(tenor) > 0 {
		dates = between(tenor, l.start(), l.end())
	}
	return dates[:len(dates)-1]
}

// entryAfter returns the start of the swap that exercise at t enters.
func (l *leg) entryAfter(t float64) float64 {
	return between(l.entries(), t, math.Inf(1))[0]
}

func (l *leg) exerciseTimes(exercise *schedule) ([]float64, error) {
	if exercise == nil {
		return []float64{l.start()}, nil
	}
	entries := l.entries()
	first, last := entries[0], entries[len(entries)-1]
	times, err := exercise.dates("exercise", &first, &last)
	if err != nil {
		return nil, err
	}
	times = slices.Clone(times)
	for k, t := range times {
		if times[k], _ = snap(t, entries); times[k] > last {
			return nil, sdk.Invalid("exercise", "at %g nothing is left of the swap, whose last period starts at %g; end the exercise dates by then", t, last)
		}
	}
	return times, nil
}

// option returns the right to enter the rest of the swap, as payer for sign 1 and as receiver for sign -1.
func (l *leg) option(exercise *schedule, sign float64) (*Contract, error) {
	times, err := l.exerciseTimes(exercise)
	if err != nil {
		return nil, err
	}
	if slices.Min(l.notionals) < 0 || l.notionals[len(l.notionals)-1] == 0 {
		return nil, sdk.Invalid("notional", "an option needs notionals that are not negative, and a last one above zero; use side for the direction and end for the length")
	}
	if len(times) == 1 {
		return l.european(times[0], sign)
	}
	contract := l.contract()
	contract.EasyToLearn = true
	for k := range times {
		contract.Exercises = append(contract.Exercises, l.exercise(times[k], times[k+1:], sign))
	}
	if l.book.offers("caplet", 3) {
		periods := between(l.book.market.Info.Tenor, l.entryAfter(times[0]), l.end())
		for i := 1; i < len(periods); i++ {
			contract.Controls = append(contract.Controls, sdk.Observable{Name: "caplet", Args: []float64{periods[i-1], periods[i], l.strike}})
		}
	}
	return contract, nil
}

func (l *leg) european(t, sign float64) (*Contract, error) {
	b, entry := l.book, l.entryAfter(t)
	contract := l.contract()
	contract.Flows = []Flow{{t, l.payerSwap(t, entry).Scale(sign).Max(b.Graph.Const(0)).Mul(b.deflator(t))}}
	first := slices.Index(l.dates, entry)
	if first < 0 {
		return contract, nil
	}
	contract.Strip = &Strip{Sign: sign, Strike: l.strike}
	return contract, contract.Strip.add(l, first, len(l.notionals), t)
}

// exercise describes one date of a Bermudan to its policy.
func (l *leg) exercise(t float64, later []float64, sign float64) Exercise {
	b, entry := l.book, l.entryAfter(t)
	floating, annuity := l.remaining(t, entry)
	swap := l.payerSwap(t, entry)
	exercise := Exercise{
		Time:       t,
		Value:      swap.Mul(b.deflator(t)).Scale(sign),
		Unit:       annuity.Mul(b.deflator(t)),
		Regressors: []graph.Node{floating.Div(annuity).Shift(-l.strike).Scale(sign)},
	}
	exercise.Europeans, exercise.HasEuropeans = l.europeans(t, later, sign)
	if len(later) == 0 {
		return exercise
	}
	next := l.entryAfter(later[0])
	nextFloating, nextAnnuity := l.remaining(t, next)
	exercise.Regressors = append(exercise.Regressors, nextFloating.Div(nextAnnuity))
	exercise.Regressors = append(exercise.Regressors, b.curveShape(t, append(between(l.entries(), next, l.end()), l.end()))...)
	exercise.Gains = []graph.Node{b.gain(t, later[0], func(t float64) graph.Node { return l.payerSwap(t, next) })}
	if b.offers("cap", 3) {
		exercise.Gains = append(exercise.Gains, b.gain(t, later[0], func(t float64) graph.Node { return b.read(t, "cap", next, l.end(), l.strike) }))
	}
	return exercise
}

// europeans returns the model's closed forms for exercise on each later date alone, if it has them all.
func (l *leg) europeans(t float64, later []float64, sign float64) ([]graph.Node, bool) {
	var values []graph.Node
	for _, expiry := range later {
		period, regular := l.regularFrom(expiry)
		if !regular || !l.book.offers("swaption", 4+len(period)) {
			return nil, false
		}
		value := l.book.read(t, "swaption", append([]float64{expiry, l.end(), l.strike, sign}, period...)...)
		values = append(values, value.Mul(l.book.deflator(t)).Scale(l.notionals[0]))
	}
	return values, true
}

// curveShape returns the rates of the first, last and middle of the periods between some dates.
func (b *Book) curveShape(t float64, dates []float64) []graph.Node {
	periods := len(dates) - 1
	var rates []graph.Node
	for _, i := range []int{0, periods - 1, periods / 2} {
		if i < 0 || i >= periods {
			continue
		}
		if rate := b.rate(t, dates[i], dates[i+1]); !slices.Contains(rates, rate) {
			rates = append(rates, rate)
		}
	}
	return rates
}
