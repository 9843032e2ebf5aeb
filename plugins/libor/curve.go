package libor

import (
	"fmt"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/lmm"
	"github.com/wentzel-mc/wentzel/internal/modelkit"
	"github.com/wentzel-mc/wentzel/sdk"
)

// curve is the term structure at one time, as expressions in the state. Products over rates are always built
// in the same order, so that the graph shares them between observables.
type curve struct {
	*lmm.Model
	g    *graph.Graph
	time float64
	// shifted holds L + shift, and growth 1 + δL.
	shifted, growth []graph.Node
	// anchor is the position of the last date not after time, or 0, and anchorBond is that date's bond.
	anchor     int
	anchorBond graph.Node
	// ahead[k] is Π(1 + δL) over the k periods from the anchor, and behind[end][k] over the k before a date.
	ahead    []graph.Node
	behind   map[int][]graph.Node
	families []*family
}

func newCurve(m *lmm.Model, g *graph.Graph, time float64, state []graph.Node) (*curve, error) {
	n := len(state)
	if time > m.Dates[n]+lmm.DateTolerance {
		return nil, fmt.Errorf("time %g is after the model's last date, %g; add rates to the model", time, m.Dates[n])
	}
	c := &curve{Model: m, g: g, time: time, ahead: []graph.Node{g.Const(1)}, behind: map[int][]graph.Node{}}
	for i, y := range state {
		c.shifted = append(c.shifted, y.Exp())
		c.growth = append(c.growth, c.accrued(i, m.Accruals[i]))
	}
	for c.anchor < n && m.Dates[c.anchor+1] <= time+lmm.DateTolerance {
		c.anchor++
	}
	switch elapsed := time - m.Dates[c.anchor]; {
	case elapsed < -sdk.SameTime && c.anchor == 0:
		c.anchorBond = g.Const(m.StubDiscountAt(time))
	case elapsed > lmm.DateTolerance:
		c.anchorBond = c.accrued(c.anchor, elapsed)
	default:
		c.anchorBond = g.Const(1)
	}
	return c, nil
}

// accrued is 1 + years·L.
func (c *curve) accrued(rate int, years float64) graph.Node {
	return c.shifted[rate].Scale(years).Shift(1 - years*c.Shift)
}

func (c *curve) forward(rate int) graph.Node { return c.shifted[rate].Shift(-c.Shift) }

// compounded is Π(1 + δL) between two dates, shared by all spans with the same end.
func (c *curve) compounded(start, end int) graph.Node {
	products := c.behind[end]
	if products == nil {
		products = []graph.Node{c.g.Const(1)}
	}
	for k := len(products); k <= end-start; k++ {
		products = append(products, products[k-1].Mul(c.growth[end-k]))
	}
	c.behind[end] = products
	return products[end-start]
}

// bond is the value of 1 paid at a date and, once paid, reinvested at each fixing.
func (c *curve) bond(date int) graph.Node {
	if date <= c.anchor {
		return c.anchorBond.Mul(c.compounded(date, c.anchor))
	}
	if date == len(c.growth) {
		// The last bond shares its product with the swaps that end with the model.
		return c.anchorBond.Div(c.compounded(c.anchor, date))
	}
	for k := len(c.ahead); k <= date-c.anchor; k++ {
		c.ahead = append(c.ahead, c.ahead[k-1].Mul(c.growth[c.anchor+k-1]))
	}
	return c.anchorBond.Div(c.ahead[date-c.anchor])
}

func (c *curve) numeraire() graph.Node {
	if c.Terminal {
		return c.bond(len(c.growth))
	}
	return c.bond(0).Scale(1 / c.StubDiscount)
}

func (c *curve) rate(leg lmm.Leg) graph.Node {
	start, end := leg.Start(), leg.End()
	if end == start+1 {
		return c.forward(start)
	}
	return c.compounded(start, end).Shift(-1).Scale(1 / (c.Dates[end] - c.Dates[start]))
}

// swap holds a swap's legs in units of the bond of its end, in which they need no division.
type swap struct {
	unit, floating graph.Node
	// annuities[i] is the annuity of the fixed payments made after the reset of the swap's rate i.
	annuities []graph.Node
}

func (c *curve) swap(leg lmm.Leg) swap {
	start := leg.Start()
	annuities := make([]graph.Node, leg.End()-start)
	annuity, growth := c.g.Const(0), c.g.Const(1)
	for k := len(leg) - 1; k > 0; k-- {
		annuity = annuity.Add(growth.Scale(c.Dates[leg[k]] - c.Dates[leg[k-1]]))
		for i := leg[k] - 1; i >= leg[k-1]; i-- {
			annuities[i-start] = annuity
			growth = growth.Mul(c.growth[i])
		}
	}
	unit := c.bond(start).Div(growth)
	if leg.End() == len(c.growth) {
		unit = c.bond(leg.End())
	}
	return swap{unit: unit, floating: growth.Shift(-1), annuities: annuities}
}

func (s swap) annuity() graph.Node { return s.unit.Mul(s.annuities[0]) }

func (s swap) rate() graph.Node { return s.floating.Div(s.annuities[0]) }

func (s swap) value(strike float64) graph.Node {
	return s.unit.Mul(s.floating.Add(s.annuities[0].Scale(-strike)))
}

// optionlet is a caplet (sign +1) or a floorlet (−1), by Black's formula on the variance that is left.
func (c *curve) optionlet(rate int, strike, sign float64) graph.Node {
	strike += c.Shift
	payoff := c.shifted[rate].Shift(-strike).Scale(sign).Max(c.g.Const(0))
	if variance := c.Variance(rate, c.time); variance > 0 && strike > 0 {
		payoff = modelkit.Black(c.shifted[rate], c.g.Const(strike), c.g.Const(variance).Sqrt(), sign)
	}
	return payoff.Scale(c.Accruals[rate]).Mul(c.bond(rate + 1))
}
