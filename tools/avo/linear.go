package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	// panelRows running sums, an input and a coefficient fill the registers of both sets.
	panelRows        = 6
	sliceHeaderBytes = 24
)

// panelKernel applies the panel of len(dst) rows that code describes to paths
// [from, to). The type panel in internal/kernel gives the layout of code.
var panelKernel = kernel{"applyPanel", "dst, in [][]float64, code []uint64, from, to int", func(m machine) {
	p := panel{machine: m, dst: base("dst"), in: base("in"), code: base("code")}
	p.position = build.Load(build.Param("from"), build.GP64())
	end := build.Load(build.Param("to"), build.GP64())
	height := build.Load(build.Param("dst").Len(), build.GP64())
	build.SHLQ(operand.U8(3), p.position)
	build.SHLQ(operand.U8(3), end)
	for rows := panelRows; rows > 0; rows-- {
		next := newLabel()
		build.CMPQ(height, operand.U8(rows))
		build.JNE(operand.LabelRef(next))
		advance(p.position, end, m.bytes(), func() { p.tile(rows) })
		build.Label(next)
	}
}}

type panel struct {
	machine
	dst, in, code operand.Mem
	position      reg.Register // byte offset into every column
}

// tile computes one vector of paths for all the rows.
func (p panel) tile(rows int) {
	cursor := operand.Mem{Base: build.GP64()}
	build.LEAQ(p.code.Offset(8*rows), cursor.Base)
	sums := make([]vector, rows)
	for row := range sums {
		sums[row] = p.each(func(_ int, out reg.VecVirtual) { build.VBROADCASTSD(p.code.Offset(8*row), out) })
	}
	p.terms(cursor, sums)
	for row, sum := range sums {
		p.terms(cursor, []vector{sum})
		p.store(p.column(p.dst.Offset(row*sliceHeaderBytes)), sum)
	}
}

// terms adds the list of terms at cursor to sums and moves cursor past it.
func (p panel) terms(cursor operand.Mem, sums []vector) {
	again, done := newLabel(), newLabel()
	count, input := build.GP64(), build.GP64()
	build.MOVQ(cursor, count)
	build.ADDQ(operand.U8(8), cursor.Base)
	build.TESTQ(count, count)
	build.JZ(operand.LabelRef(done))
	build.Label(again)
	build.IMUL3Q(operand.U8(sliceHeaderBytes), cursor, input)
	x := p.load(p.column(p.in.Idx(input, 1)))
	for row, sum := range sums {
		accumulate(sum, x, p.broadcast(cursor.Offset(8+8*row)))
	}
	build.ADDQ(operand.U8(8+8*len(sums)), cursor.Base)
	build.DECQ(count)
	build.JNZ(operand.LabelRef(again))
	build.Label(done)
}

// column gives the current place in the column whose slice header is at header.
func (p panel) column(header operand.Mem) operand.Mem {
	start := build.GP64()
	build.MOVQ(header, start)
	return operand.Mem{Base: start}.Idx(p.position, 1)
}

var labels int

func newLabel() string {
	labels++
	return fmt.Sprintf("label%d", labels)
}
