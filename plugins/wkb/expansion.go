package wkb

import (
	"context"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
)

// expansion is the choice of terms for one step of one model.
type expansion struct {
	*scheme.Gaussian
	order int
	// taylor says that c1 is kept as its Taylor polynomial.
	taylor bool
	rule   *rule
	// separable is nil if the drift is known only through calls.
	separable *separable
	today     []float64
	bounds    []bound
}

// bound is a lower or upper limit of a moving state.
type bound struct {
	state int
	at    float64
	// slope converts a displacement from the bound to volatilities towards the inside.
	slope float64
}

func newExpansion(ctx context.Context, g *scheme.Gaussian, order int, taylor bool) (expansion, error) {
	today, err := scheme.InitialState(ctx, g.Model)
	if err != nil {
		return expansion{}, err
	}
	e := expansion{Gaussian: g, order: order, today: today}
	if g.Info.Separable != nil {
		e.separable = newSeparable(g)
	}
	if g.ConstantDrift() {
		e.order, taylor = 1, false // the series ends there
	}
	e.taylor = e.order == 1 && (taylor || e.separable == nil)
	for row, i := range g.Moving {
		if lower := g.Info.States[i].Lower; lower != nil {
			e.bounds = append(e.bounds, bound{i, *lower, 1 / g.Volatility[row]})
		}
		if upper := g.Info.States[i].Upper; upper != nil {
			e.bounds = append(e.bounds, bound{i, *upper, -1 / g.Volatility[row]})
		}
	}
	return e, nil
}

func (e expansion) withNodes(count int) expansion {
	e.rule = newRule(count)
	return e
}

// density returns the density for paths that may each have their own start.
func (e expansion) density() *scheme.Density {
	return e.NewDensity(e.Bounded(func(r *scheme.Recipe, x, y vector) graph.Node {
		l := e.line(r, x, y)
		return l.logDensity(l.correction())
	}, e.today))
}

// line builds the coefficients for a pair of states.
type line struct {
	expansion
	r *scheme.Recipe
	// x and y cover all states.
	x, y vector
	// delta is Δ, and u is L⁻¹·Δ.
	delta, u vector
	// known holds the derivatives of f at the nodes that have been built, by order.
	known map[int][]vector
}

func (e expansion) line(r *scheme.Recipe, x, y vector) line {
	delta := scheme.Each(graph.Node.Sub, scheme.Pick(y, e.Moving), scheme.Pick(x, e.Moving))
	return line{expansion: e, r: r, x: x, y: y, delta: delta, u: r.Linear(e.Whitener, nil, delta), known: map[int][]vector{}}
}

func (l line) logDensity(correction graph.Node) graph.Node {
	return l.r.Sum(l.LogDensity(l.r, l.u), l.c0(), l.limited(correction))
}

// c0 is Δᵀ·a⁻¹·∫ b ds.
func (l line) c0() graph.Node {
	if l.separable == nil {
		return l.r.Dot(l.u, l.Whiten(l.r, l.integral(l.rule.weights, l.calledDrifts())))
	}
	return l.r.Dot(l.u, l.driftModes()[0])
}

// correction is c1·t + c2·t², as far as the order goes.
func (l line) correction() graph.Node {
	t := l.Length
	switch {
	case l.order == 0:
		return l.r.Const(0)
	case l.taylor:
		p := l.taylorC1()
		return l.r.Sum(p.constant, p.linear, p.quadratic).Scale(t)
	}
	c1, c2 := l.separableC1, l.separableC2
	if l.separable == nil {
		c1, c2 = l.calledC1, l.calledC2
	}
	if l.order == 1 {
		return c1().Scale(t)
	}
	return c1().Scale(t).Add(c2().Scale(t * t))
}

// limited fades a positive correction out near a bound. There the series is in powers of
// ρ = a·t/(room at x · room at y) and diverges, which would give weights without a mean. The change is of
// order t⁵, and a negative correction, which only empties the density, is left to act.
func (l line) limited(correction graph.Node) graph.Node {
	if len(l.bounds) == 0 {
		return correction
	}
	rho := l.r.Const(0)
	for _, b := range l.bounds {
		rho = rho.Add(l.r.Const(l.Length).Div(b.room(l.x).Mul(b.room(l.y))))
	}
	trust := l.r.Const(1).Div(rho.Pow(l.r.Const(4)).Shift(1))
	negative := correction.Tanh().Scale(-0.5).Shift(0.5)
	return correction.Mul(trust.Add(negative.Mul(trust.Neg().Shift(1))))
}

// room returns the distance of a point from the bound, in volatilities.
func (b bound) room(point vector) graph.Node { return point[b.state].Shift(-b.at).Scale(b.slope) }

// at returns z(s), over all states.
func (l line) at(s float64) vector {
	return l.moved(l.x, scheme.AddScaled(scheme.Pick(l.x, l.Moving), s, l.delta))
}

// points returns z at each node.
func (l line) points() []vector { return parts(l.rule.nodes, l.at) }

// moved returns a point over all states with its moving ones replaced.
func (l line) moved(point, moving vector) vector {
	point = slices.Clone(point)
	for row, i := range l.Moving {
		point[i] = moving[row]
	}
	return point
}
