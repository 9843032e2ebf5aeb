package draw

import (
	"math"
	"math/bits"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestFirstSobolPoints(t *testing.T) {
	table := readDirections(3)
	for dimension, sixteenths := range [][]uint32{
		{0, 8, 12, 4, 6, 14, 10, 2, 3, 11},
		{0, 8, 4, 12, 6, 14, 2, 10, 5, 13},
		{0, 8, 4, 12, 10, 2, 14, 6, 15, 7},
	} {
		got := make([]uint32, len(sixteenths))
		table[dimension].points(got, 0)
		for i, x := range got {
			if bits.Reverse32(x) != sixteenths[i]<<28 {
				t.Errorf("point %d of dimension %d is not %d/16", i, dimension, sixteenths[i])
			}
		}
	}
}

// For x³ + x + 1 the whole numbers m follow m[k] = 4 m[k-2] ⊕ 8 m[k-3] ⊕ m[k-3].
func TestDirectionRecurrence(t *testing.T) {
	m := []uint32{1, 3, 7}
	for k, v := range parseDirections("4 3 1 1 3 7") {
		if k >= 3 {
			m = append(m, 4*m[k-2]^8*m[k-3]^m[k-3])
		}
		if got := bits.Reverse32(v) >> (31 - k); got != m[k] {
			t.Errorf("m[%d] is %d, want %d", k, got, m[k])
		}
	}
}

// stratified reports whether each lane has just one point in every box of a
// grid with the given numbers of cells along each column.
func stratified(columns [][]float64, cells ...int) bool {
	seen := map[[2]int]bool{}
	for p := range columns[0] {
		box := 0
		for c, n := range cells {
			box = box*n + int(distuv.UnitNormal.CDF(columns[c][p])*float64(n))
		}
		seen[[2]int{p % 32, box}] = true
	}
	return len(seen) == len(columns[0])
}

func TestEachLaneIsANet(t *testing.T) {
	const points = 64
	z := block(mustSource(t, Sobol, oneSegment(4100)), 5, 6, 32*points, 32*points)
	for cells := 1; cells <= points; cells *= 2 {
		if !stratified(z, cells, points/cells) {
			t.Errorf("the first two dimensions miss a box of %d × %d", cells, points/cells)
		}
	}
	for _, c := range []int{2, 3, 100, 4095, 4096, 4099} {
		if got := stratified(z[c:], points); got != (c < 4096) {
			t.Errorf("dimension %d: stratified is %v", c, got)
		}
	}
	checkUncorrelated(t, z[4096:])
}

// Under nested uniform scrambling the mean of n points in one dimension has the
// variance of stratified sampling, 1/(12 n³), and a nearly normal law. Cheaper
// scramblings miss one or the other.
func TestScramblingBehavesLikeOwens(t *testing.T) {
	const points, seeds = 256, 128
	s := mustSource(t, Sobol, oneSegment(1))
	means := make([]float64, 32*seeds)
	for seed := range seeds {
		for p, z := range block(s, uint64(seed), 0, 0, 32*points)[0] {
			means[32*seed+p%32] += (distuv.UnitNormal.CDF(z) - 0.5) * math.Sqrt(12*points)
		}
	}
	n := float64(len(means))
	variance, kurtosis := stat.Variance(means, nil), stat.ExKurtosis(means, nil)
	if math.Abs(variance-1) > 4*math.Sqrt(2/n) || math.Abs(kurtosis) > 4*math.Sqrt(24/n) {
		t.Errorf("scaled variance %v, excess kurtosis %v", variance, kurtosis)
	}
}

// combine returns Σ weights[c] z[c], scaled to variance 1.
func combine(z [][]float64, weights ...float64) []float64 {
	sum := make([]float64, len(z[0]))
	for c, weight := range weights {
		floats.AddScaled(sum, weight/floats.Norm(weights, 2), z[c])
	}
	return sum
}

func TestDimensionsGoToTheLargestVariancesFirst(t *testing.T) {
	tilted := [][]float64{{3, 4}, {-0.4, 0.3}} // components (3, 4) and (-4, 3), with singular values 5 and 0.5
	for name, c := range map[string]struct {
		layout Layout
		// directions[d] is the combination of columns that should be dimension d, or its negative.
		directions [][]float64
	}{
		"natural order": {
			oneSegment(1, Step{1, 0, 2, [][]float64{{0.6, 0.8}, {-0.8, 0.6}}}),
			[][]float64{{1}, {0, 1}, {0, 0, 1}},
		},
		"unequal drivers": {oneSegment(0, Step{1, 0, 2, [][]float64{{1, 0}, {0, 2}}}), [][]float64{{0, 1}, {1}}},
		"drivers dropping out": {
			oneSegment(0, Step{1, 0, 2, nil}, Step{1, 1, 1, nil}),
			[][]float64{{0, 1, 1}, {1}, {0, 1, -1}},
		},
		"rotation, segments and an extra": {
			Layout{[]Segment{{[]Step{{1, 0, 2, tilted}}, 1}, {[]Step{{4, 0, 2, tilted}}, 0}}},
			[][]float64{{3, 4, 0, 6, 8}, {0, 0, 1}, {6, 8, 0, -3, -4}, {-4, 3, 0, -8, 6}},
		},
		"aligned signs": {
			oneSegment(0, Step{1, 0, 2, [][]float64{{4, -3}}}, Step{1, 0, 2, [][]float64{{3, -4}}}),
			[][]float64{{4, -3, 3, -4}},
		},
	} {
		z := block(mustSource(t, Sobol, c.layout), 7, 8, 0, 64)
		raw := block(mustSource(t, Sobol, oneSegment(len(z))), 7, 8, 0, 64)
		for d, weights := range c.directions {
			got := combine(z, weights...)
			floats.Scale(math.Copysign(1, got[0]*raw[d][0]), got)
			if !floats.EqualApprox(got, raw[d], 1e-12) {
				t.Errorf("%s: dimension %d is not along %v", name, d, weights)
			}
		}
	}
}
