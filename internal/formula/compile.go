package formula

import (
	"math"

	"github.com/expr-lang/expr/ast"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

type compiler struct {
	g          *graph.Graph
	scope      Scope
	locals     map[string]Value
	depth      int
	operations int
	// unreachable is set in a branch that a constant condition rules out. Its names are checked, but not its
	// numbers: t > 0 ? 1/t : 0 is sound when t is 0.
	unreachable bool
}

func fault(n ast.Node, format string, args ...any) error {
	return faultAt(n.Location().From, format, args...)
}

// excerpt prints a part of a formula for a message.
func excerpt(n ast.Node) string {
	const longest = 60
	if text := []rune(n.String()); len(text) > longest {
		return string(text[:longest]) + "…"
	}
	return n.String()
}

// compile returns the value of a nested part.
func (c *compiler) compile(n ast.Node) (Value, error) {
	if c.depth >= maxDepth {
		return Value{}, tooDeep(n.Location().From)
	}
	c.depth++
	defer func() { c.depth-- }()
	return c.continueWith(n)
}

// continueWith returns the value of a part that is nested only in the parser's eyes, as in a long sum.
func (c *compiler) continueWith(n ast.Node) (Value, error) {
	value, err := c.evaluate(n)
	if err != nil {
		return Value{}, err
	}
	if c.operations += max(len(value.Nodes), 1); c.operations > maxOperations {
		return Value{}, tooManyOperations(n.Location().From)
	}
	for _, x := range value.Nodes {
		if constant, ok := x.Constant(); ok && !c.unreachable && (math.IsNaN(constant) || math.IsInf(constant, 0)) {
			return Value{}, fault(n, "%s is %v; change it to give a finite number", excerpt(n), constant)
		}
	}
	return value, nil
}

func (c *compiler) evaluate(node ast.Node) (Value, error) {
	switch n := node.(type) {
	case *ast.IntegerNode:
		return scalar(c.g.Const(float64(n.Value))), nil
	case *ast.FloatNode:
		return scalar(c.g.Const(n.Value)), nil
	case *ast.BoolNode:
		if n.Value {
			return scalar(c.g.Const(1)), nil
		}
		return scalar(c.g.Const(0)), nil
	case *ast.IdentifierNode:
		return c.name(n)
	case *ast.UnaryNode:
		return c.unary(n)
	case *ast.BinaryNode:
		return c.binary(n)
	case *ast.ConditionalNode:
		return c.conditional(n)
	case *ast.VariableDeclaratorNode:
		return c.let(n)
	case *ast.ArrayNode:
		return c.vector(n)
	case *ast.MemberNode:
		return c.entry(n)
	case *ast.SliceNode:
		return c.slice(n)
	case *ast.BuiltinNode:
		return c.call(n, n.Name, n.Arguments)
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
			return c.call(n, callee.Value, n.Arguments)
		}
	case *ast.SequenceNode:
		return Value{}, fault(n, "the value of %s is never used; only let may come before a semicolon", excerpt(n.Nodes[0]))
	}
	return Value{}, fault(node, "%s has no meaning in a formula; use numbers, names, vectors, operators and functions", excerpt(node))
}

func (c *compiler) lookUp(name string) (Value, bool) {
	if value, ok := c.locals[name]; ok {
		return value, true
	}
	return c.scope.Value(name)
}

func (c *compiler) name(n *ast.IdentifierNode) (Value, error) {
	if value, ok := c.lookUp(n.Value); ok {
		return value, nil
	}
	if isBuiltIn(n.Value) || c.scopeLists(n.Value) {
		return Value{}, fault(n, "%s is a function; give it arguments, as in %[1]s(…)", n.Value)
	}
	return Value{}, fault(n, "unknown name %q; %s", n.Value, suggest(n.Value, c.names()))
}

func (c *compiler) let(n *ast.VariableDeclaratorNode) (Value, error) {
	value, err := c.compile(n.Value)
	if err != nil {
		return Value{}, err
	}
	outer, shadows := c.locals[n.Name]
	c.locals[n.Name] = value
	result, err := c.continueWith(n.Expr)
	if delete(c.locals, n.Name); shadows {
		c.locals[n.Name] = outer
	}
	return result, err
}

func (c *compiler) conditional(n *ast.ConditionalNode) (Value, error) {
	condition, err := c.compile(n.Cond)
	if err != nil {
		return Value{}, err
	}
	then, err := c.branch(n.Exp1, condition, true)
	if err != nil {
		return Value{}, err
	}
	otherwise, err := c.branch(n.Exp2, condition, false)
	if err != nil {
		return Value{}, err
	}
	return broadcast(n.Cond, func(x []graph.Node) graph.Node { return x[0].Select(x[1], x[2]) }, condition, then, otherwise)
}

// branch compiles a part whose value counts only where the condition has the given truth.
func (c *compiler) branch(n ast.Node, condition Value, truth bool) (Value, error) {
	reachable := false
	for _, x := range condition.Nodes {
		constant, ok := x.Constant()
		reachable = reachable || !ok || (constant != 0) == truth
	}
	outer := c.unreachable
	c.unreachable = outer || !reachable
	defer func() { c.unreachable = outer }()
	return c.compile(n)
}

// constant returns the value of a part that must be one number, known before any path is drawn.
func (c *compiler) constant(n ast.Node, role string) (float64, error) {
	value, err := c.compile(n)
	if err != nil {
		return 0, err
	}
	if value.Vector {
		return 0, fault(n, "%s is a vector, but %s must be one number", excerpt(n), role)
	}
	constant, ok := value.Nodes[0].Constant()
	if !ok && !c.unreachable {
		return 0, fault(n, "%s varies from path to path, but %s must be a constant", excerpt(n), role)
	}
	return constant, nil
}
