package graph

import "slices"

// Margins returns b − a for each comparison a < b or a <= b under a node.
func (g *Graph) Margins(x Node) []Node {
	var margins []Node
	for _, id := range g.comparisons(x) {
		e := g.nodes[id]
		margins = append(margins, Node{g, e.args[1]}.Sub(Node{g, e.args[0]}))
	}
	return margins
}

func (g *Graph) comparisons(x Node) []int32 {
	var ids []int32
	for id, under := range g.ancestors([]Node{x}) {
		if op := g.nodes[id].op; under && (op == opLess || op == opLessEq) {
			ids = append(ids, int32(id))
		}
	}
	return ids
}

// Soften returns a continuous node that equals x wherever each of its Margins is further from zero than its
// width. It fails if x tests for equality, or if a softened value could leave an operation's domain.
func (g *Graph) Soften(x Node, widths []float64) (Node, bool) {
	under, comparisons := g.ancestors([]Node{x}), g.comparisons(x)
	sameLength(len(comparisons), len(widths))
	softened := map[int32]Node{}
	image := func(id int32) Node {
		if y, found := softened[id]; found {
			return y
		}
		return Node{g, id}
	}
	// partial marks the nodes that may not be finite everywhere.
	partial := make([]bool, len(under))
	for id := range int32(len(under)) {
		if !under[id] {
			continue
		}
		e, operands := g.nodes[id], g.operands(nil, id)
		changed := slices.ContainsFunc(operands, func(operand int32) bool { return image(operand).id != operand })
		limited := e.op == opLog || e.op == opSqrt || e.op == opPow || e.op == opDiv
		partial[id] = limited || slices.ContainsFunc(operands, func(operand int32) bool { return partial[operand] })
		switch k, isComparison := slices.BinarySearch(comparisons, id); {
		case isComparison:
			ramp := image(e.args[1]).Sub(image(e.args[0])).Scale(0.5 / widths[k]).Shift(0.5)
			softened[id] = ramp.Max(g.Const(0)).Min(g.Const(1))
		case !changed:
		case e.op == opSelect && !partial[e.args[1]] && !partial[e.args[2]]:
			otherwise := image(e.args[2])
			softened[id] = otherwise.Add(image(e.args[0]).Abs().Min(g.Const(1)).Mul(image(e.args[1]).Sub(otherwise)))
		case e.op == opSelect || e.op == opRow || limited && (e.op != opDiv || image(e.args[1]).id != e.args[1]):
			return x, false
		default:
			softened[id] = rebuild(e, image)
		}
	}
	return image(x.id), g.Smoothness(image(x.id)) != Jumping
}
