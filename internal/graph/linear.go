package graph

import (
	"math"
	"slices"
)

// term is a node, or in a program a step, times a weight that is not zero.
type term struct {
	id     int32
	weight float64
}

// row is offset + Σ terms.
type row struct {
	terms  []term
	offset float64
}

// linearMap holds rows that are computed together. Their nodes are numbered consecutively from first.
type linearMap struct {
	rows  []row
	first int32
}

// Linear returns offset + matrix·in, computed by one kernel call. The offset may be nil. Zeros of the matrix,
// constant inputs and unused rows cost nothing. The arguments are copied.
func (g *Graph) Linear(matrix [][]float64, offset []float64, in []Node) []Node {
	if offset != nil {
		sameLength(len(offset), len(matrix))
	}
	rows := make([]row, len(matrix))
	for i, weights := range matrix {
		sameLength(len(weights), len(in))
		rows[i].terms = make([]term, 0, len(in))
		if offset != nil {
			rows[i].offset = offset[i]
		}
		for j, weight := range weights {
			rows[i].add(weight, Node{g, g.own(in[j])})
		}
	}
	return g.combine(rows)
}

func (r *row) add(weight float64, x Node) {
	if weight == 0 {
		return
	}
	if value, ok := x.Constant(); ok {
		r.offset += weight * value
	} else {
		r.terms = append(r.terms, term{x.id, weight})
	}
}

// combine returns a node for each row, and takes ownership of their terms.
func (g *Graph) combine(rows []row) []Node {
	results := make([]Node, len(rows))
	var long []row
	for i, r := range rows {
		switch len(r.terms) {
		case 0:
			results[i] = g.Const(r.offset)
		case 1:
			results[i] = Node{g, r.terms[0].id}.affine(r.terms[0].weight, r.offset)
		default:
			long = append(long, r)
		}
	}
	next := g.internMap(long)
	for i, r := range rows {
		if len(r.terms) > 1 {
			results[i] = Node{g, next}
			next++
		}
	}
	return results
}

// internMap returns the number of the first row's node.
func (g *Graph) internMap(rows []row) int32 {
	hash := hashRows(rows)
	for _, index := range g.mapsByHash[hash] {
		if slices.EqualFunc(g.maps[index].rows, rows, equalRows) {
			return g.maps[index].first
		}
	}
	index, first := int32(len(g.maps)), int32(len(g.nodes))
	g.maps = append(g.maps, linearMap{rows, first})
	g.mapsByHash[hash] = append(g.mapsByHash[hash], index)
	for i, r := range rows {
		smoothness := Smooth
		for _, t := range r.terms {
			smoothness = max(smoothness, g.smoothness[t.id])
		}
		g.add(expression{op: opRow, args: [3]int32{index, int32(i)}}, smoothness)
	}
	return first
}

func equalRows(a, b row) bool { return a.offset == b.offset && slices.Equal(a.terms, b.terms) }

func hashRows(rows []row) uint64 {
	const prime = 1099511628211
	var hash uint64
	for _, r := range rows {
		hash = (hash ^ math.Float64bits(r.offset)) * prime
		for _, t := range r.terms {
			hash = (hash ^ math.Float64bits(t.weight) ^ uint64(t.id)) * prime
		}
	}
	return hash
}

func (g *Graph) rowOf(e *expression) row { return g.maps[e.args[0]].rows[e.args[1]] }
