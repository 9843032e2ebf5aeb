// Package vec does arithmetic on whole columns of paths, with the processor's
// vector instructions where it has them.
//
// The slices of a call may have any length, but it must be the same for all;
// otherwise the call panics. dst may be one of the inputs, but must not overlap
// one in any other way. Nothing is allocated, and an element's result does not
// depend on its position.
package vec

import "github.com/wentzel-mc/wentzel/internal/kernel"

// Exp sets dst to the exponential of a.
func Exp(dst, a []float64) { apply(opExp, dst, 0, a, a) }

// Log sets dst to the natural logarithm of a.
func Log(dst, a []float64) { apply(opLog, dst, 0, a, a) }

// Sqrt sets dst to the square root of a.
func Sqrt(dst, a []float64) { apply(opSqrt, dst, 0, a, a) }

// NormCDF sets dst to the standard normal distribution function of a.
func NormCDF(dst, a []float64) { apply(opNormCDF, dst, 0, a, a) }

// Mul sets dst to a b.
func Mul(dst, a, b []float64) { apply(opMul, dst, 0, a, b) }

// Axpy sets dst to k a + b.
func Axpy(dst []float64, k float64, a, b []float64) { apply(opAxpy, dst, k, a, b) }

// An operation is a number, not a function value, so that slices stay off the heap.
type operation int

const (
	opExp operation = iota
	opLog
	opSqrt
	opNormCDF
	opMul
	opAxpy
)

// apply pads the last few elements to a length that the kernels take.
func apply(op operation, dst []float64, k float64, a, b []float64) {
	if len(a) != len(dst) || len(b) != len(dst) {
		panic("vec: the slices must have the same length")
	}
	n := len(dst) - len(dst)%kernel.Lanes
	op.run(dst[:n], k, a[:n], b[:n])
	if n < len(dst) {
		var x, y [kernel.Lanes]float64
		copy(x[:], a[n:])
		copy(y[:], b[n:])
		op.run(x[:], k, x[:], y[:])
		copy(dst[n:], x[:])
	}
}

func (op operation) run(dst []float64, k float64, a, b []float64) {
	switch op {
	case opExp:
		kernel.Exp(dst, a)
	case opLog:
		kernel.Log(dst, a)
	case opSqrt:
		kernel.Sqrt(dst, a)
	case opNormCDF:
		kernel.NormCDF(dst, a)
	case opMul:
		kernel.Mul(dst, a, b)
	case opAxpy:
		kernel.Axpy(dst, k, a, b)
	}
}
