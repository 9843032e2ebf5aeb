package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A machine emits code for one instruction set. Kernels are written against
// it alone, so each is described once.
type machine struct {
	suffix string
	wide   bool // AVX-512 rather than AVX2
	unroll int  // registers in a vector
}

// A vector is a few registers that go through the same instructions side by
// side, which hides their latency. Elements are 64 bits wide.
type vector []reg.VecVirtual

type instruction = func(...operand.Op)

// A predicate is the immediate operand of VCMPPD.
type predicate uint8

const (
	equal      predicate = 0x00
	unordered  predicate = 0x03
	less       predicate = 0x11
	lessEq     predicate = 0x12
	notAtLeast predicate = 0x19 // less, or NaN
)

func (m machine) registerBytes() int {
	if m.wide {
		return 64
	}
	return 32
}

// bytes is the size of a vector.
func (m machine) bytes() int { return m.unroll * m.registerBytes() }

func (m machine) register() reg.VecVirtual {
	if m.wide {
		return build.ZMM()
	}
	return build.YMM()
}

// each makes a vector by having emit fill its registers one by one.
func (m machine) each(emit func(i int, out reg.VecVirtual)) vector {
	out := make(vector, m.unroll)
	for i := range out {
		out[i] = m.register()
		emit(i, out[i])
	}
	return out
}

func (m machine) load(from operand.Mem) vector {
	return m.each(func(i int, out reg.VecVirtual) { build.VMOVUPD(from.Offset(i*m.registerBytes()), out) })
}

func (m machine) store(to operand.Mem, v vector) {
	for i, r := range v {
		build.VMOVUPD(r, to.Offset(i*m.registerBytes()))
	}
}

// repeat makes a read-only vector out of a single register.
func (m machine) repeat(broadcast instruction, from operand.Mem) vector {
	r := m.register()
	broadcast(from, r)
	out := make(vector, m.unroll)
	for i := range out {
		out[i] = r
	}
	return out
}

func (m machine) broadcast(from operand.Mem) vector { return m.repeat(build.VBROADCASTSD, from) }

var tables = map[string]operand.Mem{}

// table places words in read-only memory, once.
func table(words ...uint64) operand.Mem {
	key := fmt.Sprint(words)
	if _, known := tables[key]; !known {
		tables[key] = build.GLOBL(fmt.Sprintf("table%d", len(tables)), build.RODATA|build.NOPTR)
		for i, word := range words {
			build.DATA(8*i, operand.U64(word))
		}
	}
	return tables[key]
}

func (m machine) word(bits uint64) vector { return m.broadcast(table(bits)) }
func (m machine) number(x float64) vector { return m.word(math.Float64bits(x)) }

// pattern repeats 16 bytes.
func (m machine) pattern(low, high uint64) vector {
	if m.wide {
		return m.repeat(build.VBROADCASTI32X4, table(low, high))
	}
	return m.repeat(func(ops ...operand.Op) { build.VBROADCASTI128(ops[0], ops[1]) }, table(low, high))
}

func (m machine) unary(op instruction, a vector) vector {
	return m.each(func(i int, out reg.VecVirtual) { op(a[i], out) })
}

func (m machine) binary(op instruction, a, b vector) vector {
	return m.each(func(i int, out reg.VecVirtual) { op(b[i], a[i], out) })
}

func (m machine) immediate(op instruction, a vector, n uint8) vector {
	return m.each(func(i int, out reg.VecVirtual) { op(operand.U8(n), a[i], out) })
}

func (m machine) clone(a vector) vector  { return m.unary(build.VMOVAPD, a) }
func (m machine) add(a, b vector) vector { return m.binary(build.VADDPD, a, b) }
func (m machine) sub(a, b vector) vector { return m.binary(build.VSUBPD, a, b) }
func (m machine) mul(a, b vector) vector { return m.binary(build.VMULPD, a, b) }
func (m machine) div(a, b vector) vector { return m.binary(build.VDIVPD, a, b) }
func (m machine) and(a, b vector) vector { return m.binary(build.VANDPD, a, b) }
func (m machine) or(a, b vector) vector  { return m.binary(build.VORPD, a, b) }
func (m machine) xor(a, b vector) vector { return m.binary(build.VXORPD, a, b) }

// max and min give b if either operand is NaN.
func (m machine) max(a, b vector) vector { return m.binary(build.VMAXPD, a, b) }
func (m machine) min(a, b vector) vector { return m.binary(build.VMINPD, a, b) }

func (m machine) addWords(a, b vector) vector { return m.binary(build.VPADDQ, a, b) }

// mulWords gives the 64-bit products of the low 32 bits.
func (m machine) mulWords(a, b vector) vector         { return m.binary(build.VPMULUDQ, a, b) }
func (m machine) shiftLeft(a vector, n uint8) vector  { return m.immediate(build.VPSLLQ, a, n) }
func (m machine) shiftRight(a vector, n uint8) vector { return m.immediate(build.VPSRLQ, a, n) }

// lookUp picks bytes out of each 16 of a.
func (m machine) lookUp(a, indices vector) vector { return m.binary(build.VPSHUFB, a, indices) }

