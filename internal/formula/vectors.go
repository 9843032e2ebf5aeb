package formula

import (
	"math"

	"github.com/expr-lang/expr/ast"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

func each(value Value, apply func(graph.Node) graph.Node) Value {
	result := Value{make([]graph.Node, len(value.Nodes)), value.Vector}
	for i, x := range value.Nodes {
		result.Nodes[i] = apply(x)
	}
	return result
}

// broadcast applies a function entry by entry. A number stands for a vector of equal entries.
func broadcast(at ast.Node, apply func([]graph.Node) graph.Node, operands ...Value) (Value, error) {
	length, vector := 1, false
	for _, operand := range operands {
		if !operand.Vector {
			continue
		}
		if vector && len(operand.Nodes) != length {
			return Value{}, fault(at, "%s combines vectors of %d and %d entries; give them one length", excerpt(at), length, len(operand.Nodes))
		}
		length, vector = len(operand.Nodes), true
	}
	result, entries := Value{make([]graph.Node, length), vector}, make([]graph.Node, len(operands))
	for i := range result.Nodes {
		for j, operand := range operands {
			entries[j] = operand.Nodes[min(i, len(operand.Nodes)-1)]
		}
		result.Nodes[i] = apply(entries)
	}
	return result, nil
}

func (c *compiler) vector(n *ast.ArrayNode) (Value, error) {
	if len(n.Nodes) == 0 {
		return Value{}, fault(n, "[] is empty; give the vector at least one entry")
	}
	result := Value{Vector: true}
	for _, entry := range n.Nodes {
		value, err := c.compile(entry)
		if err != nil {
			return Value{}, err
		}
		if value.Vector {
			return Value{}, fault(entry, "%s is a vector, but an entry of a vector must be one number", excerpt(entry))
		}
		result.Nodes = append(result.Nodes, value.Nodes[0])
	}
	return result, nil
}

// indexed returns the entries of what stands before square brackets.
func (c *compiler) indexed(n ast.Node) ([]graph.Node, error) {
	value, err := c.compile(n)
	if err == nil && !value.Vector {
		err = fault(n, "%s is one number, not a vector; leave out the square brackets after it", excerpt(n))
	}
	return value.Nodes, err
}

// index returns a whole constant between two bounds, inclusive.
func (c *compiler) index(n, vector ast.Node, lowest, highest int) (int, error) {
	index, err := c.constant(n, "an index")
	switch {
	case err != nil:
		return 0, err
	case index == math.Trunc(index) && index >= float64(lowest) && index <= float64(highest):
		return int(index), nil
	case c.unreachable:
		return lowest, nil
	}
	return 0, fault(n, "index %v does not fit %s; give a whole number from %d to %d", index, excerpt(vector), lowest, highest)
}

func (c *compiler) entry(n *ast.MemberNode) (Value, error) {
	if _, named := n.Property.(*ast.StringNode); named {
		return Value{}, fault(n, "%s asks for a field, and values have none; pick an entry by number, as in x[0]", excerpt(n))
	}
	entries, err := c.indexed(n.Node)
	if err != nil {
		return Value{}, err
	}
	i, err := c.index(n.Property, n.Node, 0, len(entries)-1)
	if err != nil {
		return Value{}, err
	}
	return scalar(entries[i]), nil
}

func (c *compiler) slice(n *ast.SliceNode) (Value, error) {
	entries, err := c.indexed(n.Node)
	from, to := 0, len(entries)
	if err == nil && n.From != nil {
		from, err = c.index(n.From, n.Node, 0, len(entries)-1)
	}
	if err == nil && n.To != nil {
		to, err = c.index(n.To, n.Node, from+1, len(entries))
	}
	if err != nil {
		return Value{}, err
	}
	return Value{entries[from:to], true}, nil
}
