package graph

import "github.com/wentzel-mc/wentzel/internal/kernel"

// Run computes one column per output from one column per input. The columns have any one length, except that
// an input which no output depends on may be nil. No output may overlap an input or another output.
func (p *Program) Run(out, in [][]float64) {
	paths := p.checkShapes(out, in)
	if paths == 0 {
		return
	}
	s := p.borrowScratch()
	whole := paths - paths%kernel.Lanes
	for start, width := 0, 0; start < whole; start += width {
		if next := min(p.tile, whole-start); next != width {
			width = next
			p.bindScratch(s, width)
		}
		for i, column := range out {
			s.registers[i] = column[start : start+width]
		}
		for _, i := range p.usedInputs {
			s.registers[p.outputs+i] = in[i][start : start+width]
		}
		p.execute(s)
	}
	if whole < paths {
		p.runTail(s, out, in, whole)
	}
	s.release()
}

// Eval computes the outputs at one point, with the same bits as [Program.Run].
func (p *Program) Eval(in []float64) []float64 {
	out := make([]float64, p.outputs)
	p.Run(singletons(out), singletons(in))
	return out
}

func singletons(values []float64) [][]float64 {
	columns := make([][]float64, len(values))
	for i := range values {
		columns[i] = values[i : i+1]
	}
	return columns
}

func (p *Program) checkShapes(out, in [][]float64) (paths int) {
	if len(out) != p.outputs || len(in) != p.inputs {
		panic("graph: wrong number of columns")
	}
	if len(out) == 0 {
		return 0
	}
	paths = len(out[0])
	for _, column := range out {
		sameLength(len(column), paths)
	}
	for _, i := range p.usedInputs {
		sameLength(len(in[i]), paths)
	}
	return paths
}

// bindScratch points the registers of constants and temporaries at columns of a width, and returns the
// memory left over.
func (p *Program) bindScratch(s *scratch, width int) []float64 {
	registers := s.registers[p.outputs+p.inputs:]
	for i, column := range p.constants {
		registers[i] = column[:width]
	}
	return carve(registers[len(p.constants):], s.memory, width)
}

func carve(columns [][]float64, memory []float64, width int) []float64 {
	for i := range columns {
		columns[i], memory = memory[:width], memory[stride(width):]
	}
	return memory
}

// runTail pads the last few paths to a full set of lanes, so that they meet the same arithmetic as the rest.
func (p *Program) runTail(s *scratch, out, in [][]float64, start int) {
	carve(s.registers[:p.outputs+p.inputs], p.bindScratch(s, kernel.Lanes), kernel.Lanes)
	for _, i := range p.usedInputs {
		padded := s.registers[p.outputs+i]
		fill(padded[copy(padded, in[i][start:]):], in[i][start])
	}
	p.execute(s)
	for i, column := range out {
		copy(column[start:], s.registers[i])
	}
}

func (p *Program) execute(s *scratch) {
	r := s.registers
	for i := range p.code {
		switch c := &p.code[i]; c.op {
		case opAffine:
			kernel.Affine(r[c.dst], c.scale, r[c.args[0]], c.shift)
		case opAxpy:
			kernel.Axpy(r[c.dst], c.scale, r[c.args[0]], r[c.args[1]])
		case opAdd:
			kernel.Add(r[c.dst], r[c.args[0]], r[c.args[1]])
		case opSub:
			kernel.Sub(r[c.dst], r[c.args[0]], r[c.args[1]])
		case opMul:
			kernel.Mul(r[c.dst], r[c.args[0]], r[c.args[1]])
		case opDiv:
			kernel.Div(r[c.dst], r[c.args[0]], r[c.args[1]])
		case opMax:
			kernel.Max(r[c.dst], r[c.args[0]], r[c.args[1]])
		case opMin:
			kernel.Min(r[c.dst], r[c.args[0]], r[c.args[1]])
		case opLess:
			kernel.Less(r[c.dst], r[c.args[0]], r[c.args[1]])
		case opLessEq:
			kernel.LessEq(r[c.dst], r[c.args[0]], r[c.args[1]])
		case opEqual:
			kernel.Equal(r[c.dst], r[c.args[0]], r[c.args[1]])
		case opMulAdd:
			kernel.MulAdd(r[c.dst], r[c.args[0]], r[c.args[1]], r[c.args[2]])
		case opSelect:
			kernel.Select(r[c.dst], r[c.args[0]], r[c.args[1]], r[c.args[2]])
		case opExp:
			kernel.Exp(r[c.dst], r[c.args[0]])
		case opLog:
			kernel.Log(r[c.dst], r[c.args[0]])
		case opSqrt:
			kernel.Sqrt(r[c.dst], r[c.args[0]])
		case opNormCDF:
			kernel.NormCDF(r[c.dst], r[c.args[0]])
		case opCopy:
			copy(r[c.dst], r[c.args[0]])
		case opLinear:
			p.calls[c.dst].apply(s)
		}
	}
}

func (c *linearCall) apply(s *scratch) {
	dst, in := s.arguments[:len(c.dst)], s.arguments[len(c.dst):][:len(c.in)]
	for i, register := range c.dst {
		dst[i] = s.registers[register]
	}
	for j, register := range c.in {
		in[j] = s.registers[register]
	}
	c.kernel.Apply(dst, in)
}