// update overwrites target by an instruction that also reads it.
func update(op instruction, target, a, b vector) vector {
	for i := range target {
		op(b[i], a[i], target[i])
	}
	return target
}

// accumulate adds a b to sum, in place; deduct subtracts it.
func accumulate(sum, a, b vector) vector { return update(build.VFMADD231PD, sum, a, b) }
func deduct(sum, a, b vector) vector     { return update(build.VFNMADD231PD, sum, a, b) }

// hornerStep turns p into p x + c, in place.
func hornerStep(p, x, c vector) vector { return update(build.VFMADD213PD, p, x, c) }

// horner evaluates polynomials of one degree, each Σ table[k] xᵏ, side by side.
func (m machine) horner(x vector, tables ...[]float64) []vector {
	last := len(tables[0]) - 1
	var sums []vector
	for _, coefficients := range tables {
		sums = append(sums, m.clone(m.number(coefficients[last])))
	}
	for k := last - 1; k >= 0; k-- {
		for i, sum := range sums {
			hornerStep(sum, x, m.number(tables[i][k]))
		}
	}
	return sums
}

// longPolynomial shortens the chain of dependent instructions by summing even
// and odd powers apart. The first two or three terms, which settle the rounding, come last.
func (m machine) longPolynomial(x vector, coefficients []float64) vector {
	head := 2 + len(coefficients)%2
	var even, odd []float64
	for k := head; k < len(coefficients); k += 2 {
		even, odd = append(even, coefficients[k]), append(odd, coefficients[k+1])
	}
	halves := m.horner(m.mul(x, x), even, odd)
	sum := accumulate(halves[0], x, halves[1])
	for k := head - 1; k >= 0; k-- {
		hornerStep(sum, x, m.number(coefficients[k]))
	}
	return sum
}

// xor3 gives a ^ b ^ c and may overwrite a.
func (m machine) xor3(a, b, c vector) vector {
	if !m.wide {
		return m.xor(a, m.xor(b, c))
	}
	const parity = 0x96
	for i := range a {
		build.VPTERNLOGQ(operand.U8(parity), c[i], b[i], a[i])
	}
	return a
}

// where gives yes where a stands in the relation to b, and no elsewhere.
func (m machine) where(a vector, relation predicate, b, yes, no vector) vector {
	return m.each(func(i int, out reg.VecVirtual) {
		if m.wide {
			mask := build.K()
			build.VCMPPD(operand.U8(relation), b[i], a[i], mask)
			build.VBLENDMPD(yes[i], no[i], mask, out)
			return
		}
		build.VCMPPD(operand.U8(relation), b[i], a[i], out)
		build.VBLENDVPD(out, yes[i], no[i], out)
	})
}

// round gives the nearest whole number.
func (m machine) round(a vector) vector {
	const nearestQuietly = 8
	if m.wide {
		return m.immediate(build.VRNDSCALEPD, a, nearestQuietly)
	}
	return m.immediate(func(ops ...operand.Op) { build.VROUNDPD(ops[0], ops[1], ops[2]) }, a, nearestQuietly)
}

// scale gives a 2ᵏ for whole k with |k| < 2000.
func (m machine) scale(a, k vector) vector {
	if m.wide {
		return m.binary(build.VSCALEFPD, a, k)
	}
	// Two factors, as 2ᵏ itself may be out of range.
	power := func(n vector) vector { return m.shiftLeft(m.add(n, m.number(0x1p52+1023)), 52) }
	half := m.round(m.mul(k, m.number(0.5)))
	return m.mul(m.mul(a, power(half)), power(m.sub(k, half)))
}

// floatLess gives a - shift for words a below 2⁵².
func (m machine) floatLess(a vector, shift float64) vector {
	return m.sub(m.or(a, m.number(0x1p52)), m.number(0x1p52+shift))
}

// splitNormal writes a positive normal number as 2^exponent × mantissa, with
// the mantissa in [1, 2).
func (m machine) splitNormal(a vector) (exponent, mantissa vector) {
	if m.wide {
		const nanIfNegative = 0b1100
		return m.unary(build.VGETEXPPD, a), m.immediate(build.VGETMANTPD, a, nanIfNegative)
	}
	return m.floatLess(m.shiftRight(a, 52), 1023), m.or(m.and(a, m.word(1<<52-1)), m.number(1))
}

// split is splitNormal for any number. The exponent of 0 is -Inf and that of
// +Inf is +Inf; one of the parts is NaN if a is negative or NaN.
func (m machine) split(a vector) (exponent, mantissa vector) {
	if m.wide {
		return m.splitNormal(a)
	}
	smallest := m.number(0x1p-1022)
	exponent, mantissa = m.splitNormal(m.where(a, less, smallest, m.mul(a, m.number(0x1p54)), a))
	exponent = m.where(a, less, smallest, m.sub(exponent, m.number(54)), exponent)
	exponent = m.where(a, equal, m.number(math.Inf(1)), a, exponent)
	exponent = m.where(a, equal, m.number(0), m.number(math.Inf(-1)), exponent)
	return m.where(a, notAtLeast, m.number(0), m.number(math.NaN()), exponent), mantissa
}
