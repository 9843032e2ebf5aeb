package graph

// change is a tangent or an adjoint: value where its guard holds, and zero elsewhere. Applying the guard as
// late as possible keeps 0·Inf and 0·NaN out of the derivatives of a branch that is not taken. The zero change
// is zero everywhere.
type change struct {
	value Node
	guard guard
}

// guard holds where its condition is not zero or, if negated, where it is. The zero guard always holds.
type guard struct {
	condition Node
	negated   bool
}

func (w guard) always() bool { return w.condition.g == nil }
func (w guard) not() guard   { return guard{w.condition, !w.negated} }

func (w guard) choose(holds, fails Node) Node {
	switch {
	case w.always():
		return holds
	case w.negated:
		return w.condition.Select(fails, holds)
	}
	return w.condition.Select(holds, fails)
}

// and looks at other only where w holds, since it may be NaN elsewhere.
func (w guard) and(other guard) guard {
	if w.always() || w == other {
		return other
	}
	failing := w.condition.g.Const(indicator(other.negated))
	return guard{w.choose(other.condition, failing), other.negated}
}

func (w guard) or(other guard) guard {
	if w.always() || other.always() || w == other.not() {
		return guard{}
	}
	return w.not().and(other.not()).not()
}

func changeOf(x Node) change {
	if x.is(0) {
		return change{}
	}
	return change{value: x}
}

func (c change) zero() bool { return c.value.g == nil }

func (c change) with(value Node) change { return change{value, c.guard} }

func (c change) node(g *Graph) Node {
	if c.zero() {
		return g.Const(0)
	}
	return c.guard.choose(c.value, g.Const(0))
}

func (c change) plus(other change) change {
	switch g := c.value.g; {
	case c.zero():
		return other
	case other.zero():
		return c
	case c.guard == other.guard:
		return c.with(c.value.Add(other.value))
	case c.guard == other.guard.not():
		return change{value: c.guard.choose(c.value, other.value)}
	default:
		return change{c.node(g).Add(other.node(g)), c.guard.or(other.guard)}
	}
}

// weightedChange is a term of a sum of changes.
type weightedChange struct {
	change
	weight float64
}

// combineChanges computes the sums by one linear map.
func (g *Graph) combineChanges(sums [][]weightedChange) []change {
	rows, results := make([]row, len(sums)), make([]change, len(sums))
	for i, sum := range sums {
		rows[i].terms = make([]term, 0, len(sum))
		for j, t := range sum {
			rows[i].add(t.weight, t.node(g))
			if j == 0 {
				results[i].guard = t.guard
			} else {
				results[i].guard = results[i].guard.or(t.guard)
			}
		}
	}
	for i, x := range g.combine(rows) {
		if x.is(0) {
			results[i] = change{}
		} else {
			results[i].value = x
		}
	}
	return results
}
