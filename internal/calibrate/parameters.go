package calibrate

import (
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/lmm"
)

// The groups of parameters that a fit may move.
const (
	freeShape       = "shape"
	freeScale       = "scale"
	freeCorrelation = "correlation"
)

// smallestStart keeps a starting value off the edge of its range, where its coordinate would be infinite.
const smallestStart = 1e-3

// group maps coordinates without bounds to valid settings, so the optimiser needs no constraints.
type group struct {
	start []float64
	// apply replaces a setting, without changing what the old one points to.
	apply func(s *lmm.Settings, x []float64)
}

// shapeGroup moves the volatility's shape, by the logs of positive numbers.
func shapeGroup(v lmm.Volatility) group {
	var start []float64
	var set func(v *lmm.Volatility, values []float64)
	switch {
	case v.ABCD != nil:
		// With a + d, b and d positive, the shape is positive at all times.
		start = []float64{v.ABCD.A + v.ABCD.D, v.ABCD.B, v.ABCD.C, v.ABCD.D}
		set = func(v *lmm.Volatility, p []float64) { v.ABCD = &lmm.ABCD{A: p[0] - p[3], B: p[1], C: p[2], D: p[3]} }
	case v.TimeToReset != nil:
		start = v.TimeToReset.Values
		set = func(v *lmm.Volatility, p []float64) { v.TimeToReset = &lmm.Steps{From: v.TimeToReset.From, Values: p} }
	case v.CalendarTime != nil:
		start = v.CalendarTime.Values
		set = func(v *lmm.Volatility, p []float64) {
			v.CalendarTime = &lmm.Steps{From: v.CalendarTime.From, Values: p}
		}
	default:
		start = []float64{1}
		set = func(v *lmm.Volatility, p []float64) {
			v.Flat = each(v.Flat, func(flat float64) float64 { return p[0] * flat })
		}
	}
	return group{
		start: each(start, func(value float64) float64 { return math.Log(max(value, smallestStart)) }),
		apply: func(s *lmm.Settings, x []float64) {
			moved := v
			set(&moved, each(x, math.Exp))
			s.Volatility = &moved
		},
	}
}

// correlationGroup moves a correlation's form, by the logits of numbers between 0 and 1.
func correlationGroup(c lmm.Correlation) group {
	var start []float64
	var form func(p []float64) lmm.Correlation
	switch {
	case c.Uniform != nil:
		start = []float64{*c.Uniform}
		form = func(p []float64) lmm.Correlation { return lmm.Correlation{Uniform: &p[0]} }
	case c.SchoenmakersCoffey != nil:
		// The second number is the share of its limit that eta1 + eta2 takes; the third, that of eta2.
		given := c.SchoenmakersCoffey
		sum := max(given.Eta1+given.Eta2, smallestStart)
		start = []float64{given.LongTerm, sum / max(-math.Log(given.LongTerm), smallestStart), given.Eta2 / (0.75 * sum)}
		form = func(p []float64) lmm.Correlation {
			sum := -math.Log(p[0]) * p[1]
			eta2 := 0.75 * sum * p[2]
			return lmm.Correlation{SchoenmakersCoffey: &lmm.SchoenmakersCoffey{LongTerm: p[0], Eta1: sum - eta2, Eta2: eta2}}
		}
	case c.Decay != nil:
		start = []float64{*c.Decay / (1 + *c.Decay)}
		if c.LongTerm != nil {
			start = append(start, *c.LongTerm)
		}
		form = func(p []float64) lmm.Correlation {
			fitted := lmm.Correlation{Decay: new(p[0] / (1 - p[0]))}
			if len(p) > 1 {
				fitted.LongTerm = &p[1]
			}
			return fitted
		}
	default:
		start = []float64{*c.LongTerm}
		form = func(p []float64) lmm.Correlation { return lmm.Correlation{LongTerm: &p[0]} }
	}
	return group{
		start: each(start, logit),
		apply: func(s *lmm.Settings, x []float64) { s.Correlation = new(form(each(x, logistic))) },
	}
}

func logit(p float64) float64 {
	const margin = 0.02
	p = min(max(p, margin), 1-margin)
	return math.Log(p / (1 - p))
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func each(values []float64, f func(float64) float64) []float64 {
	result := make([]float64, len(values))
	for i, value := range values {
		result[i] = f(value)
	}
	return result
}

// parameters lay out the optimiser's coordinates: the groups' in turn and then, if they are free, the logs of
// a multiplier for each rate's volatility.
type parameters struct {
	base   lmm.Settings
	groups []group
	rates  int
	start  []float64
	// forms counts the coordinates before the multipliers.
	forms int
}

func newParameters(base lmm.Settings, rates int, free []string) parameters {
	p := parameters{base: base, rates: rates}
	if slices.Contains(free, freeShape) {
		p.groups = append(p.groups, shapeGroup(*base.Volatility))
	}
	if slices.Contains(free, freeCorrelation) {
		p.groups = append(p.groups, correlationGroup(*base.Correlation))
	}
	for _, g := range p.groups {
		p.start = append(p.start, g.start...)
	}
	p.forms = len(p.start)
	if slices.Contains(free, freeScale) {
		p.start = append(p.start, make([]float64, rates)...)
	}
	return p
}

// unscaled returns the settings at x, without the multipliers.
func (p parameters) unscaled(x []float64) lmm.Settings {
	s := p.base
	for _, g := range p.groups {
		g.apply(&s, x[:len(g.start)])
		x = x[len(g.start):]
	}
	return s
}

func (p parameters) multipliers(x []float64) []float64 {
	if len(x) == p.forms {
		return slices.Repeat([]float64{1}, p.rates)
	}
	return each(x[p.forms:], math.Exp)
}

// settings returns the settings at x, with the multipliers folded into the volatility.
func (p parameters) settings(x []float64) lmm.Settings {
	s := p.unscaled(x)
	if len(x) == p.forms {
		return s
	}
	v := *s.Volatility
	perRate := &v.Scale
	if v.Flat != nil {
		perRate = &v.Flat
	}
	scaled := p.multipliers(x)
	for i := range scaled {
		if len(*perRate) > 0 {
			scaled[i] *= (*perRate)[i%len(*perRate)]
		}
	}
	*perRate, s.Volatility = scaled, &v
	return s
}
