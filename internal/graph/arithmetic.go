package graph

import "math"

// ordered puts the operands of a commutative operation in one order, with a constant last.
func ordered(x, y Node) (Node, Node) {
	x.g.own(y)
	_, firstConstant := x.Constant()
	_, secondConstant := y.Constant()
	if firstConstant || (!secondConstant && x.id > y.id) {
		return y, x
	}
	return x, y
}

// Add returns x + y.
func (x Node) Add(y Node) Node {
	x, y = ordered(x, y)
	if shift, ok := y.Constant(); ok {
		return x.Shift(shift)
	}
	if x == y {
		return x.Scale(2)
	}
	return x.g.apply(opAdd, x, y)
}

// Sub returns x - y.
func (x Node) Sub(y Node) Node {
	x.g.own(y)
	if shift, ok := y.Constant(); ok {
		return x.Shift(-shift)
	}
	if shift, ok := x.Constant(); ok {
		return y.affine(-1, shift)
	}
	if x == y {
		return x.g.Const(0)
	}
	return x.g.apply(opSub, x, y)
}

// Mul returns x * y.
func (x Node) Mul(y Node) Node {
	x, y = ordered(x, y)
	if scale, ok := y.Constant(); ok {
		return x.Scale(scale)
	}
	return x.g.apply(opMul, x, y)
}

// Div returns x / y.
func (x Node) Div(y Node) Node {
	if _, constant := y.Constant(); y.is(1) || (x.is(0) && !constant) {
		return x
	}
	return x.g.apply(opDiv, x, y)
}

// Neg returns -x.
func (x Node) Neg() Node { return x.affine(-1, 0) }

// Scale returns k * x.
func (x Node) Scale(k float64) Node { return x.affine(k, 0) }

// Shift returns x + c.
func (x Node) Shift(c float64) Node { return x.affine(1, c) }

func (x Node) affine(scale, shift float64) Node {
	g := x.g
	value, constant := x.Constant()
	switch {
	case constant:
		return g.Const(float64(scale*value) + shift)
	case scale == 0:
		return g.Const(shift)
	case scale == 1 && shift == 0:
		return x
	case !finite(scale): // kept apart, since folding assumes finite coefficients
		return g.apply(opMul, x, g.Const(scale)).Shift(shift)
	case !finite(shift):
		return g.apply(opAdd, x.Scale(scale), g.Const(shift))
	}
	return g.intern(expression{
		op: opAffine, args: [3]int32{x.id}, scaleBits: math.Float64bits(scale), shiftBits: math.Float64bits(shift),
	})
}

// Max returns the larger of x and y. At a tie with a constant, its derivative is zero.
func (x Node) Max(y Node) Node { return x.extreme(opMax, y) }

// Min returns the smaller of x and y. At a tie with a constant, its derivative is zero.
func (x Node) Min(y Node) Node { return x.extreme(opMin, y) }

func (x Node) extreme(op operation, y Node) Node {
	if x == y {
		return x
	}
	x, y = ordered(x, y)
	return x.g.apply(op, x, y)
}

// Abs returns |x|.
func (x Node) Abs() Node { return x.Max(x.Neg()) }

// Less returns 1 where x < y, and otherwise 0.
func (x Node) Less(y Node) Node { return x.g.apply(opLess, x, y) }

// LessEq returns 1 where x <= y, and otherwise 0.
func (x Node) LessEq(y Node) Node { return x.g.apply(opLessEq, x, y) }

// Equal returns 1 where x == y, and otherwise 0.
func (x Node) Equal(y Node) Node { return x.g.apply(opEqual, x, y) }

// Exp returns e^x.
func (x Node) Exp() Node { return x.g.apply(opExp, x) }

// Log returns the natural logarithm. That of an exponential costs nothing.
func (x Node) Log() Node { return x.g.apply(opLog, x) }

// Sqrt returns the square root.
func (x Node) Sqrt() Node { return x.g.apply(opSqrt, x) }

// NormCDF returns the standard normal distribution function.
func (x Node) NormCDF() Node { return x.g.apply(opNormCDF, x) }

// Tanh returns the hyperbolic tangent. Its derivatives stay finite however large x is.
func (x Node) Tanh() Node {
	if value, ok := x.Constant(); ok {
		return x.g.Const(math.Tanh(value))
	}
	return x.g.apply(opTanh, x, x.g.Const(2).Div(x.Scale(2).Exp().Shift(1)).affine(-1, 1))
}

// Select returns a where x is not zero, and otherwise b. The branch not taken has no effect on the value or
// on its derivatives, even if it is NaN.
func (x Node) Select(a, b Node) Node {
	condition, constant := x.Constant()
	switch {
	case constant && math.IsNaN(condition):
		return x
	case constant && condition == 0:
		return b
	case constant || a == b:
		return a
	}
	return x.g.apply(opSelect, x, a, b)
}

// Pow returns x^y. A negative x needs a constant whole exponent, and a zero x a constant or non-zero one.
func (x Node) Pow(y Node) Node {
	_, constantBase := x.Constant()
	exponent, constant := y.Constant()
	switch {
	case constantBase && constant:
		return x.g.apply(opPow, x, y)
	case constantBase && !x.is(0):
		return y.Mul(x.Log()).Exp()
	case !constant:
		return x.g.apply(opPow, x, y, y.Mul(x.Log()).Exp())
	case exponent == 0:
		return x.g.Const(1)
	case exponent == 1 || exponent == -1 || exponent == 0.5:
		return x.constantPower(exponent)
	}
	return x.g.apply(opPow, x, y, x.constantPower(exponent))
}

func (x Node) constantPower(exponent float64) Node {
	const largestWhole, largestHalf = 1 << 30, 16
	whole, fraction := math.Modf(math.Abs(exponent))
	var power Node
	switch {
	case fraction == 0 && whole <= largestWhole:
		power = x.g.Const(1)
	case fraction == 0.5 && whole <= largestHalf:
		power = x.Sqrt()
	default:
		return x.Log().Scale(exponent).Exp()
	}
	for bits, square := int(whole), x; bits > 0; bits >>= 1 {
		if bits&1 == 1 {
			power = power.Mul(square)
		}
		if bits > 1 {
			square = square.Mul(square)
		}
	}
	if exponent < 0 {
		return x.g.Const(1).Div(power)
	}
	return power
}

// Sum returns the sum of the nodes, which is zero if there are none.
func (g *Graph) Sum(nodes ...Node) Node {
	sum := g.Const(0)
	for _, x := range nodes {
		sum = sum.Add(x)
	}
	return sum
}

// Dot returns Σ a[i]*b[i].
func (g *Graph) Dot(a, b []Node) Node {
	sameLength(len(a), len(b))
	sum := g.Const(0)
	for i := range a {
		sum = sum.Add(a[i].Mul(b[i]))
	}
	return sum
}

func sameLength(a, b int) {
	if a != b {
		panic("graph: lists differ in length")
	}
}
