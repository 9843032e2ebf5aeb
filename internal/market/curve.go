package market

import (
	"math"
	"slices"
)

// Quote is one input of a curve: a decimal rate or a discount factor. Name is its tenor, such as 10Y.
type Quote struct {
	Name        string
	Time, Value float64
}

// Curve gives discount factors. It is safe for concurrent use.
type Curve struct {
	settings CurveFile
	quotes   []Quote
	// The nodes are time 0 and the time of each quote; logs holds log P there.
	times, logs []float64
	cubic       bool
	warnings    []string
}

// Discount gives the price today of 1 paid at time t. Beyond End the last forward rate carries on.
func (c *Curve) Discount(t float64) float64 { return math.Exp(c.logDiscount(t)) }

// End gives the time of the last quote.
func (c *Curve) End() float64 { return c.times[len(c.times)-1] }

// Quotes gives the inputs in order of time.
func (c *Curve) Quotes() []Quote { return slices.Clone(c.quotes) }

// Settings gives those that the curve was read with, with the day in the place of "latest".
func (c *Curve) Settings() CurveFile { return c.settings }

// Warnings lists what reading the file left out or chose: missing quotes, the latest date, a unit.
func (c *Curve) Warnings() []string { return slices.Clone(c.warnings) }

// Shifted gives the curve built again with by added to the quote of that index.
func (c *Curve) Shifted(quote int, by float64) (*Curve, error) {
	if quote < 0 || quote >= len(c.quotes) {
		return nil, fault("file", "%s has %d quotes, counted from 0, so there is no quote %d", c.settings.File, len(c.quotes), quote)
	}
	quotes := c.Quotes()
	quotes[quote].Value += by
	return bootstrap(c.settings, quotes)
}

func (c *Curve) logDiscount(t float64) float64 {
	last := len(c.times) - 1
	right, exact := slices.BinarySearch(c.times, t)
	switch {
	case exact:
		return c.logs[right]
	case right == 0:
		return 0
	case right > last:
		return c.logs[last] + c.slope(last)*(t-c.times[last])
	}
	left := right - 1
	width, chord := c.times[right]-c.times[left], c.chord(left)
	u := (t - c.times[left]) / width
	linear := c.logs[left] + chord*u*width
	if !c.cubic {
		return linear
	}
	// Hermite's cubic: the chord plus h·u(1−u)·((1−u)(s₀−m) − u(s₁−m)), for end slopes s and the chord's slope m.
	return linear + width*u*(1-u)*((1-u)*(c.slope(left)-chord)-u*(c.slope(right)-chord))
}

// chord gives the slope of log P from node i to the next.
func (c *Curve) chord(i int) float64 { return (c.logs[i+1] - c.logs[i]) / (c.times[i+1] - c.times[i]) }

// slope gives that of the parabola through node i and its neighbours, and at the ends that of the chord.
func (c *Curve) slope(i int) float64 {
	switch i {
	case 0:
		return c.chord(0)
	case len(c.times) - 1:
		return c.chord(i - 1)
	}
	before, after := c.times[i]-c.times[i-1], c.times[i+1]-c.times[i]
	return (after*c.chord(i-1) + before*c.chord(i)) / (before + after)
}
