// Package graph builds scalar expression graphs, differentiates them, and compiles them to programs that
// run over columns of paths.
//
// Equal expressions are one node, constants are folded, and identities such as x+0, x*1 and x*0 vanish, so
// zero seeds and unused results cost nothing. Nodes are numbered after their operands, which lets every pass
// be a plain loop however deep the graph is.
package graph

import "math"

type operation int32

const (
	opInput operation = iota
	opConst
	opAffine // scale*a + shift
	opAdd
	opSub
	opMul
	opDiv
	opMax
	opMin
	opLess
	opLessEq
	opEqual
	opExp
	opLog
	opSqrt
	opNormCDF
	opSelect
	opPow  // a^b, whose value is that of c
	opTanh // tanh a, whose value is that of b
	opRow  // row b of linear map a

	// The rest occur in programs only.
	opMulAdd
	opAxpy
	opLinear
	opCopy
)

var arity = [...]int{
	opAffine: 1, opExp: 1, opLog: 1, opSqrt: 1, opNormCDF: 1, opCopy: 1,
	opAdd: 2, opSub: 2, opMul: 2, opDiv: 2, opMax: 2, opMin: 2, opLess: 2, opLessEq: 2, opEqual: 2, opAxpy: 2,
	opTanh: 2, opSelect: 3, opPow: 3, opMulAdd: 3,
}

// expression defines a node. Its numbers are held as bits, so that it is a fast map key and NaN equals itself.
type expression struct {
	op                   operation
	args                 [3]int32
	scaleBits, shiftBits uint64
}

func (e *expression) scale() float64 { return math.Float64frombits(e.scaleBits) }
func (e *expression) shift() float64 { return math.Float64frombits(e.shiftBits) }

// Smoothness says how regular a function is. Rougher is larger.
type Smoothness uint8

// The grades of smoothness.
const (
	Smooth  Smoothness = iota
	Kinked             // continuous, through Max, Min or Abs
	Jumping            // through a comparison or Select, even if the branches happen to meet
)

// Graph holds expressions. It is not safe for concurrent use.
type Graph struct {
	nodes      []expression
	smoothness []Smoothness
	known      map[expression]int32
	maps       []linearMap
	mapsByHash map[uint64][]int32
}

// Node is an expression of a Graph. Nodes built in the same way from the same operands are equal.
type Node struct {
	g  *Graph
	id int32
}

// New returns an empty graph.
func New() *Graph {
	return &Graph{known: map[expression]int32{}, mapsByHash: map[uint64][]int32{}}
}

// Size returns the number of nodes built so far.
func (g *Graph) Size() int { return len(g.nodes) }

// Input returns a new variable.
func (g *Graph) Input() Node { return g.add(expression{op: opInput}, Smooth) }

// Inputs returns n new variables.
func (g *Graph) Inputs(n int) []Node {
	inputs := make([]Node, n)
	for i := range inputs {
		inputs[i] = g.Input()
	}
	return inputs
}

// Const returns a constant.
func (g *Graph) Const(value float64) Node {
	if value == 0 {
		value = 0 // one zero, without a sign
	}
	return g.intern(expression{op: opConst, shiftBits: math.Float64bits(value)})
}

// Constant returns the value of a node that depends on no input.
func (x Node) Constant() (float64, bool) {
	if e := &x.g.nodes[x.id]; e.op == opConst {
		return e.shift(), true
	}
	return 0, false
}

// Graph returns the graph that the node belongs to.
func (x Node) Graph() *Graph { return x.g }

func (x Node) is(value float64) bool {
	constant, ok := x.Constant()
	return ok && constant == value
}

// Smoothness returns the grade of the roughest of the nodes.
func (g *Graph) Smoothness(nodes ...Node) Smoothness {
	roughest := Smooth
	for _, x := range nodes {
		roughest = max(roughest, g.smoothness[g.own(x)])
	}
	return roughest
}

func (g *Graph) own(x Node) int32 {
	if x.g != g {
		panic("graph: a node is unset, or belongs to another graph")
	}
	return x.id
}

func (g *Graph) add(e expression, smoothness Smoothness) Node {
	g.nodes = append(g.nodes, e)
	g.smoothness = append(g.smoothness, smoothness)
	return Node{g, int32(len(g.nodes) - 1)}
}

func (g *Graph) intern(e expression) Node {
	if id, ok := g.known[e]; ok {
		return Node{g, id}
	}
	smoothness := Smooth
	switch e.op {
	case opMax, opMin:
		smoothness = Kinked
	case opLess, opLessEq, opEqual, opSelect:
		smoothness = Jumping
	}
	for _, operand := range e.args[:arity[e.op]] {
		smoothness = max(smoothness, g.smoothness[operand])
	}
	x := g.add(e, smoothness)
	g.known[e] = x.id
	return x
}

// apply returns op of the operands, folded if they are all constant.
func (g *Graph) apply(op operation, operands ...Node) Node {
	e := expression{op: op}
	var values [3]float64
	constant := true
	for i, x := range operands {
		e.args[i] = g.own(x)
		value, ok := x.Constant()
		values[i], constant = value, constant && ok
	}
	if constant {
		return g.Const(fold(op, values[0], values[1]))
	}
	return g.intern(e)
}

func fold(op operation, a, b float64) float64 {
	if math.IsNaN(a) || math.IsNaN(b) {
		return math.NaN()
	}
	switch op {
	case opAdd:
		return a + b
	case opSub:
		return a - b
	case opMul:
		return a * b
	case opDiv:
		return a / b
	case opMax:
		return max(a, b)
	case opMin:
		return min(a, b)
	case opLess:
		return indicator(a < b)
	case opLessEq:
		return indicator(a <= b)
	case opEqual:
		return indicator(a == b)
	case opExp:
		return math.Exp(a)
	case opLog:
		return math.Log(a)
	case opSqrt:
		return math.Sqrt(a)
	case opNormCDF:
		return math.Erfc(-a/math.Sqrt2) / 2
	case opPow:
		return math.Pow(a, b)
	}
	panic("graph: operation cannot be folded")
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
