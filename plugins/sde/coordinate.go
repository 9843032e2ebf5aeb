package sde

import (
	"math"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

// coordinate is the working coordinate y of one state x.
type coordinate interface {
	working(x graph.Node) graph.Node
	// natural gives the state as products see it.
	natural(y graph.Node) graph.Node
	// inside gives the state at which the coefficients are taken, with dy/dx and d²y/dx² there.
	inside(y graph.Node) (x, slope, curvature graph.Node)
	// confine changes the drift and the diffusion of y where the state has been absorbed.
	confine(y, drift, diffusion graph.Node) (graph.Node, graph.Node)
	bounds() (lower, upper *float64)
}

// unconfined is the part of a coordinate that has no boundary.
type unconfined struct{}

func (unconfined) confine(_, drift, diffusion graph.Node) (graph.Node, graph.Node) {
	return drift, diffusion
}

func (unconfined) bounds() (lower, upper *float64) { return nil, nil }

// plain is y = x.
type plain struct{ unconfined }

func (plain) working(x graph.Node) graph.Node { return x }
func (plain) natural(y graph.Node) graph.Node { return y }

func (plain) inside(y graph.Node) (x, slope, curvature graph.Node) {
	return y, y.Graph().Const(1), y.Graph().Const(0)
}

// truncated is y = x, where a y that has stepped below the floor counts as the floor: full truncation.
type truncated struct {
	plain
	floor float64
	// singular says that the diffusion is infinite at the floor.
	singular bool
}

func (c truncated) natural(y graph.Node) graph.Node {
	return y.Shift(-c.floor).Max(y.Graph().Const(0)).Shift(c.floor)
}

func (c truncated) inside(y graph.Node) (x, slope, curvature graph.Node) {
	return c.plain.inside(c.natural(y))
}

func (c truncated) confine(y, drift, diffusion graph.Node) (graph.Node, graph.Node) {
	if g := y.Graph(); c.singular {
		diffusion = g.Const(c.floor).Less(y).Select(diffusion, g.Const(0))
	}
	return drift, diffusion
}

func (c truncated) bounds() (lower, upper *float64) { return &c.floor, nil }

// logarithm is y = log(x − floor).
type logarithm struct {
	unconfined
	floor float64
	// lowest, if set, is the y below which the coefficients stop changing, so that they stay finite.
	lowest *float64
}

func (c logarithm) working(x graph.Node) graph.Node { return x.Shift(-c.floor).Log() }
func (c logarithm) natural(y graph.Node) graph.Node { return y.Exp().Shift(c.floor) }

func (c logarithm) inside(y graph.Node) (x, slope, curvature graph.Node) {
	if c.lowest != nil {
		y = y.Max(y.Graph().Const(*c.lowest))
	}
	slope = raise(y.Exp(), -1)
	return c.natural(y), slope, slope.Mul(slope).Neg()
}

// power is y = w/(1 − β) with w = (x − floor)^(1 − β). Its boundary, y = 0, is the floor if β < 1, and
// infinity otherwise. The drift of y is singular there.
type power struct {
	floor, beta float64
	// nearest is the w below which the drift stops changing.
	nearest float64
	// trap says that the drift alone would not keep an absorbed path from coming back.
	trap bool
}

func (c power) working(x graph.Node) graph.Node {
	return raise(x.Shift(-c.floor), 1-c.beta).Scale(1 / (1 - c.beta))
}

func (c power) w(y graph.Node, least float64) graph.Node {
	return y.Scale(1 - c.beta).Max(y.Graph().Const(least))
}

func (c power) natural(y graph.Node) graph.Node {
	least := 0.0
	if c.beta > 1 {
		least = c.nearest
	}
	return raise(c.w(y, least), 1/(1-c.beta)).Shift(c.floor)
}

func (c power) inside(y graph.Node) (x, slope, curvature graph.Node) {
	u := raise(c.w(y, c.nearest), 1/(1-c.beta))
	return u.Shift(c.floor), raise(u, -c.beta), raise(u, -c.beta-1).Scale(-c.beta)
}

func (c power) confine(y, drift, diffusion graph.Node) (graph.Node, graph.Node) {
	const away = 1e6 // standard deviations a year
	if c.trap {
		drift = y.Graph().Const(0).Less(y).Select(drift, diffusion.Abs().Scale(-away))
	}
	return drift, diffusion
}

func (c power) bounds() (lower, upper *float64) {
	if c.beta > 1 {
		return nil, new(0.0)
	}
	return new(0.0), nil
}

func raise(x graph.Node, exponent float64) graph.Node { return x.Pow(x.Graph().Const(tidy(exponent))) }

// steppingCoordinate returns the coordinate in which steps are most accurate and cannot fail.
func (e *equation) steppingCoordinate() coordinate {
	switch {
	case e.logarithmic():
		return e.logarithm()
	case e.oneSided && (e.power < 1 || e.flow.nonNegative()):
		return truncated{floor: e.floor, singular: e.power < 0}
	}
	return plain{}
}

func (e *equation) logarithm() logarithm {
	const depth = 30
	c := logarithm{floor: e.floor}
	if e.power < 1 || !e.flow.nonNegative() {
		c.lowest = new(math.Log(e.initial-e.floor) - depth)
	}
	return c
}
