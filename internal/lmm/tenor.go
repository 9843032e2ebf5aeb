package lmm

import (
	"fmt"
	"math"
	"slices"
)

// DateTolerance is how far, in years, a maturity may lie from the model's date that it names.
const DateTolerance = 1e-6

// Tenor holds the accrual periods: rate i accrues from Dates[i] to Dates[i+1].
type Tenor struct {
	Dates    []float64
	Accruals []float64
}

func newTenor(firstReset float64, accruals []float64) Tenor {
	dates := []float64{firstReset}
	date := firstReset
	for _, accrual := range accruals {
		date += accrual
		// Rounding makes twelve months add up to exactly a year.
		dates = append(dates, math.Round(date*1e11)/1e11)
	}
	return Tenor{Dates: dates, Accruals: accruals}
}

// Index returns the position of a date in Dates, or an error that names the nearest ones.
func (t Tenor) Index(date float64) (int, error) {
	i, _ := slices.BinarySearch(t.Dates, date-DateTolerance)
	switch {
	case i == len(t.Dates):
		return 0, fmt.Errorf("%.9g is after the model's last date, %.9g", date, t.Dates[i-1])
	case t.Dates[i] <= date+DateTolerance:
		return i, nil
	case i == 0:
		return 0, fmt.Errorf("%.9g is before the model's first date, %.9g", date, t.Dates[0])
	}
	return 0, fmt.Errorf("%.9g is not one of the model's dates; the nearest are %.9g and %.9g", date, t.Dates[i-1], t.Dates[i])
}

// Leg lists the positions in Dates of a fixed leg's start and of each of its payments.
type Leg []int

// Start is the position of the leg's first date.
func (l Leg) Start() int { return l[0] }

// End is the position of the leg's last payment.
func (l Leg) End() int { return l[len(l)-1] }

// Leg returns the leg between two dates that pays every period years, counted from its start, and at its end.
// A period of 0 pays at the end of each accrual period.
func (t Tenor) Leg(start, end, period float64) (Leg, error) {
	first, err := t.Index(start)
	if err != nil {
		return nil, fmt.Errorf("the start %w", err)
	}
	last, err := t.Index(end)
	if err != nil {
		return nil, fmt.Errorf("the end %w", err)
	}
	if last <= first {
		return nil, fmt.Errorf("the end %g must come after the start %g", end, start)
	}
	leg := Leg{first}
	for leg.End() < last {
		next := leg.End() + 1
		if period != 0 {
			if next, err = t.Index(min(t.Dates[first]+float64(len(leg))*period, t.Dates[last])); err != nil {
				return nil, fmt.Errorf("with a fixed period of %g, the payment at %w", period, err)
			}
		}
		if next <= leg.End() {
			return nil, fmt.Errorf("the fixed period %g must span at least one accrual period", period)
		}
		leg = append(leg, next)
	}
	return leg, nil
}
