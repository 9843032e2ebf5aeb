package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
)

// log 2 in two parts. The first is short, so its product with an exponent is exact.
const (
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

func (m machine) exp(x vector) vector {
	// Beyond these bounds the result is 0 or +Inf anyway.
	return m.scale(m.expParts(m.min(m.number(710), m.max(m.number(-746), x))))
}

// expParts gives exp(r) and k, where x = k log 2 + r. It overwrites x.
func (m machine) expParts(x vector) (fraction, k vector) {
	k = m.round(m.mul(x, m.number(math.Log2E)))
	r := deduct(deduct(x, k, m.number(ln2High)), k, m.number(ln2Low))
	return m.horner(r, append([]float64{1, 1}, expSeries...))[0], k
}

// log uses log(1 + f) = 2 atanh(s) = f - s (f - s² P(s²)), with s = f/(2 + f).
func (m machine) log(x vector) vector {
	exponent, mantissa := m.split(x)
	halved := m.where(m.number(math.Sqrt2), less, mantissa, m.number(1), m.number(0))
	exponent = m.add(exponent, halved)
	mantissa = deduct(mantissa, mantissa, m.mul(halved, m.number(0.5)))
	f := m.sub(mantissa, m.number(1))
	s := m.div(f, m.add(f, m.number(2)))
	z := m.mul(s, s)
	series := m.horner(z, logSeries)[0]
	correction := deduct(m.clone(f), z, series)
	sum := accumulate(deduct(f, s, correction), exponent, m.number(ln2Low))
	return accumulate(sum, exponent, m.number(ln2High))
}

// normCDF uses one formula for the whole tail, Φ(-a) = exp(-a²/2) P(t)/(a + shift),
// so finite differences meet no seam but the one at 0.
func (m machine) normCDF(x vector) vector {
	a := m.min(m.number(tailEnd), m.and(x, m.word(1<<63-1)))
	shifted := func() vector { return m.add(a, m.number(tailShift)) } // twice, to spare registers
	t := m.div(m.sub(a, m.number(tailShift)), shifted())
	ratio := m.div(m.longPolynomial(t, tailSeries), shifted())

	// The rounding error of a²/2 would cost the far tail three digits.
	half := m.mul(a, m.number(-0.5))
	power := m.mul(a, half)
	ratio = accumulate(ratio, ratio, update(build.VFMSUB213PD, half, a, power))

	fraction, k := m.expParts(power)
	tail := m.scale(m.mul(ratio, fraction), k)
	return m.where(x, less, m.number(0), tail, m.sub(m.number(1), tail))
}

// stretch gives x = 2u - 1 for the uniform u = (word + 1/2)/2³², exactly.
func (m machine) stretch(word vector) vector {
	return hornerStep(m.floatLess(word, 0x1p31), m.number(0x1p-31), m.number(0x1p-32))
}

// quantileArgument gives v = log₂(1 - x²) - 1/2. It overwrites x.
func (m machine) quantileArgument(x vector) vector {
	exponent, mantissa := m.splitNormal(update(build.VFNMADD213PD, x, x, m.number(1)))
	root := m.number(math.Sqrt2)
	s := m.div(m.sub(mantissa, root), m.add(mantissa, root))
	return accumulate(exponent, s, m.horner(m.mul(s, s), log2Series)[0])
}

// quantile gives Φ⁻¹((1 + x)/2) as x P(v)/Q(v), which is odd in x to the last bit.
func (m machine) quantile(x, v vector) vector {
	parts := m.horner(v, quantileNumerator, quantileDenominator)
	return m.div(m.mul(x, parts[0]), parts[1])
}
