package formula

import (
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

type binaryFunction = func(a, b graph.Node) graph.Node

func not(x graph.Node) graph.Node { return x.Equal(x.Graph().Const(0)) }

func truth(x graph.Node) graph.Node { return x.Select(x.Graph().Const(1), x.Graph().Const(0)) }

func comparison(operator string) binaryFunction {
	switch operator {
	case "<":
		return graph.Node.Less
	case "<=":
		return graph.Node.LessEq
	case ">":
		return func(a, b graph.Node) graph.Node { return b.Less(a) }
	case ">=":
		return func(a, b graph.Node) graph.Node { return b.LessEq(a) }
	case "==":
		return graph.Node.Equal
	case "!=":
		return func(a, b graph.Node) graph.Node { return not(a.Equal(b)) }
	}
	return nil
}

// binaryOperator returns nil for an operator that formulas do not have.
func binaryOperator(operator string) binaryFunction {
	switch operator {
	case "+":
		return graph.Node.Add
	case "-":
		return graph.Node.Sub
	case "*":
		return graph.Node.Mul
	case "/":
		return graph.Node.Div
	case "^", "**":
		return graph.Node.Pow
	case "and", "&&":
		return func(a, b graph.Node) graph.Node { return a.Select(truth(b), a.Graph().Const(0)) }
	case "or", "||":
		return func(a, b graph.Node) graph.Node { return a.Select(a.Graph().Const(1), truth(b)) }
	}
	return comparison(operator)
}

func isNegation(n ast.Node) bool {
	unary, ok := n.(*ast.UnaryNode)
	return ok && (unary.Operator == "not" || unary.Operator == "!")
}

func (c *compiler) unary(n *ast.UnaryNode) (Value, error) {
	operand, err := c.compile(n.Node)
	switch {
	case err != nil || n.Operator == "+":
		return operand, err
	case isNegation(n):
		return each(operand, not), nil
	}
	return each(operand, graph.Node.Neg), nil
}

func (c *compiler) binary(n *ast.BinaryNode) (Value, error) {
	apply := binaryOperator(n.Operator)
	if apply == nil {
		return Value{}, fault(n, "%q is not an operator of formulas; use + - * / ^, comparisons, and, or, not (5%% is written 0.05)", n.Operator)
	}
	if comparison(n.Operator) != nil && isNegation(n.Left) { // the parser reads not a > b as (not a) > b
		return Value{}, fault(n.Left, "not before a comparison is ambiguous; write not (a %s b)", n.Operator)
	}
	left, err := c.continueWith(n.Left)
	if err != nil {
		return Value{}, err
	}
	right, err := c.rightOperand(n, left)
	if err != nil {
		return Value{}, err
	}
	if n.Operator == "/" && !c.unreachable && slices.Contains(right.Nodes, c.g.Const(0)) {
		return Value{}, fault(n, "%s divides by zero; change the divisor", excerpt(n))
	}
	return broadcast(n, func(x []graph.Node) graph.Node { return apply(x[0], x[1]) }, left, right)
}

func (c *compiler) rightOperand(n *ast.BinaryNode, left Value) (Value, error) {
	switch n.Operator {
	case "and", "&&":
		return c.branch(n.Right, left, true)
	case "or", "||":
		return c.branch(n.Right, left, false)
	}
	return c.compile(n.Right)
}
