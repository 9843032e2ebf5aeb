package conformance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// adjointClaim is a gradient that a plugin gave for Σ_k seed_k·f_k, on each of some paths.
type adjointClaim struct {
	adjoint string
	f       call
	// inputs names the leading columns of in, to which the gradient is taken, and scales gives the distances
	// over which f changes noticeably.
	inputs              []string
	scales              []float64
	in, seeds, gradient rows
}

// bumpSize is the size of a bump, as a share of an input's scale.
const bumpSize = 1e-5

// verify compares the gradient with bumps. It has to lie between the two one-sided differences, which nearly
// coincide unless a kink or a jump is in between.
func (a adjointClaim) verify(ctx context.Context) error {
	var points rows
	for _, row := range a.in {
		points = append(points, row)
		for i, scale := range a.scales {
			up, down := slices.Clone(row), slices.Clone(row)
			up[i] += bumpSize * scale
			down[i] -= bumpSize * scale
			points = append(points, up, down)
		}
	}
	values, err := a.f.at(ctx, points)
	if err != nil {
		return err
	}
	stride := 1 + 2*len(a.scales)
	for p := range a.in {
		for i, scale := range a.scales {
			around := values[p*stride:]
			bump := bumped{around[2+2*i], around[0], around[1+2*i], bumpSize * scale}
			if slope, ok := bump.admits(a.gradient[p][i], a.seeds[p]); !ok {
				return fmt.Errorf("%s gives %.6g for the derivative of %s to %s, but bumps of %s give %.6g, at %s",
					a.adjoint, a.gradient[p][i], seeded(a.f.outputs, a.seeds[p]), a.inputs[i], a.f.name, slope,
					brief(a.in[p][:len(a.inputs)]))
			}
		}
	}
	return nil
}

// bumped holds the outputs of a call on one path, with an input moved down and up by a step.
type bumped struct {
	down, centre, up []float64
	step             float64
}

// admits returns the central difference of the seeded sum, and reports whether a claimed derivative fits.
func (b bumped) admits(claim float64, seeds []float64) (float64, bool) {
	var left, right, size float64
	for k, weight := range seeds {
		if weight != 0 {
			left += weight * (b.centre[k] - b.down[k]) / b.step
			right += weight * (b.up[k] - b.centre[k]) / b.step
			size += math.Abs(weight * b.centre[k])
		}
	}
	slope := (left + right) / 2
	if notFinite(slope) {
		return slope, !notFinite(claim)
	}
	rounding := 1e-12 * max(size, 1) / b.step
	return slope, math.Abs(claim-slope) <= math.Abs(right-left)+1e-5*math.Abs(slope)+rounding
}

// seedsFor gives the first paths one output each, so that a fault can be named, and the others a mixture.
// Outputs are weighted by their sizes, so that none drowns another.
func seedsFor(random seed, paths int, sizes []float64) rows {
	seeds := random.normals(1, paths, len(sizes))
	single := min(len(sizes), paths*3/4)
	for p, row := range seeds {
		if p < single {
			clear(row)
			row[p*len(sizes)/single] = 1
			continue
		}
		for k, size := range sizes {
			row[k] /= max(size, 1e-6)
		}
	}
	return seeds
}

// seeded names what a path's seeds ask for.
func seeded(outputs []string, seeds []float64) string {
	isSet := func(x float64) bool { return x != 0 }
	if floats.Count(isSet, seeds) == 1 {
		return outputs[slices.IndexFunc(seeds, isSet)]
	}
	return "a weighted sum of all outputs (is each seed applied, and are the terms added up?)"
}

// jump is a discontinuity in one of several functions of a number.
type jump struct {
	function int
	at, size float64
}

// findJump looks for a jump of more than 1e-6 in functions of order one, which evaluate gives with a row for each
// argument. It closes in on the roughest place: a bend or a kink fades on the way, and a jump does not.
func findJump(from, to float64, evaluate func(arguments []float64) (rows, error)) (*jump, error) {
	const points, zooms, smallest = 48, 4, 1e-6
	var first, last jump
	for zoom := range zooms {
		arguments := floats.Span(make([]float64, points), from, to)
		values, err := evaluate(arguments)
		if err != nil {
			return nil, err
		}
		var k int
		k, last = roughest(values)
		if zoom == 0 {
			first = last
		}
		if math.Abs(last.size) < max(smallest, math.Abs(first.size)/4) {
			return nil, nil
		}
		last.at = (arguments[k] + arguments[k+1]) / 2
		from, to = arguments[max(k-1, 0)], arguments[min(k+2, points-1)]
	}
	return &last, nil
}

// roughest finds the increment, from a row k to the next, that differs most from the median of those around it.
func roughest(values rows) (k int, worst jump) {
	for row := range len(values) - 1 {
		around := values[min(max(row-1, 0), len(values)-4):]
		for f := range values[row] {
			a, b, c := around[1][f]-around[0][f], around[2][f]-around[1][f], around[3][f]-around[2][f]
			size := values[row+1][f] - values[row][f] - max(min(a, b), min(max(a, b), c))
			if math.Abs(size) > math.Abs(worst.size) {
				k, worst = row, jump{function: f, size: size}
			}
		}
	}
	return k, worst
}
