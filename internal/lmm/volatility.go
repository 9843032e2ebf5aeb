package lmm

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/wentzel-mc/wentzel/sdk"
)

// maxVolatility is beyond any market, and so catches percentages written as plain numbers.
const maxVolatility = 5

// Period is a span of time over which every volatility is constant.
type Period struct {
	Start, End float64
	// Volatility has one entry per rate, which is zero once the rate is fixed.
	Volatility []float64
}

// overlap returns how much of the period lies between two times.
func (p Period) overlap(from, to float64) float64 {
	if length := min(p.End, to) - max(p.Start, from); length > sdk.SameTime {
		return length
	}
	return 0
}

// shape is the part of the volatility that changes with time.
type shape interface {
	// changes lists the times, other than the model's dates, at which a period must start.
	changes(tenor Tenor) []float64
	// level is the root mean square over one period, for the rate with the given reset.
	level(reset, start, end float64) float64
}

func (m *Model) setPeriods(v *Volatility) error {
	if v == nil {
		return sdk.Invalid("volatility", "is missing; give a number such as 0.2, one for each rate, or a shape such as abcd")
	}
	n := len(m.Forwards)
	form, formErr := v.shape()
	scale, scaleErr := expandOr("volatility.scale", v.Scale, n, 1)
	add, addErr := expandOr("volatility.add", v.Add, n, 0)
	if v.Flat != nil {
		add, addErr = sdk.Expand("volatility", v.Flat, n)
	}
	if err := errors.Join(formErr, scaleErr, addErr); err != nil {
		return err
	}
	m.Periods = m.cut(form.changes(m.Tenor))
	for _, period := range m.Periods {
		for i := range n {
			fade := m.fade(i, period)
			if fade == 0 {
				continue
			}
			volatility := scale[i]*form.level(m.Dates[i], period.Start, period.End) + add[i]
			if err := checkVolatility(volatility, i, period.Start); err != nil {
				return err
			}
			period.Volatility[i] = fade * volatility
		}
	}
	return nil
}

func checkVolatility(volatility float64, rate int, time float64) error {
	switch {
	case volatility < 0:
		return sdk.Invalid("volatility", "is negative for forwards[%d] from time %g; raise the shape or add", rate, time)
	case volatility > maxVolatility || math.IsNaN(volatility):
		return sdk.Invalid("volatility", "is %.6g, or %.6g%%, for forwards[%d], and the most allowed is %d%%; 20%% is written 0.2 or 20%%",
			volatility, 100*volatility, rate, 100*maxVolatility)
	}
	return nil
}

// cut returns periods that start at 0, at each date until all rates are fixed, and at the given changes.
func (m *Model) cut(changes []float64) []Period {
	dates := m.Dates
	if !m.InArrears {
		dates = dates[:len(dates)-1]
	}
	starts := []float64{0}
	for _, start := range slices.Concat(dates, changes) {
		at, _ := slices.BinarySearch(starts, start-DateTolerance)
		known := at < len(starts) && starts[at] <= start+DateTolerance
		if !known && start > 0 && start <= dates[len(dates)-1] {
			starts = slices.Insert(starts, at, start)
		}
	}
	periods := make([]Period, len(starts))
	for p, end := range append(starts[1:], math.Inf(1)) {
		periods[p] = Period{Start: starts[p], End: end, Volatility: make([]float64, len(m.Forwards))}
	}
	return periods
}

// fade is the root mean square over a period of the factor that turns a rate's volatility off: 1 before the
// reset and 0 after it or, in arrears, falling linearly to 0 over the accrual period.
func (m *Model) fade(rate int, period Period) float64 {
	reset, payment := m.Dates[rate], m.Dates[rate+1]
	switch {
	case period.Start < reset-DateTolerance:
		return 1
	case !m.InArrears || period.Start >= payment-DateTolerance:
		return 0
	}
	first, last := (payment-period.Start)/(payment-reset), (payment-period.End)/(payment-reset)
	return math.Sqrt((first*first + first*last + last*last) / 3)
}

