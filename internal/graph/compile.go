package graph

import "github.com/wentzel-mc/wentzel/internal/kernel"

// Program computes outputs from inputs over columns of paths. It is safe for concurrent use, and does not
// refer to the graph that it came from.
//
// Its instructions name registers, each a view of one tile of a column. The outputs come first, then the
// inputs, the constants and the temporaries.
type Program struct {
	code            []instruction
	calls           []linearCall
	inputs, outputs int
	usedInputs      []int
	constants       [][]float64
	temporaries     int
	widestCall      int
	tile            int
}

type instruction struct {
	op           operation
	dst          int32 // for opLinear, the index of its call
	args         [3]int32
	scale, shift float64
}

type linearCall struct {
	kernel  *kernel.Linear
	dst, in []int32
}

// Compile returns the program that computes the outputs. An input may be an inner node, whose value is then
// given and not computed. Rounding may differ from that of the expressions as written, but never between paths.
func (g *Graph) Compile(inputs, outputs []Node) *Program {
	plan := g.lower(inputs, outputs)
	plan.fuse()
	order, reads := plan.schedule()
	a := assembler{
		plan: &plan, unread: reads, register: make([]int32, len(plan.steps)), column: make([]int32, len(plan.steps)),
		program: &Program{inputs: len(inputs), outputs: len(outputs), code: make([]instruction, 0, len(order))},
	}
	constants := a.placeFixedColumns(order)
	for _, id := range order {
		a.assemble(id)
	}
	p := a.program
	for position, id := range plan.outputs {
		if a.register[id] != int32(position) {
			p.code = append(p.code, instruction{op: opCopy, dst: int32(position), args: [3]int32{a.register[id]}})
		}
	}
	p.tile = tileFor(p.temporaries + len(constants))
	p.constants = constantColumns(constants, p.tile)
	return p
}

// assembler gives registers to steps.
type assembler struct {
	*plan
	program        *Program
	unread         []int32
	register       []int32
	column         []int32 // of each step, in the linear map being assembled
	firstTemporary int32
	free           []int32
}

const unassigned = -1

// placeFixedColumns assigns all registers but the temporaries, and returns the values of the constants.
func (a *assembler) placeFixedColumns(order []int32) (constants []float64) {
	p := a.program
	for id := range a.register {
		a.register[id] = unassigned
	}
	for position, id := range a.outputs {
		a.register[id] = int32(position)
	}
	for _, id := range order {
		if a.unread[id] == 0 && a.register[id] == unassigned {
			continue
		}
		switch s := a.steps[id]; s.op {
		case opInput:
			a.register[id] = int32(p.outputs) + s.args[0]
			p.usedInputs = append(p.usedInputs, int(s.args[0]))
		case opConst:
			a.register[id] = int32(p.outputs + p.inputs + len(constants))
			constants = append(constants, s.shift)
		}
	}
	a.firstTemporary = int32(p.outputs + p.inputs + len(constants))
	return constants
}

func (a *assembler) assemble(id int32) {
	switch s := a.steps[id]; s.op {
	case opInput, opConst, opRow:
	case opLinear:
		a.assembleLinear(id, a.maps[s.args[0]])
	default:
		code := instruction{op: s.op, scale: s.scale, shift: s.shift}
		for i, operand := range a.operands(id) {
			code.args[i] = a.read(operand)
		}
		code.dst = a.write(id)
		a.program.code = append(a.program.code, code)
	}
}

func (a *assembler) assembleLinear(id int32, m plannedMap) {
	call := linearCall{dst: make([]int32, len(m.rows)), in: make([]int32, len(m.columns))}
	for i := range m.rows { // before any input is released: this kernel cannot work in place
		call.dst[i] = a.write(id + 1 + int32(i))
	}
	for j, operand := range m.columns {
		call.in[j], a.column[operand] = a.read(operand), int32(j)
	}
	matrix, offset := make([][]float64, len(m.rows)), make([]float64, len(m.rows))
	for i, r := range m.rows {
		matrix[i], offset[i] = make([]float64, len(m.columns)), r.offset
		for _, t := range r.terms {
			matrix[i][a.column[t.id]] += t.weight
		}
	}
	call.kernel = kernel.NewLinear(matrix, offset)
	p := a.program
	p.code = append(p.code, instruction{op: opLinear, dst: int32(len(p.calls))})
	p.calls = append(p.calls, call)
	p.widestCall = max(p.widestCall, len(call.dst)+len(call.in))
}

// read returns a step's register, and releases it if it is a temporary's last use.
func (a *assembler) read(id int32) int32 {
	if a.unread[id]--; a.unread[id] == 0 && a.register[id] >= a.firstTemporary {
		a.free = append(a.free, a.register[id])
	}
	return a.register[id]
}

// write returns the register for a step's result: the one released last, as it is the likeliest to be in cache.
func (a *assembler) write(id int32) int32 {
	switch last := len(a.free) - 1; {
	case a.register[id] != unassigned:
	case last >= 0:
		a.register[id], a.free = a.free[last], a.free[:last]
	default:
		a.register[id] = a.firstTemporary + int32(a.program.temporaries)
		a.program.temporaries++
	}
	return a.register[id]
}
