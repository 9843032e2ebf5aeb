package graph

var operators = [...]string{
	opAdd: "+", opSub: "-", opMul: "*", opDiv: "/", opPow: "^", opLess: "<", opLessEq: "<=", opEqual: "==",
	opMax: "max", opMin: "min", opExp: "exp", opLog: "log", opSqrt: "sqrt", opNormCDF: "normcdf", opTanh: "tanh",
	opSelect: "?",
}

// Parts returns a node's operator, spelt as in a formula, and its operands. Select is "?". An input or a
// constant has neither.
func (x Node) Parts() (operator string, operands []Node) {
	g := x.g
	switch e := g.nodes[x.id]; {
	case e.op == opAffine && e.shift() != 0:
		return "+", []Node{Node{g, e.args[0]}.Scale(e.scale()), g.Const(e.shift())}
	case e.op == opAffine:
		return "*", []Node{{g, e.args[0]}, g.Const(e.scale())}
	case e.op == opRow:
		r, sum := g.rowOf(&e), g.Const(0)
		for _, t := range r.terms {
			sum = sum.Add(Node{g, t.id}.Scale(t.weight))
		}
		return "+", []Node{sum, g.Const(r.offset)}
	default:
		for _, id := range g.operands(nil, x.id) {
			operands = append(operands, Node{g, id})
		}
		return operators[e.op], operands
	}
}

// With applies the operator of [Node.Parts] to other operands.
func (x Node) With(operands []Node) Node {
	operator, own := x.Parts()
	sameLength(len(own), len(operands))
	switch e := x.g.nodes[x.id]; operator {
	case "":
		return x
	case "+":
		return operands[0].Add(operands[1])
	case "*":
		return operands[0].Mul(operands[1])
	default:
		e.args = [3]int32{0, 1, 2}
		return rebuild(e, func(position int32) Node { return operands[position] })
	}
}
