package product

import (
	"math"

	"github.com/wentzel-mc/wentzel/sdk"
)

// dateTolerance lets 0.3333333 stand for a third of a year.
const dateTolerance = 1e-6

// schedule is a time, a list of times, or a rule that makes them.
type schedule struct {
	Times []float64 `setting:",bare" min:"0" max:"200" unit:"time" doc:"One time, or increasing times."`
	From  *float64  `setting:"from" min:"0" max:"200" unit:"time" doc:"First date."`
	To    *float64  `setting:"to" above:"0" max:"200" unit:"time" doc:"Latest date."`
	Every *float64  `setting:"every" above:"0" unit:"time" doc:"Time between dates."`
	Count *int      `setting:"count" min:"1" max:"4000" doc:"Number of evenly spaced dates."`
}

// dates returns the schedule's times. A rule without from or to takes them from the defaults, which may be
// nil; with no from at all, the first date is one interval from today.
func (s *schedule) dates(key string, defaultFrom, defaultTo *float64) ([]float64, error) {
	if s.Times != nil {
		return s.Times, checkIncreasing(key, s.Times)
	}
	from, to := s.From, s.To
	if from == nil {
		from = defaultFrom
	}
	if to == nil {
		to = defaultTo
	}
	switch {
	case s.Every == nil && s.Count == nil:
		return nil, sdk.Invalid(key, "needs every or count, or a list of times")
	case s.Every != nil && s.Count != nil && s.To != nil:
		return nil, sdk.Invalid(key, "has to, every and count; give two of them")
	case s.Every != nil && s.Count != nil:
		return evenDates(firstDate(from, *s.Every), *s.Every, *s.Count), nil
	case to == nil:
		return nil, sdk.Invalid(key, "needs to, the latest date")
	case from != nil && *from > *to+dateTolerance:
		return nil, sdk.Invalid(key, "starts at %g, after its latest date %g; move one of them", *from, *to)
	case s.Every != nil:
		first := firstDate(from, *s.Every)
		count := math.Floor((*to-first+dateTolerance) / *s.Every) + 1
		if count < 1 || count > maxDates {
			return nil, sdk.Invalid(key+".every", "%g gives %.0f dates; there must be 1 to %d", *s.Every, max(count, 0), maxDates)
		}
		return evenDates(first, *s.Every, int(count)), nil
	case from == nil:
		return evenDates(*to/float64(*s.Count), *to/float64(*s.Count), *s.Count), nil
	case *s.Count == 1 && s.To == nil:
		return []float64{*from}, nil
	case *s.Count == 1 && s.From == nil:
		return []float64{*to}, nil
	case *s.Count == 1 || *to-*from < dateTolerance:
		return nil, sdk.Invalid(key+".count", "%d dates cannot span %g to %g; give a list of times", *s.Count, *from, *to)
	}
	return evenDates(*from, (*to-*from)/float64(*s.Count-1), *s.Count), nil
}

func firstDate(from *float64, interval float64) float64 {
	if from == nil {
		return interval
	}
	return *from
}

func evenDates(first, interval float64, count int) []float64 {
	dates := make([]float64, count)
	for i := range dates {
		// Rounding makes 3·0.1 and 0.3 one date.
		dates[i] = math.Round((first+float64(i)*interval)*1e12) / 1e12
	}
	return dates
}

func checkIncreasing(key string, times []float64) error {
	if len(times) == 0 || len(times) > maxDates {
		return sdk.Invalid(key, "has %d dates; give 1 to %d", len(times), maxDates)
	}
	for i := 1; i < len(times); i++ {
		if times[i] < times[i-1]+dateTolerance {
			return sdk.Invalid(key, "has %g after %g; list each date once, in increasing order", times[i], times[i-1])
		}
	}
	return nil
}

// snap returns the date that t stands for, if one is within the tolerance.
func snap(t float64, dates []float64) (float64, bool) {
	for _, date := range dates {
		if math.Abs(date-t) <= dateTolerance {
			return date, true
		}
	}
	return t, false
}

// between returns the dates from start to end, both included.
func between(dates []float64, start, end float64) []float64 {
	var within []float64
	for _, date := range dates {
		if date >= start-dateTolerance && date <= end+dateTolerance {
			within = append(within, date)
		}
	}
	return within
}
