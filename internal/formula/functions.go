package formula

import (
	"slices"

	"github.com/expr-lang/expr/ast"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

var builtInNames = []string{"abs", "exp", "log", "max", "mean", "min", "normcdf", "pow", "prod", "sqrt", "sum", "tanh"}

func isBuiltIn(name string) bool { return slices.Contains(builtInNames, name) }

// entrywise returns the function of one argument with this name, or nil.
func entrywise(name string) func(graph.Node) graph.Node {
	switch name {
	case "abs":
		return graph.Node.Abs
	case "exp":
		return graph.Node.Exp
	case "log":
		return graph.Node.Log
	case "normcdf":
		return graph.Node.NormCDF
	case "sqrt":
		return graph.Node.Sqrt
	case "tanh":
		return graph.Node.Tanh
	}
	return nil
}

func (c *compiler) call(at ast.Node, name string, arguments []ast.Node) (Value, error) {
	if !isBuiltIn(name) {
		return c.callScope(at, name, arguments)
	}
	values := make([]Value, len(arguments))
	for i, argument := range arguments {
		var err error
		if values[i], err = c.compile(argument); err != nil {
			return Value{}, err
		}
	}
	switch apply := entrywise(name); {
	case apply != nil && len(values) != 1:
		return Value{}, fault(at, "%s takes 1 argument, not %d; write %[1]s(x)", name, len(values))
	case apply != nil:
		return each(values[0], apply), nil
	case name == "pow" && len(values) != 2:
		return Value{}, fault(at, "pow takes 2 arguments, not %d; write pow(base, exponent)", len(values))
	case name == "pow":
		return broadcast(at, func(x []graph.Node) graph.Node { return x[0].Pow(x[1]) }, values...)
	case len(values) == 0:
		return Value{}, fault(at, "%s has no arguments; give it numbers or vectors", name)
	}
	return scalar(c.reduce(name, values)), nil
}

// reduce combines all entries of all arguments.
func (c *compiler) reduce(name string, values []Value) graph.Node {
	combine := graph.Node.Add
	switch name {
	case "max":
		combine = graph.Node.Max
	case "min":
		combine = graph.Node.Min
	case "prod":
		combine = graph.Node.Mul
	}
	var entries []graph.Node
	for _, value := range values {
		entries = append(entries, value.Nodes...)
	}
	result := entries[0]
	for _, x := range entries[1:] {
		result = combine(result, x)
	}
	if name == "mean" {
		return result.Div(c.g.Const(float64(len(entries))))
	}
	return result
}

func (c *compiler) callScope(at ast.Node, name string, arguments []ast.Node) (Value, error) {
	args := make([]float64, len(arguments))
	for i, argument := range arguments {
		var err error
		if args[i], err = c.constant(argument, "an argument of "+name); err != nil {
			if _, isValue := c.lookUp(name); isValue || !c.scopeLists(name) {
				return Value{}, c.unknownFunction(at, name)
			}
			return Value{}, err
		}
	}
	if c.unreachable && c.scopeLists(name) {
		return scalar(c.g.Const(0)), nil
	}
	result, known, err := c.scope.Call(name, args)
	switch {
	case err != nil:
		return Value{}, fault(at, "%s: %v", excerpt(at), err)
	case !known:
		return Value{}, c.unknownFunction(at, name)
	}
	return scalar(result), nil
}

func (c *compiler) unknownFunction(at ast.Node, name string) error {
	if value, ok := c.lookUp(name); ok && value.Vector {
		return fault(at, "%s is a vector, not a function; pick an entry with square brackets, as in %[1]s[0]", name)
	} else if ok {
		return fault(at, "%s is a number, not a function; to multiply, write %[1]s * (…)", name)
	}
	functions := slices.Clone(builtInNames)
	for _, candidate := range c.scope.Names() {
		if _, isValue := c.scope.Value(candidate); !isValue {
			functions = append(functions, candidate)
		}
	}
	return fault(at, "unknown function %q; %s", name, suggest(name, functions))
}
