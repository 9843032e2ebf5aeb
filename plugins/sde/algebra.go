package sde

import (
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

// algebra multiplies expressions out into sums of products of powers. That shows their form, such as σ·u^β,
// and cancels what a change of coordinates leaves behind, such as S/S.
//
// It also gives roots and fractional powers of a negative number the value of those of zero.
type algebra struct {
	*graph.Graph
	expanded map[graph.Node]sum
	atoms    map[graph.Node]*atom
}

// atom is an expression that is not multiplied out further.
type atom struct {
	graph.Node
	rank        int
	nonNegative bool
}

func newAlgebra() *algebra {
	return &algebra{Graph: graph.New(), expanded: map[graph.Node]sum{}, atoms: map[graph.Node]*atom{}}
}

func (a *algebra) simplify(x graph.Node) graph.Node { return a.node(a.expand(x)) }

func (a *algebra) uses(x graph.Node, inputs ...graph.Node) bool {
	return slices.Contains(a.Uses([]graph.Node{x}, inputs), true)
}

func (a *algebra) replace(x, from, to graph.Node) graph.Node {
	return a.Substitute([]graph.Node{x}, []graph.Node{from}, []graph.Node{to})[0]
}

func (a *algebra) expand(x graph.Node) sum {
	s, known := a.expanded[x]
	if !known {
		if s = a.expandOperation(x); len(s) > maxTerms {
			s = a.collapse(s)
		}
		a.expanded[x] = s
	}
	return s
}

func (a *algebra) expandOperation(x graph.Node) sum {
	if value, ok := x.Constant(); ok {
		return constant(value)
	}
	operator, nodes := x.Parts()
	operands := make([]sum, len(nodes))
	for i, operand := range nodes {
		operands[i] = a.expand(operand)
	}
	switch operator {
	case "+":
		return operands[0].plus(operands[1])
	case "-":
		return operands[0].minus(operands[1])
	case "*":
		return a.product(operands[0], operands[1])
	case "/":
		return a.product(operands[0], a.power(operands[1], -1))
	case "sqrt":
		return a.power(operands[0], 0.5)
	case "max":
		return a.maximum(operands[0], operands[1])
	case "^":
		if exponent, ok := operands[1].constant(); ok {
			return a.power(operands[0], exponent)
		}
	case "log":
		if len(operands[0]) == 1 && operands[0][0].coefficient > 0 {
			return a.logarithm(operands[0][0])
		}
	}
	for i, operand := range operands {
		nodes[i] = a.node(operand)
	}
	return a.whole(x.With(nodes), operator == "exp" || operator == "normcdf")
}

// whole returns an expression as one atom.
func (a *algebra) whole(x graph.Node, nonNegative bool) sum {
	if value, ok := x.Constant(); ok {
		return constant(value)
	}
	if a.atoms[x] == nil {
		a.atoms[x] = &atom{x, len(a.atoms), nonNegative}
	}
	return sum{{1, []factor{{a.atoms[x], 1}}}}
}

func (a *algebra) collapse(s sum) sum { return a.whole(a.node(s), s.nonNegative()) }

func (a *algebra) product(x, y sum) sum {
	if len(x) > 1 && len(y) > 1 && len(x)*len(y) > maxTerms {
		x, y = a.collapse(x), a.collapse(y)
	}
	var result sum
	for _, left := range x {
		for _, right := range y {
			result = result.add(left.times(right))
		}
	}
	return result
}

func (a *algebra) power(s sum, exponent float64) sum {
	switch whole := exponent == math.Trunc(exponent); {
	case len(s) == 0:
		return constant(math.Pow(0, exponent))
	case len(s) == 1 && whole:
		return sum{s[0].raised(exponent)}
	case whole:
		return a.power(a.collapse(s), exponent)
	}
	// (uv)^p = u^p·v^p needs u ≥ 0.
	safe, rest := term{coefficient: 1}, s
	if len(s) == 1 {
		safe, rest = s[0].splitBySign()
	}
	raised := constant(math.Pow(0, exponent))
	if floored := a.collapse(a.maximum(rest, nil)); len(floored) > 0 {
		raised = sum{floored[0].raised(exponent)}
	}
	return a.product(sum{safe.raised(exponent)}, raised)
}

func (a *algebra) maximum(x, y sum) sum {
	switch {
	case x.minus(y).nonNegative():
		return x
	case y.minus(x).nonNegative():
		return y
	}
	return a.whole(a.node(x).Max(a.node(y)), x.nonNegative() || y.nonNegative() || len(x.plus(y)) == 0)
}

// logarithm undoes the exponentials in a term.
func (a *algebra) logarithm(t term) sum {
	result, rest := constant(math.Log(t.coefficient)), term{coefficient: 1}
	for _, f := range t.factors {
		if operator, operands := f.base.Parts(); operator == "exp" {
			result = result.plus(a.expand(operands[0]).scaled(f.power))
		} else {
			rest.factors = append(rest.factors, f)
		}
	}
	return result.plus(a.whole(a.node(sum{rest}).Log(), false))
}

// node turns a sum back into an expression.
func (a *algebra) node(s sum) graph.Node {
	result := a.Const(0)
	for _, t := range s {
		above, below := a.Const(1), a.Const(1)
		for _, f := range t.factors {
			if power := f.base.Pow(a.Const(math.Abs(f.power))); f.power > 0 {
				above = above.Mul(power)
			} else {
				below = below.Mul(power)
			}
		}
		result = result.Add(above.Div(below).Scale(t.coefficient))
	}
	return result
}

// root returns the value of an input at which a sum that is linear in it, and in nothing else, is zero.
func (s sum) root(input graph.Node) (float64, bool) {
	var slope, intercept float64
	for _, t := range s {
		switch {
		case len(t.factors) == 0:
			intercept = t.coefficient
		case len(t.factors) == 1 && t.powerOf(input) == 1:
			slope = t.coefficient
		default:
			return 0, false
		}
	}
	return 0 - intercept/slope, slope != 0
}

// walk visits each part of the expressions once.
func walk(visit func(x graph.Node, operator string, operands []graph.Node), expressions ...graph.Node) {
	seen := map[graph.Node]bool{}
	for pending := slices.Clone(expressions); len(pending) > 0; pending = pending[1:] {
		if x := pending[0]; !seen[x] {
			seen[x] = true
			operator, operands := x.Parts()
			visit(x, operator, operands)
			pending = append(pending, operands...)
		}
	}
}
