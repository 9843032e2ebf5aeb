package graph

import (
	"math"
	"slices"
)

// Gradient returns Σ_i seeds[i]·∂outputs[i]/∂wrt[j] for each j, by reverse mode. A node of wrt may be an inner
// one; all its uses then count, including those by equal expressions built elsewhere. The derivative to a
// constant is zero.
func (g *Graph) Gradient(outputs, seeds, wrt []Node) []Node {
	d := g.differentiate(outputs, wrt)
	d.seed(outputs, seeds)
	transposed := int32(-1)
	for _, id := range slices.Backward(d.path) {
		switch e := g.nodes[id]; {
		case e.op == opRow && e.args[0] != transposed:
			transposed = e.args[0]
			d.pullRows(g.maps[transposed])
		case e.op != opRow && !d.changes[id].zero():
			e = d.shortcut(e)
			for position, operand := range differentiable(&e) {
				if d.onPath[operand] {
					d.accumulate(operand, g.chain(id, e, position, d.changes[id]))
				}
			}
		}
	}
	return d.results(wrt)
}

// Tangent returns Σ_j directions[j]·∂outputs[i]/∂wrt[j] for each i, by forward mode. It is the transpose of
// [Graph.Gradient].
func (g *Graph) Tangent(outputs, wrt, directions []Node) []Node {
	d := g.differentiate(outputs, wrt)
	d.seed(wrt, directions)
	applied := int32(-1)
	for _, id := range d.path {
		switch e := g.nodes[id]; {
		case e.op == opRow && e.args[0] != applied:
			applied = e.args[0]
			d.pushRows(g.maps[applied])
		case e.op != opRow:
			e = d.shortcut(e)
			for position, operand := range differentiable(&e) {
				if !d.changes[operand].zero() {
					d.accumulate(id, g.chain(id, e, position, d.changes[operand]))
				}
			}
		}
	}
	return d.results(outputs)
}

// differentiation is one sweep over the nodes between the variables and the outputs.
type differentiation struct {
	g                *Graph
	path             []int32
	onPath, variable []bool
	changes          []change
}

func (g *Graph) differentiate(outputs, wrt []Node) *differentiation {
	path, onPath := g.between(wrt, outputs)
	return &differentiation{g, path, onPath, g.mark(wrt), make([]change, len(onPath))}
}

func (d *differentiation) seed(nodes, seeds []Node) {
	sameLength(len(nodes), len(seeds))
	for i, x := range nodes {
		if d.g.own(seeds[i]); d.onPath[x.id] {
			d.accumulate(x.id, changeOf(seeds[i]))
		}
	}
}

func (d *differentiation) accumulate(id int32, c change) { d.changes[id] = d.changes[id].plus(c) }

func (d *differentiation) results(nodes []Node) []Node {
	results := make([]Node, len(nodes))
	for i, x := range nodes {
		results[i] = d.changes[x.id].node(d.g)
	}
	return results
}

// shortcut treats log(exp x) as x, unless the exponential is itself a variable.
func (d *differentiation) shortcut(e expression) expression {
	if e.op == opLog && d.g.nodes[e.args[0]].op == opExp && !d.variable[e.args[0]] {
		return expression{op: opCopy, args: d.g.nodes[e.args[0]].args}
	}
	return e
}

func (d *differentiation) pullRows(m linearMap) {
	var operands []int32
	var sums [][]weightedChange
	position := map[int32]int{}
	for i, r := range m.rows {
		id := m.first + int32(i)
		if d.changes[id].zero() {
			continue
		}
		for _, t := range r.terms {
			if !d.onPath[t.id] {
				continue
			}
			j, seen := position[t.id]
			if !seen {
				j, position[t.id] = len(sums), len(sums)
				operands, sums = append(operands, t.id), append(sums, make([]weightedChange, 0, len(m.rows)-i))
			}
			sums[j] = append(sums[j], weightedChange{d.changes[id], t.weight})
		}
	}
	for j, c := range d.g.combineChanges(sums) {
		d.accumulate(operands[j], c)
	}
}

func (d *differentiation) pushRows(m linearMap) {
	sums := make([][]weightedChange, len(m.rows))
	for i, r := range m.rows {
		for _, t := range r.terms {
			if d.onPath[m.first+int32(i)] && !d.changes[t.id].zero() {
				sums[i] = append(sums[i], weightedChange{d.changes[t.id], t.weight})
			}
		}
	}
	for i, c := range d.g.combineChanges(sums) {
		d.accumulate(m.first+int32(i), c)
	}
}

// differentiable returns the operands that have a derivative, in the positions that chain expects.
func differentiable(e *expression) []int32 {
	switch e.op {
	case opLess, opLessEq, opEqual:
		return nil
	case opSelect:
		return e.args[1:]
	case opPow, opTanh:
		return e.args[:arity[e.op]-1]
	}
	return e.args[:arity[e.op]]
}

// chain multiplies a change by the derivative of node id to one of its operands.
func (g *Graph) chain(id int32, e expression, position int, c change) change {
	result, a, b := Node{g, id}, Node{g, e.args[0]}, Node{g, e.args[1]}
	switch e.op {
	case opMax:
		return c.branch(b.Less(a), position)
	case opMin:
		return c.branch(a.Less(b), position)
	case opSelect:
		return c.branch(a, position)
	case opSqrt, opPow:
		// A base floored at zero stays there over a whole region, in which the power is flat.
		if exponent, constant := b.Constant(); g.smoothness[a.id] != Smooth &&
			(e.op == opSqrt || !constant || exponent != math.Trunc(exponent)) {
			c.guard = c.guard.and(guard{condition: a})
		}
	}
	return c.with(smoothChain(e, position, c.value, result, a, b))
}

// branch confines a change to where the condition holds (position 0) or fails (position 1).
func (c change) branch(condition Node, position int) change {
	return change{c.value, c.guard.and(guard{condition, position == 1})}
}

func smoothChain(e expression, position int, seed, result, a, b Node) Node {
	first := position == 0
	switch {
	case e.op == opAffine:
		return seed.Scale(e.scale())
	case e.op == opSub && !first:
		return seed.Neg()
	case e.op == opMul && first:
		return seed.Mul(b)
	case e.op == opMul:
		return seed.Mul(a)
	case e.op == opDiv && first:
		return seed.Div(b)
	case e.op == opDiv:
		return seed.Div(b).Mul(result).Neg()
	case e.op == opExp:
		return seed.Mul(result)
	case e.op == opLog:
		return seed.Div(a)
	case e.op == opSqrt:
		return seed.Div(result).Scale(0.5)
	case e.op == opTanh:
		return seed.Mul(result.Mul(result).affine(-1, 1))
	case e.op == opNormCDF:
		return seed.Mul(a.Mul(a).affine(-0.5, -0.5*math.Log(2*math.Pi)).Exp())
	case e.op == opPow && first:
		return seed.Mul(a.Pow(b.Shift(-1))).Mul(b)
	case e.op == opPow:
		return seed.Mul(result.Select(result.Mul(a.Log()), a.g.Const(0)))
	}
	return seed
}
