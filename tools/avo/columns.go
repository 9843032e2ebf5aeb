package main

import (
	"math"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// groupBytes is the size of the 32 elements that every length is a multiple of.
const groupBytes = 32 * 8

// base gives the address of the first element of a slice parameter.
func base(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name).Base(), build.GP64())}
}

// pointee gives the address that a pointer parameter holds.
func pointee(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name), build.GP64())}
}

func (m machine) scalar(name string) vector {
	parameter, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return m.broadcast(parameter.Addr)
}

// sweep runs body along the slices named, stride bytes at a time, to the end
// of the first.
func sweep(stride int, names string, body func(at []operand.Mem)) {
	slices := strings.Fields(names)
	position := build.GP64()
	var at []operand.Mem
	for _, name := range slices {
		at = append(at, base(name).Idx(position, 1))
	}
	end := build.Load(build.Param(slices[0]).Len(), build.GP64())
	build.SHLQ(operand.U8(3), end)
	build.XORQ(position, position)
	advance(position, end, stride, func() { body(at) })
}

// advance runs body while position is below end.
func advance(position, end reg.Register, stride int, body func()) {
	loop, test := newLabel(), newLabel()
	build.JMP(operand.LabelRef(test))
	build.Label(loop)
	body()
	build.ADDQ(operand.U32(stride), position)
	build.Label(test)
	build.CMPQ(position, end)
	build.JLT(operand.LabelRef(loop))
}

// apply sets dst to f of the slices named.
func (m machine) apply(inputs string, f func(in []vector) vector) {
	sweep(m.bytes(), "dst "+inputs, func(at []operand.Mem) {
		var in []vector
		for _, address := range at[1:] {
			in = append(in, m.load(address))
		}
		m.store(at[0], f(in))
	})
}

func unaryKernel(name string, f func(machine, vector) vector) kernel {
	return kernel{name, "dst, a []float64", func(m machine) {
		m.apply("a", func(in []vector) vector { return f(m, in[0]) })
	}}
}

func binaryKernel(name string, f func(m machine, a, b vector) vector) kernel {
	return kernel{name, "dst, a, b []float64", func(m machine) {
		m.apply("a b", func(in []vector) vector { return f(m, in[0], in[1]) })
	}}
}

func (m machine) passNaN(a, b, result vector) vector {
	return m.where(a, unordered, b, m.number(math.NaN()), result)
}

func comparison(name string, relation predicate) kernel {
	return binaryKernel(name, func(m machine, a, b vector) vector {
		return m.passNaN(a, b, m.where(a, relation, b, m.number(1), m.number(0)))
	})
}

var columnKernels = []kernel{
	binaryKernel("add", machine.add),
	binaryKernel("sub", machine.sub),
	binaryKernel("mul", machine.mul),
	binaryKernel("div", machine.div),
	binaryKernel("maximum", func(m machine, a, b vector) vector { return m.passNaN(a, b, m.max(a, b)) }),
	binaryKernel("minimum", func(m machine, a, b vector) vector { return m.passNaN(a, b, m.min(a, b)) }),
	comparison("less", less),
	comparison("lessEq", lessEq),
	comparison("equal", equal),
	unaryKernel("exp", machine.exp),
	unaryKernel("log", machine.log),
	unaryKernel("normCDF", machine.normCDF),
	unaryKernel("sqrt", func(m machine, a vector) vector { return m.unary(build.VSQRTPD, a) }),
	{"mulAdd", "dst, a, b, c []float64", func(m machine) {
		m.apply("a b c", func(in []vector) vector { return hornerStep(in[0], in[1], in[2]) })
	}},
	{"choose", "dst, cond, a, b []float64", func(m machine) {
		zero := m.number(0)
		m.apply("cond a b", func(in []vector) vector {
			return m.passNaN(in[0], in[0], m.where(in[0], equal, zero, in[2], in[1]))
		})
	}},
	{"affine", "dst, a []float64, k, c float64", func(m machine) {
		k, c := m.scalar("k"), m.scalar("c")
		m.apply("a", func(in []vector) vector { return hornerStep(in[0], k, c) })
	}},
	{"axpy", "dst, a, b []float64, k float64", func(m machine) {
		k := m.scalar("k")
		m.apply("a b", func(in []vector) vector { return hornerStep(in[0], k, in[1]) })
	}},
	{"mirror", "a, b []float64, cos, sin float64", func(m machine) {
		cos, sin := m.scalar("cos"), m.scalar("sin")
		sweep(m.bytes(), "a b", func(at []operand.Mem) {
			a, b := m.load(at[0]), m.load(at[1])
			m.store(at[0], accumulate(m.mul(cos, a), sin, b))
			m.store(at[1], deduct(m.mul(sin, a), cos, b))
		})
	}},
}

// reduce has term add to one running sum per lane, so the order of additions
// is the same in every instruction set.
func (m machine) reduce(inputs string, term func(sum vector, in []vector)) {
	memory := pointee("sums")
	sums := make([]vector, groupBytes/m.bytes())
	for part := range sums {
		sums[part] = m.load(memory.Offset(part * m.bytes()))
	}
	sweep(groupBytes, inputs, func(at []operand.Mem) {
		for part, sum := range sums {
			var in []vector
			for _, address := range at {
				in = append(in, m.load(address.Offset(part*m.bytes())))
			}
			term(sum, in)
		}
	})
	for part, sum := range sums {
		m.store(memory.Offset(part*m.bytes()), sum)
	}
}

var sumKernels = []kernel{
	{"sumScaled", "sums *[32]float64, a []float64, k float64", func(m machine) {
		k := m.scalar("k")
		m.reduce("a", func(sum vector, in []vector) { accumulate(sum, k, in[0]) })
	}},
	{"sumProducts", "sums *[32]float64, a, b []float64", func(m machine) {
		m.reduce("a b", func(sum vector, in []vector) { accumulate(sum, in[0], in[1]) })
	}},
	{"sumSquares", "sums *[32]float64, a []float64, centre float64", func(m machine) {
		centre := m.scalar("centre")
		m.reduce("a", func(sum vector, in []vector) {
			deviation := m.sub(in[0], centre)
			accumulate(sum, deviation, deviation)
		})
	}},
}
