// Package formula turns the text of a formula into a node of an expression graph. The syntax is that of
// expr-lang/expr, whose parser it uses; every value is a number or a vector of numbers.
package formula

import (
	"fmt"
	"maps"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

// Value is a number, which has one node, or a vector.
type Value struct {
	Nodes  []graph.Node
	Vector bool
}

func scalar(x graph.Node) Value { return Value{Nodes: []graph.Node{x}} }

// Scope gives meaning to the names in a formula.
type Scope interface {
	Value(name string) (Value, bool)
	// Call evaluates a function of constants, such as bond(5). It reports whether it knows the name.
	Call(name string, args []float64) (graph.Node, bool, error)
	// Names lists the values and the functions, for suggestions.
	Names() []string
}

// Variables is a [Scope] of numbers.
type Variables map[string]graph.Node

// Value looks up a variable.
func (v Variables) Value(name string) (Value, bool) {
	x, ok := v[name]
	return scalar(x), ok
}

// Call knows no function.
func (Variables) Call(string, []float64) (graph.Node, bool, error) { return graph.Node{}, false, nil }

// Names lists the variables in order.
func (v Variables) Names() []string { return slices.Sorted(maps.Keys(v)) }

// Error is a fault in a formula.
type Error struct {
	// Column counts characters from 1, through any line breaks.
	Column  int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("column %d: %s", e.Column, e.Message) }

func faultAt(offset int, format string, args ...any) error {
	return &Error{Column: offset + 1, Message: fmt.Sprintf(format, args...)}
}

// Compile adds a formula to a graph, and returns its value, which must be one number. Any error is an [*Error].
func Compile(g *graph.Graph, source string, scope Scope) (graph.Node, error) {
	tree, err := parse(source)
	if err != nil {
		return graph.Node{}, err
	}
	c := compiler{g: g, scope: scope, locals: map[string]Value{}}
	value, err := c.compile(tree)
	if err != nil {
		return graph.Node{}, err
	}
	if value.Vector {
		return graph.Node{}, faultAt(0, "the formula gives a vector of %d numbers, not one number; "+
			"pick an entry, as in x[0], or reduce it with sum, mean, prod, max or min", len(value.Nodes))
	}
	return value.Nodes[0], nil
}
