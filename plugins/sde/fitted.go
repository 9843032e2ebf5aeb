package sde

import (
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

const (
	chebyshevNodes = 128
	// fitTolerance is the largest relative error of the diffusion that a fit may cause.
	fitTolerance = 1e-7
)

// fitted is Lamperti's coordinate for a diffusion σ(x) without a closed form: y = ∫dx/|σ| from today's state.
// The stepping coordinate z is a Chebyshev series in y within ±reach, and stops changing beyond.
type fitted struct {
	base         coordinate
	reach        float64
	coefficients []float64
	sys          *system
	equation     *equation
	sign         float64
}

// fitCoordinate prefers a wide range, and takes a narrower one if the series does not converge.
func (sys *system) fitCoordinate(e *equation) (coordinate, error) {
	c := fitted{base: e.steppingCoordinate(), sys: sys, equation: e, sign: math.Copysign(1, sys.today(e.diffusion))}
	z := sys.Input()
	x, slope, _ := c.base.inside(z)
	program := sys.Compile([]graph.Node{z}, []graph.Node{sys.simplify(sys.replace(sys.node(sys.expand(e.diffusion)), e.x, x).Mul(slope))})
	speed := func(z float64) float64 { return c.sign * program.Eval([]float64{z})[0] }
	start := sys.today(c.base.working(e.x))
	for _, c.reach = range []float64{20, 10} {
		c.coefficients = chebyshevSeries(flowAtNodes(speed, start, c.reach), fitTolerance*1e-4*speed(start))
		if c.solves(speed) {
			return c, nil
		}
	}
	return nil, fmt.Errorf("the diffusion of %s is no power of it, and within %g yearly standard deviations "+
		"it is not smooth, vanishes or grows too fast", e.name, c.reach)
}

func chebyshevAngle(k int) float64 { return math.Pi * (float64(k) + 0.5) / chebyshevNodes }

// flowAtNodes solves dz/dy = speed(z) outwards from z(0) = start, by Runge and Kutta's rule of order 4.
func flowAtNodes(speed func(float64) float64, start, reach float64) []float64 {
	const steps = 32 // between two nodes
	values := make([]float64, chebyshevNodes)
	for _, way := range [][2]int{{chebyshevNodes / 2, 1}, {chebyshevNodes/2 - 1, -1}} {
		y, z := 0.0, start
		for k := way[0]; k >= 0 && k < chebyshevNodes; k += way[1] {
			next := reach * math.Cos(chebyshevAngle(k))
			h := (next - y) / steps
			for range steps {
				a := speed(z)
				b := speed(z + h*a/2)
				c := speed(z + h*b/2)
				z += h * (a + 2*b + 2*c + speed(z+h*c)) / 6
			}
			y, values[k] = next, z
		}
	}
	return values
}

// chebyshevSeries returns the series through the values at the nodes, without its negligible tail.
func chebyshevSeries(values []float64, negligible float64) []float64 {
	coefficients := make([]float64, len(values))
	for j := range coefficients {
		for k, value := range values {
			coefficients[j] += 2 * value * math.Cos(float64(j)*chebyshevAngle(k)) / chebyshevNodes
		}
	}
	coefficients[0] /= 2
	for len(coefficients) > 2 && math.Abs(coefficients[len(coefficients)-1]) < negligible {
		coefficients = coefficients[:len(coefficients)-1]
	}
	return coefficients
}

// solves checks dz/dy = speed(z) > 0 between the nodes.
func (c fitted) solves(speed func(float64) float64) bool {
	if slices.ContainsFunc(c.coefficients, func(x float64) bool { return !finite(x) }) {
		return false
	}
	g := graph.New()
	y := g.Input()
	z, slope := c.seriesAndSlope(y)
	program := g.Compile([]graph.Node{y}, []graph.Node{z, slope})
	for k := 1; k < 4*chebyshevNodes; k++ {
		at := program.Eval([]float64{c.reach * math.Cos(math.Pi*float64(k)/(4*chebyshevNodes))})
		if !(at[1] > 0 && math.Abs(at[1]/speed(at[0])-1) < fitTolerance) {
			return false
		}
	}
	return true
}

// series returns z(y) by Clenshaw's recurrence.
func (c fitted) series(y graph.Node) graph.Node {
	g := y.Graph()
	twice := y.Scale(2 / c.reach)
	last, earlier := g.Const(0), g.Const(0)
	for _, coefficient := range slices.Backward(c.coefficients[1:]) {
		last, earlier = twice.Mul(last).Sub(earlier).Shift(coefficient), last
	}
	return twice.Mul(last).Scale(0.5).Sub(earlier).Shift(c.coefficients[0])
}

func (c fitted) seriesAndSlope(y graph.Node) (z, slope graph.Node) {
	g := y.Graph()
	z = c.series(y)
	return z, g.Tangent([]graph.Node{z}, []graph.Node{y}, []graph.Node{g.Const(1)})[0]
}

func (c fitted) clamp(y graph.Node) graph.Node {
	return y.Max(y.Graph().Const(-c.reach)).Min(y.Graph().Const(c.reach))
}

// working inverts the series by bisection, and then by Newton's method.
func (c fitted) working(x graph.Node) graph.Node {
	const halvings, refinements = 10, 3
	target, y, width := c.base.working(x), x.Graph().Const(0), c.reach
	for range halvings {
		width /= 2
		y = y.Add(c.series(y).Less(target).Scale(2 * width).Shift(-width))
	}
	for range refinements {
		z, slope := c.seriesAndSlope(y)
		y = c.clamp(y.Add(target.Sub(z).Div(slope)))
	}
	return y
}

func (c fitted) natural(y graph.Node) graph.Node { return c.base.natural(c.series(c.clamp(y))) }

func (c fitted) inside(y graph.Node) (x, slope, curvature graph.Node) {
	sys, own := c.sys, c.equation.x
	z := c.series(c.clamp(y))
	sys.expanded[z] = sys.whole(z, false) // multiplied out, the series would lose all its digits
	x = c.base.natural(z)
	slope = sys.Const(c.sign).Div(sys.simplify(c.equation.diffusion))
	curvature = sys.Tangent([]graph.Node{slope}, []graph.Node{own}, []graph.Node{sys.Const(1)})[0]
	return x, sys.replace(slope, own, x), sys.replace(curvature, own, x)
}

func (c fitted) confine(y, drift, _ graph.Node) (graph.Node, graph.Node) {
	return drift, y.Graph().Const(c.sign)
}

func (c fitted) bounds() (lower, upper *float64) { return new(-c.reach), new(c.reach) }
