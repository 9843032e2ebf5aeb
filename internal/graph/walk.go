package graph

// operands appends the nodes that a node is a function of.
func (g *Graph) operands(dst []int32, id int32) []int32 {
	switch e := &g.nodes[id]; e.op {
	case opRow:
		for _, t := range g.rowOf(e).terms {
			dst = append(dst, t.id)
		}
		return dst
	case opPow, opTanh:
		return append(dst, e.args[:arity[e.op]-1]...)
	default:
		return append(dst, e.args[:arity[e.op]]...)
	}
}

// ancestors marks the outputs and all that they depend on.
func (g *Graph) ancestors(outputs []Node) []bool {
	marked := g.mark(outputs)
	var operands []int32
	for id := int32(len(marked)) - 1; id >= 0; id-- {
		if marked[id] {
			operands = g.operands(operands[:0], id)
			for _, operand := range operands {
				marked[operand] = true
			}
		}
	}
	return marked
}

func (g *Graph) mark(nodes []Node) []bool {
	marked := make([]bool, len(g.nodes))
	for _, x := range nodes {
		marked[g.own(x)] = true
	}
	return marked
}

// between lists, in order, the nodes on a path from a source to an output. It also marks them.
func (g *Graph) between(sources, outputs []Node) ([]int32, []bool) {
	needed, onPath := g.ancestors(outputs), g.mark(sources)
	var path, operands []int32
	for id := range int32(len(needed)) {
		if !needed[id] || g.nodes[id].op == opConst {
			onPath[id] = false
			continue
		}
		operands = g.operands(operands[:0], id)
		for _, operand := range operands {
			onPath[id] = onPath[id] || onPath[operand]
		}
		if onPath[id] {
			path = append(path, id)
		}
	}
	return path, onPath
}

// Uses reports which of the candidates the outputs depend on.
func (g *Graph) Uses(outputs, candidates []Node) []bool {
	needed := g.ancestors(outputs)
	used := make([]bool, len(candidates))
	for i, x := range candidates {
		used[i] = needed[g.own(x)]
	}
	return used
}

// Substitute returns the outputs with each node of from replaced by that of to, all at once. Constants are
// never replaced.
func (g *Graph) Substitute(outputs, from, to []Node) []Node {
	sameLength(len(from), len(to))
	path, onPath := g.between(from, outputs)
	replaced := make(map[int32]Node, len(path))
	for i, x := range from {
		if onPath[x.id] {
			replaced[x.id] = Node{g, g.own(to[i])}
		}
	}
	image := func(id int32) Node {
		if x, ok := replaced[id]; ok {
			return x
		}
		return Node{g, id}
	}
	for _, id := range path {
		if _, done := replaced[id]; done {
			continue
		}
		if e := g.nodes[id]; e.op == opRow {
			g.substituteRows(g.maps[e.args[0]], onPath, image, replaced)
		} else {
			replaced[id] = rebuild(e, image)
		}
	}
	results := make([]Node, len(outputs))
	for i, x := range outputs {
		results[i] = image(x.id)
	}
	return results
}

func (g *Graph) substituteRows(m linearMap, onPath []bool, image func(int32) Node, replaced map[int32]Node) {
	var ids []int32
	var rows []row
	for i, old := range m.rows {
		id := m.first + int32(i)
		if _, done := replaced[id]; done || !onPath[id] {
			continue
		}
		r := row{offset: old.offset}
		for _, t := range old.terms {
			r.add(t.weight, image(t.id))
		}
		ids, rows = append(ids, id), append(rows, r)
	}
	for i, x := range g.combine(rows) {
		replaced[ids[i]] = x
	}
}

var binaryBuilders = [...]func(Node, Node) Node{
	opAdd: Node.Add, opSub: Node.Sub, opMul: Node.Mul, opDiv: Node.Div, opMax: Node.Max, opMin: Node.Min,
	opLess: Node.Less, opLessEq: Node.LessEq, opEqual: Node.Equal, opPow: Node.Pow,
}

// rebuild applies an expression's operation to the images of its operands.
func rebuild(e expression, image func(int32) Node) Node {
	a := image(e.args[0])
	switch {
	case e.op == opAffine:
		return a.affine(e.scale(), e.shift())
	case e.op == opSelect:
		return a.Select(image(e.args[1]), image(e.args[2]))
	case e.op == opTanh:
		return a.Tanh()
	case arity[e.op] == 1:
		return a.g.apply(e.op, a)
	}
	return binaryBuilders[e.op](a, image(e.args[1]))
}
