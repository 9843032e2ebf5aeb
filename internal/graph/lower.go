package graph

import "math"

// step is a kernel call, or a column that exists without one: an input, a constant, or a row of a linear step.
type step struct {
	op operation
	// args are earlier steps. Instead, an input holds its position, and a linear step its index among the
	// plan's maps.
	args         [3]int32
	scale, shift float64
}

// plannedMap is a linear step's work. The steps of its rows follow it directly.
type plannedMap struct {
	rows    []row
	columns []int32 // the distinct steps that the rows read
}

// plan is a graph's live part, as steps.
type plan struct {
	steps   []step
	maps    []plannedMap
	outputs []int32
}

// form is scale*step + shift, not yet computed: its user can often absorb the two numbers.
type form struct {
	step         int32
	scale, shift float64
}

// lowering turns nodes into steps.
type lowering struct {
	plan
	g    *Graph
	uses []int32
	// exact marks arithmetic that feeds a comparison or a root. It is not rearranged, because a last bit
	// would decide 3/10 <= 0.3, or the sign of 0.3*(x - 100) at 100.
	exact    []bool
	forms    []form
	computed []int32 // the step that holds each node's own value, plus one
}

func (g *Graph) lower(inputs, outputs []Node) plan {
	n := len(g.nodes)
	l := &lowering{g: g, uses: make([]int32, n), exact: make([]bool, n), forms: make([]form, n), computed: make([]int32, n)}
	isInput := g.mark(inputs)
	live := l.countUses(outputs, isInput)
	l.steps = make([]step, 0, live+len(inputs))
	for position, x := range inputs {
		if l.forms[x.id].scale == 0 && g.nodes[x.id].op != opConst {
			l.forms[x.id] = l.emit(step{op: opInput, args: [3]int32{int32(position)}})
		}
	}
	for id := range int32(n) {
		if l.uses[id] > 0 && l.forms[id].scale == 0 {
			l.forms[id] = l.lowerNode(id, isInput)
		}
	}
	for _, x := range outputs {
		l.outputs = append(l.outputs, l.value(x.id))
	}
	return l.plan
}

// alias returns the node that has the same value as e, if there is one.
func (l *lowering) alias(e *expression, isInput []bool) (int32, bool) {
	if e.op == opLog && l.g.nodes[e.args[0]].op == opExp && !isInput[e.args[0]] {
		return l.g.nodes[e.args[0]].args[0], true
	}
	if e.op == opPow || e.op == opTanh {
		return e.args[arity[e.op]-1], true
	}
	return 0, false
}

// countUses returns the number of live nodes.
func (l *lowering) countUses(outputs []Node, isInput []bool) (live int) {
	for _, x := range outputs {
		l.uses[l.g.own(x)]++
	}
	var operands []int32
	for id := int32(len(l.uses)) - 1; id >= 0; id-- {
		if l.uses[id] == 0 || isInput[id] {
			continue
		}
		live++
		e := &l.g.nodes[id]
		if same, ok := l.alias(e, isInput); ok {
			l.uses[same] += l.uses[id]
			l.exact[same] = l.exact[same] || l.exact[id]
			continue
		}
		operands = l.g.operands(operands[:0], id)
		for position, operand := range operands {
			l.uses[operand]++
			l.exact[operand] = l.exact[operand] || needsExact(e.op, position, l.exact[id])
		}
	}
	return live
}

func needsExact(op operation, position int, exactResult bool) bool {
	switch op {
	case opLess, opLessEq, opEqual, opSqrt:
		return true
	case opSelect:
		return exactResult || position == 0
	case opExp, opLog, opNormCDF, opRow:
		return false
	}
	return exactResult
}

func (l *lowering) emit(s step) form {
	l.steps = append(l.steps, s)
	return form{step: int32(len(l.steps) - 1), scale: 1}
}

// value returns the step that holds a node's value, computing its form if need be.
func (l *lowering) value(id int32) int32 {
	f := l.forms[id]
	if f.scale == 1 && f.shift == 0 {
		return f.step
	}
	if l.computed[id] == 0 {
		l.computed[id] = l.emit(step{opAffine, [3]int32{f.step}, f.scale, f.shift}).step + 1
	}
	return l.computed[id] - 1
}

func (l *lowering) plain(id int32) form { return form{step: l.value(id), scale: 1} }