func (v *Volatility) shape() (shape, error) {
	var shapes []shape
	var err error
	if v.Flat != nil {
		shapes = append(shapes, noShape{})
	}
	if v.ABCD != nil {
		shapes = append(shapes, newHump(*v.ABCD))
	}
	if v.TimeToReset != nil {
		shapes, err = append(shapes, stepsToReset{*v.TimeToReset}), v.TimeToReset.check("volatility.time_to_reset")
	}
	if v.CalendarTime != nil {
		shapes, err = append(shapes, calendarSteps{*v.CalendarTime}), v.CalendarTime.check("volatility.calendar_time")
	}
	if len(shapes) != 1 {
		return nil, sdk.Invalid("volatility", "has %d shapes; give exactly one of abcd, time_to_reset and calendar_time", len(shapes))
	}
	return shapes[0], err
}

// noShape leaves a flat volatility to the term that is added.
type noShape struct{}

func (noShape) changes(Tenor) []float64       { return nil }
func (noShape) level(_, _, _ float64) float64 { return 0 }

// hump is the abcd shape, with a quadrature rule on [0, 1].
type hump struct {
	ABCD
	nodes, weights [8]float64
}

func newHump(parameters ABCD) *hump {
	h := &hump{ABCD: parameters}
	quad.Legendre{}.FixedLocations(h.nodes[:], h.weights[:], 0, 1)
	return h
}

// changes cuts the stub into pieces of about the first accrual, and everything into pieces of about a year
// at most. The slack keeps a leap year whole.
func (*hump) changes(tenor Tenor) []float64 {
	const slack = 1.05
	var changes []float64
	start, longest := 0.0, min(max(tenor.Accruals[0], 0.25), 1)
	for _, end := range tenor.Dates {
		pieces := math.Ceil((end - start) / (slack * longest))
		for piece := 1.0; piece < pieces; piece++ {
			changes = append(changes, start+(end-start)*piece/pieces)
		}
		start, longest = end, 1
	}
	return changes
}

// level is negative if the shape is anywhere, so that the fault is not squared away.
func (h *hump) level(reset, start, end float64) float64 {
	meanSquare := 0.0
	for k, node := range h.nodes {
		value := h.At(max(reset-start-node*(end-start), 0))
		if value < 0 {
			return value
		}
		meanSquare += h.weights[k] * value * value
	}
	return math.Sqrt(meanSquare)
}

// At returns (a + b·τ)·exp(−c·τ) + d for a time τ to the reset.
func (p ABCD) At(timeToReset float64) float64 {
	return (p.A+p.B*timeToReset)*math.Exp(-p.C*timeToReset) + p.D
}

func (s Steps) check(path string) error {
	if len(s.From) == 0 || s.From[0] != 0 {
		return sdk.Invalid(path+".from", "must start with 0, so that a value holds at every time")
	}
	if len(s.Values) != len(s.From) {
		return sdk.Invalid(path+".values", "has %d entries; give one for each of the %d in from", len(s.Values), len(s.From))
	}
	for k := 1; k < len(s.From); k++ {
		if s.From[k] <= s.From[k-1] {
			return sdk.Invalid(path+".from", "has %g after %g; list the times in rising order", s.From[k], s.From[k-1])
		}
	}
	return nil
}

func (s Steps) at(time float64) float64 {
	next, _ := slices.BinarySearch(s.From, time)
	return s.Values[max(next-1, 0)]
}

type calendarSteps struct{ Steps }

func (s calendarSteps) changes(Tenor) []float64             { return s.From }
func (s calendarSteps) level(_, start, end float64) float64 { return s.at((start + end) / 2) }

type stepsToReset struct{ Steps }

func (s stepsToReset) changes(tenor Tenor) []float64 {
	var changes []float64
	for _, reset := range tenor.Dates[:len(tenor.Accruals)] {
		for _, before := range s.From {
			changes = append(changes, reset-before)
		}
	}
	return changes
}

func (s stepsToReset) level(reset, start, end float64) float64 { return s.at(reset - (start+end)/2) }
