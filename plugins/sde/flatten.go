package sde

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

const (
	// leastRepulsion is the k in a drift k·σ²/y below which paths come back from the boundary too often to be
	// stepped in y. Feller's condition is k ≥ 1/2; the margin lets a model that just meets it be bumped.
	leastRepulsion = 0.45
	// stiffTime is the time, in years, in which a repelling drift may at most double the distance to the boundary.
	stiffTime = 1.0 / 400

	notAsked = "flat coordinates were not asked for"
)

// chooseCoordinates returns Lamperti's coordinates, y = ∫dx/σ(x) up to a factor, if they are asked for and
// all exist. Otherwise it returns those for stepping, and the reason why they may not be flat.
func (sys *system) chooseCoordinates(flatten bool) (coordinates []coordinate, notFlatBecause string) {
	var flat []coordinate
	var reasons []string
	for _, e := range sys.equations {
		c, err := sys.flatCoordinate(e, flatten)
		if err != nil {
			reasons = append(reasons, err.Error())
		}
		flat = append(flat, c)
		if err != nil || !e.pure || e.power >= 0 { // a diffusion that is infinite at the floor is best stepped when flat
			c = e.steppingCoordinate()
		}
		coordinates = append(coordinates, c)
	}
	switch {
	case len(reasons) > 0:
		return coordinates, reasons[0]
	case !flatten:
		return coordinates, notAsked
	}
	return flat, ""
}

func (sys *system) flatCoordinate(e *equation, flatten bool) (coordinate, error) {
	others := sys.others(e, sys.node(e.terms))
	switch {
	case slices.Equal(others, []string{"t"}):
		return nil, fmt.Errorf("the diffusion of %s changes with t", e.name)
	case len(others) > 0:
		return nil, fmt.Errorf("the diffusion of %s depends on %s, so no function of %[1]s alone has a constant one", e.name, strings.Join(others, " and "))
	case len(e.terms) == 0 && slices.ContainsFunc(sys.equations, func(other *equation) bool { return !other.pure || (other.power != 0 && other.power != 1) }):
		return nil, fmt.Errorf("%s has no diffusion", e.name)
	case e.pure && e.power == 0:
		return plain{}, nil
	case !e.pure && !flatten:
		return nil, errors.New(notAsked)
	case !e.pure:
		return sys.fitCoordinate(e)
	case e.initial == e.floor:
		return nil, fmt.Errorf("%s starts at %g, where its diffusion vanishes", e.name, e.floor)
	case e.power == 1 && e.logarithmic():
		return e.logarithm(), nil
	case len(sys.others(e, sys.node(e.flow))) > 0, !e.oneSided && e.power < 1, e.power > 1 && !e.logarithmic():
		return nil, fmt.Errorf("%s may cross %g, where its diffusion vanishes", e.name, e.floor)
	case e.power == 1:
		return e.logarithm(), nil
	}
	return sys.powerCoordinate(e)
}

// powerCoordinate settles what happens at the boundary, from the drift near it.
func (sys *system) powerCoordinate(e *equation) (coordinate, error) {
	// shrunk is the w at which u, or 1/u if β > 1, has fallen by a factor, but at least a fraction of today's.
	start := math.Pow(e.initial-e.floor, 1-e.power)
	shrunk := func(factor, fraction float64) float64 {
		return start * max(math.Pow(factor, math.Abs(1-e.power)), fraction)
	}
	edge := 1e-9 * start
	drift := sys.driftOfW(e, power{floor: e.floor, beta: e.power, nearest: edge})
	volatility := (1 - e.power) * e.terms[0].coefficient
	repulsion := drift(edge) * edge / (volatility * volatility)
	c := power{floor: e.floor, beta: e.power, nearest: shrunk(1e-64, 1e-8)}
	switch {
	case repulsion >= leastRepulsion:
	case e.power > 1:
		return nil, fmt.Errorf("%s may explode", e.name)
	case len(e.flow) > 0 && sys.valueAtFloor(e) > 0:
		return nil, fmt.Errorf("%s fails Feller's condition: it reaches %g and comes back, which no expansion of a density describes", e.name, e.floor)
	case repulsion < 0:
		return c, nil
	default:
		c.trap = true
	}
	low, high := c.nearest, shrunk(1.0/16, 0.25)
	if drift(high)*stiffTime > high {
		return nil, errors.New(e.name + " starts too near a boundary, where flat coordinates have an infinite drift")
	}
	for range 60 {
		if c.nearest = (low + high) / 2; drift(c.nearest)*stiffTime > c.nearest {
			low = c.nearest
		} else {
			high = c.nearest
		}
	}
	return c, nil
}

// valueAtFloor returns the drift's flow just above the floor.
func (sys *system) valueAtFloor(e *equation) float64 {
	return sys.today(sys.replace(sys.node(e.flow), e.u, sys.Const(rounding*(e.initial-e.floor))))
}

// driftOfW returns today's drift of a power coordinate's w, as a function of w.
func (sys *system) driftOfW(e *equation, c power) func(w float64) float64 {
	y := sys.Input()
	x, slope, curvature := c.inside(y)
	drift, _ := sys.ito(sys.replace(e.drift, e.x, x), sys.replace(e.diffusion, e.x, x), slope, curvature)
	program := sys.compile(append([]graph.Node{y}, sys.x...), []graph.Node{drift})
	point := make([]float64, len(sys.x)+2)
	for i, other := range sys.equations {
		point[1+i] = other.initial
	}
	return func(w float64) float64 {
		point[0] = w / (1 - c.beta)
		return (1 - c.beta) * program.Eval(point)[0]
	}
}