// moderate says that a scale can be moved past other operations without overflow or underflow.
func moderate(scale float64) bool { return math.Abs(scale) > 1e-60 && math.Abs(scale) < 1e60 }

func (l *lowering) lowerNode(id int32, isInput []bool) form {
	e := &l.g.nodes[id]
	if same, ok := l.alias(e, isInput); ok {
		if l.uses[id] > 1 {
			return l.plain(same)
		}
		return l.forms[same]
	}
	switch e.op {
	case opInput:
		panic("graph: an output depends on an input that is not among the program's")
	case opConst:
		return l.emit(step{op: opConst, shift: e.shift()})
	case opAffine:
		return l.affine(id, e.args[0], e.scale(), e.shift())
	case opAdd:
		return l.sum(id, e.args[0], e.args[1], 1)
	case opSub:
		return l.sum(id, e.args[0], e.args[1], -1)
	case opMul, opDiv:
		return l.product(id, e)
	case opRow:
		l.linear(l.g.maps[e.args[0]])
		return l.forms[id]
	}
	s := step{op: e.op}
	for i, operand := range e.args[:arity[e.op]] {
		s.args[i] = l.value(operand)
	}
	return l.emit(s)
}

func (l *lowering) affine(id, operand int32, scale, shift float64) form {
	f := l.forms[operand]
	if l.exact[id] || !moderate(scale*f.scale) || !finite(scale*f.shift+shift) {
		f = l.plain(operand)
	}
	return form{f.step, scale * f.scale, scale*f.shift + shift}
}

// factor returns an operand of a product, with its scale still apart if nothing else needs it applied.
func (l *lowering) factor(id, operand int32) form {
	if f := l.forms[operand]; !l.exact[id] && l.uses[operand] == 1 && f.shift == 0 && moderate(f.scale) {
		return f
	}
	return l.plain(operand)
}

func (l *lowering) product(id int32, e *expression) form {
	if divisor, ok := (Node{l.g, e.args[1]}).Constant(); ok && e.op == opDiv && !l.exact[id] && moderate(divisor) {
		return l.affine(id, e.args[0], 1/divisor, 0)
	}
	a, b := l.factor(id, e.args[0]), l.factor(id, e.args[1])
	result := l.emit(step{op: e.op, args: [3]int32{a.step, b.step}})
	result.scale = fold(e.op, a.scale, b.scale)
	return result
}

// addend returns an operand of a sum, uncomputed if that is likely to save a step.
func (l *lowering) addend(id, operand, other int32) form {
	f := l.forms[operand]
	free := f.shift == 0 && l.forms[other].scale == 1
	if !l.exact[id] && moderate(f.scale) && math.Abs(f.shift) < 1e60 && (free || l.uses[operand] == 1) {
		return f
	}
	return l.plain(operand)
}

// sum lowers left + sign*right to one step.
func (l *lowering) sum(id, left, right int32, sign float64) form {
	a, b := l.addend(id, left, right), l.addend(id, right, left)
	b.scale, b.shift = sign*b.scale, sign*b.shift
	if b.scale == 1 {
		a, b = b, a
	}
	s := step{args: [3]int32{a.step, b.step}}
	switch ratio := b.scale / a.scale; ratio {
	case 1:
		s.op = opAdd
	case -1:
		s.op = opSub
	default:
		s = step{op: opAxpy, args: [3]int32{b.step, a.step}, scale: ratio}
	}
	return form{l.emit(s).step, a.scale, a.shift + b.shift}
}

// linear lowers the live rows of a map, absorbing the scales and shifts of its inputs.
func (l *lowering) linear(m linearMap) {
	call := l.emit(step{op: opLinear, args: [3]int32{int32(len(l.maps))}}).step
	var rows []row
	for i, old := range m.rows {
		id := m.first + int32(i)
		if l.uses[id] == 0 || l.forms[id].scale != 0 {
			continue
		}
		r := row{make([]term, len(old.terms), len(old.terms)+1), old.offset}
		for j, t := range old.terms {
			f := l.forms[t.id]
			r.terms[j] = term{f.step, t.weight * f.scale}
			r.offset += t.weight * f.shift
		}
		l.forms[id] = l.emit(step{op: opRow, args: [3]int32{call}})
		rows = append(rows, r)
	}
	l.maps = append(l.maps, plannedMap{rows: rows})
}
