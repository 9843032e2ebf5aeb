package engine

import (
	"context"
	"fmt"
	"slices"
)

// term is a point with its weight in a finite difference.
type term struct {
	at     *point
	weight float64
}

// stencil is a finite difference: Σ weight·f(point). Its weights sum to zero.
type stencil struct {
	terms []term
	// note says how it departs from what was asked for.
	note string
}

// difference describes a first or second derivative by finite differences.
type difference struct {
	// wrt has one input, or two. steps has a step for each.
	wrt   []*input
	steps []float64
	// extrapolate takes (4·D(h) − D(2h))/3, which cancels the error in h² and so allows wide steps.
	extrapolate bool
	// simulate prepares the points for drawing paths.
	simulate bool
}

// scaledSteps returns a fraction of each input's scale.
func scaledSteps(wrt []*input, fraction float64) []float64 {
	steps := make([]float64, len(wrt))
	for k, in := range wrt {
		steps[k] = fraction * in.scale
	}
	return steps
}

// node is a term before its point is located.
type node struct {
	moves  []move
	weight float64
}

// rule returns a difference of second order in h: central for side 0, and one-sided for side ±1.
func rule(in *input, h float64, order int, side float64) []node {
	offsets, weights := []float64{-1, 1}, []float64{-0.5, 0.5}
	switch {
	case order == 1 && side != 0:
		offsets, weights, h = []float64{0, 1, 2}, []float64{-1.5, 2, -0.5}, side*h
	case order == 2 && side != 0:
		offsets, weights, h = []float64{0, 1, 2, 3}, []float64{2, -5, 4, -1}, side*h
	case order == 2:
		offsets, weights = []float64{-1, 0, 1}, []float64{1, -2, 1}
	}
	nodes := make([]node, len(offsets))
	for k, offset := range offsets {
		if nodes[k].weight = weights[k] / h; order == 2 {
			nodes[k].weight /= h
		}
		if offset != 0 {
			nodes[k].moves = []move{{in, offset * h}}
		}
	}
	return nodes
}

func (d difference) nodes(stretch float64, sides [2]float64) []node {
	if len(d.wrt) == 1 || d.wrt[0] == d.wrt[1] {
		return rule(d.wrt[0], stretch*d.steps[0], len(d.wrt), sides[0])
	}
	var nodes []node
	for _, a := range rule(d.wrt[0], stretch*d.steps[0], 1, sides[0]) {
		for _, b := range rule(d.wrt[1], stretch*d.steps[1], 1, sides[1]) {
			nodes = append(nodes, node{slices.Concat(a.moves, b.moves), a.weight * b.weight})
		}
	}
	return nodes
}

// stencil returns a difference on points that the model accepts. Near a limit it takes shorter steps, and on
// one it steps to one side.
func (j *Job) stencil(ctx context.Context, d difference) (*stencil, error) {
	type attempt struct {
		stretch float64
		sides   [2]float64
		note    string
	}
	attempts := []attempt{{stretch: 1}}
	if d.wrt[0].time {
		attempts = []attempt{{stretch: 1, sides: [2]float64{1}}}
	}
	for _, shrink := range []float64{4, 16} {
		attempts = append(attempts, attempt{1 / shrink, attempts[0].sides, fmt.Sprintf("the bump was cut to 1/%g, to stay in the model's range", shrink)})
	}
	for _, sides := range [][2]float64{{1, 1}, {-1, -1}, {1, -1}, {-1, 1}} {
		attempts = append(attempts, attempt{0.25, sides, "the bump is one-sided and cut to 1/4, to stay in the model's range"})
	}
	var first error
	for _, a := range attempts {
		nodes := d.nodes(a.stretch, a.sides)
		if d.extrapolate {
			nodes = slices.Concat(scaled(nodes, 4.0/3), scaled(d.nodes(2*a.stretch, a.sides), -1.0/3))
		}
		terms, err := j.place(ctx, nodes, d.simulate)
		if !rejects(err) {
			return &stencil{terms, a.note}, err
		}
		if first == nil {
			first = err
		}
	}
	return nil, first
}

func scaled(nodes []node, factor float64) []node {
	for k := range nodes {
		nodes[k].weight *= factor
	}
	return nodes
}

// place locates the nodes. Points at which paths are drawn are shared between stencils.
func (j *Job) place(ctx context.Context, nodes []node, simulate bool) ([]term, error) {
	terms := make([]term, len(nodes))
	keys := make([]string, len(nodes))
	var missing [][]move
	var places []int
	for k, n := range nodes {
		for _, m := range n.moves {
			keys[k] += fmt.Sprintf("%s %x;", m.input.name, m.by)
		}
		if terms[k] = (term{j.points[keys[k]], n.weight}); n.moves == nil {
			terms[k].at = j.origin
		}
		if terms[k].at == nil {
			missing, places = append(missing, n.moves), append(places, k)
		}
	}
	if missing == nil {
		return terms, nil
	}
	points, err := j.locate(ctx, missing)
	if err != nil {
		return nil, err
	}
	for m, k := range places {
		if simulate && j.points[keys[k]] == nil {
			if err := j.prepare(ctx, points[m]); err != nil {
				return nil, err
			}
			j.points[keys[k]] = points[m]
		}
		if terms[k].at = points[m]; simulate {
			terms[k].at = j.points[keys[k]]
		}
	}
	return terms, nil
}

// direction holds the derivatives, to one or two inputs that move the state, of what is known today.
type direction struct {
	*stencil
	// start is the derivative of the working state, and numeraire that of today's numeraire.
	start     []float64
	numeraire float64
}

func (j *Job) direction(ctx context.Context, wrt ...*input) (*direction, error) {
	const step = 0.01
	key := [2]*input{wrt[0]}
	copy(key[:], wrt)
	if d := j.directions[key]; d != nil {
		return d, nil
	}
	s, err := j.stencil(ctx, difference{wrt: wrt, steps: scaledSteps(wrt, step), extrapolate: true})
	if err != nil {
		return nil, err
	}
	d := &direction{stencil: s, start: make([]float64, len(j.origin.start))}
	for _, t := range s.terms {
		d.numeraire += t.weight * (t.at.numeraire - j.origin.numeraire)
		for i, value := range t.at.start {
			d.start[i] += t.weight * (value - j.origin.start[i])
		}
	}
	j.directions[key] = d
	return d, nil
}
