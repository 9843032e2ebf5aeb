package draw

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/testseed"
)

func TestMain(m *testing.M) { testseed.Main(m) }

var sequences = map[string]Sequence{"pseudo": Pseudo, "antithetic": Antithetic, "sobol": Sobol}

// rateLayout is like that of a model of forward rates, which fix one by one.
// The loadings are the triangular root of the correlation 0.9^|i-j|.
func rateLayout(drivers, steps int) Layout {
	var segment Segment
	for s := range steps {
		first := s * drivers / steps
		loadings := newBlock(drivers-first, drivers-first)
		for i, row := range loadings {
			row[len(row)-1] = math.Pow(0.9, float64(len(row)-1-i))
			for j := i; j < len(row)-1; j++ {
				row[j] = math.Pow(0.9, float64(j-i)) * math.Sqrt(1-0.81)
			}
		}
		segment.Steps = append(segment.Steps, Step{0.25 * float64(1+s%2), first, drivers - first, loadings})
	}
	return Layout{[]Segment{segment}}
}

// mixedLayout has a step of every kind.
func mixedLayout() Layout {
	layout := rateLayout(3, 4)
	layout.Segments[0].Extra = 2
	layout.Segments = append(layout.Segments, Segment{Extra: 1, Steps: []Step{
		{Length: 1, FirstDriver: 1, Drivers: 2},
		{Length: 0.1},
		{Length: 1, Drivers: 2, Loadings: [][]float64{{1, 0}, {0, 2}}},
		{Length: 2, Drivers: 3, Loadings: [][]float64{{1, 2, 3}}},
		{Length: 1, Drivers: 2, Loadings: [][]float64{{0, 0}}},
	}})
	return layout
}

func oneSegment(extra int, steps ...Step) Layout { return Layout{[]Segment{{steps, extra}}} }

func newBlock(columns, paths int) [][]float64 {
	return slices.Collect(slices.Chunk(make([]float64, columns*paths), paths))
}

func mustSource(t testing.TB, sequence Sequence, layout Layout) *Source {
	t.Helper()
	s, err := New(sequence, layout)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func block(s *Source, seed, stream uint64, firstPath, paths int) [][]float64 {
	dst := newBlock(s.Columns(), paths)
	s.Fill(dst, seed, stream, firstPath)
	return dst
}

// checkUncorrelated allows five standard errors of antithetic pairs, the widest.
func checkUncorrelated(t *testing.T, columns [][]float64) {
	t.Helper()
	for i, a := range columns {
		for j, b := range columns[:i] {
			if r := stat.Correlation(a, b, nil); !(math.Abs(r) < 5*math.Sqrt(2/float64(len(a)))) {
				t.Fatalf("columns %d and %d have correlation %v", i, j, r)
			}
		}
	}
}

func TestColumnsAreIndependentStandardNormals(t *testing.T) {
	const paths = 1 << 15
	for name, sequence := range sequences {
		t.Run(name, func(t *testing.T) {
			s := mustSource(t, sequence, mixedLayout())
			z := block(s, 0, 0, 0, paths)
			for c, column := range z {
				for k, want := range []struct{ mean, variance float64 }{{0, 1}, {1, 2}, {0, 15}, {3, 96}} {
					got := stat.MomentAbout(float64(k+1), column, 0, nil)
					if !(math.Abs(got-want.mean) < 5*math.Sqrt(2*want.variance/paths)) {
						t.Errorf("moment %d of column %d is %v", k+1, c, got)
					}
				}
			}
			checkUncorrelated(t, z)
		})
	}
}

// Across seeds, the normals of any two lanes, streams or distant paths are independent.
func TestLanesAndStreamsAreIndependent(t *testing.T) {
	const seeds = 4096
	for _, sequence := range []Sequence{Pseudo, Sobol} {
		s := mustSource(t, sequence, oneSegment(2))
		samples := make([][]float64, 32*6)
		for seed := range uint64(seeds) {
			row := slices.Concat(slices.Concat(block(s, seed, 0, 0, 32), block(s, seed, 1, 0, 32), block(s, seed, 1<<32, 0, 32))...)
			for i, z := range row {
				samples[i] = append(samples[i], z)
			}
		}
		checkUncorrelated(t, samples)
	}
}

func TestDistantPathsDoNotRepeat(t *testing.T) {
	for name, sequence := range sequences {
		s := mustSource(t, sequence, oneSegment(2))
		seen := map[float64]bool{}
		for _, first := range []int{0, 1 << 32, 1 << 34, 1 << 35, 1<<36 - 32} {
			for _, column := range block(s, 0, 0, first, 32) {
				if seen[column[0]] {
					t.Errorf("%s repeats at path %d", name, first)
				}
				seen[column[0]] = true
			}
		}
	}
}

func TestAnySplitGivesTheSameBits(t *testing.T) {
	for name, sequence := range sequences {
		s := mustSource(t, sequence, mixedLayout())
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			seed, first := rapid.Uint64().Draw(t, "seed"), 32*rapid.IntRange(0, 1<<31-64).Draw(t, "first group")
			skip, paths := 32*rapid.IntRange(0, 24).Draw(t, "skipped"), 32*rapid.IntRange(1, 24).Draw(t, "groups")
			whole, part := block(s, seed, 3, first, skip+paths+32), block(s, seed, 3, first+skip, paths)
			for c := range whole {
				if !slices.Equal(whole[c][skip:skip+paths], part[c]) {
					t.Fatalf("column %d differs", c)
				}
			}
		}))
	}
}

func TestAntitheticPairs(t *testing.T) {
	for c, column := range block(mustSource(t, Antithetic, mixedLayout()), 1, 2, 32, 608) {
		for p := 0; p < len(column); p += 2 {
			if column[p] == 0 || column[p+1] != -column[p] {
				t.Fatalf("column %d, path %d: %v and %v", c, p, column[p], column[p+1])
			}
		}
	}
}

// laneEstimate integrates exp(mean of the Brownian path - its variance/2), whose
// mean is 1, and takes the standard error from the 32 lanes.
func laneEstimate(s *Source, seed uint64, paths int) (mean, standardError float64) {
	z := block(s, seed, 0, 0, paths)
	exponent := make([]float64, paths)
	for c, column := range z {
		weight := 0.25 * float64(len(z)-c) / float64(len(z))
		floats.AddScaled(exponent, weight, column)
		floats.AddConst(-weight*weight/2, exponent)
	}
	lanes := make([]float64, 32)
	for p, x := range exponent {
		lanes[p%32] += math.Exp(x) * 32 / float64(paths)
	}
	return stat.Mean(lanes, nil), stat.StdDev(lanes, nil) / math.Sqrt(32)
}

func TestSobolIsUnbiasedCoveredAndConvergesFaster(t *testing.T) {
	const runs = 400
	layout := oneSegment(0, slices.Repeat([]Step{{Length: 1, Drivers: 1}}, 8)...)
	quantile := distuv.StudentsT{Sigma: 1, Nu: 31}.Quantile(0.975)
	spread := func(sequence Sequence, paths int) float64 {
		s := mustSource(t, sequence, layout)
		estimates, covered := make([]float64, runs), 0.0
		for seed := range estimates {
			mean, standardError := laneEstimate(s, uint64(seed), paths)
			estimates[seed] = mean
			if math.Abs(mean-1) < quantile*standardError {
				covered++
			}
		}
		mean, deviation := stat.MeanStdDev(estimates, nil)
		t.Logf("sequence %d, %d paths: mean %v, deviation %.3g, coverage %v", sequence, paths, mean, deviation, covered/runs)
		if !(math.Abs(mean-1) < 4*deviation/math.Sqrt(runs)) || math.Abs(covered/runs-0.95) > 4*math.Sqrt(0.95*0.05/runs) {
			t.Error("biased, or the intervals do not cover")
		}
		return deviation
	}
	few, many := spread(Pseudo, 512)/spread(Sobol, 512), spread(Pseudo, 8192)/spread(Sobol, 8192)
	if few < 2 || many < 2*few {
		t.Errorf("Sobol beats pseudo by %v on few paths and %v on many", few, many)
	}
}

func TestFillDoesNotAllocate(t *testing.T) {
	for name, sequence := range sequences {
		s := mustSource(t, sequence, oneSegment(1, rateLayout(2, 2).Segments[0].Steps...))
		dst := newBlock(s.Columns(), 64)
		// The race detector empties pools at random, so one clean call must do.
		least := math.Inf(1)
		for range 20 {
			least = min(least, testing.AllocsPerRun(1, func() { s.Fill(dst, 1, 1, 0) }))
		}
		if least > 0 {
			t.Errorf("%s: %v allocations", name, least)
		}
	}
}

func TestBadLayouts(t *testing.T) {
	for want, layout := range map[string]Layout{
		"length is 0":    oneSegment(0, Step{Drivers: 1}),
		"length is NaN":  oneSegment(0, Step{Length: math.NaN()}),
		"-1 drivers":     oneSegment(0, Step{Length: 1, Drivers: -1}),
		"-2 extra":       oneSegment(-2),
		"fewer steps":    oneSegment(maxColumns + 1),
		"has 1 entries":  oneSegment(0, Step{Length: 1, Drivers: 2, Loadings: [][]float64{{1}}}),
		"must be finite": oneSegment(0, Step{Length: 1, Drivers: 1, Loadings: [][]float64{{math.NaN()}}}),
	} {
		if _, err := New(Sobol, layout); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkFill(b *testing.B) {
	for _, size := range []struct{ drivers, steps, paths int }{{1, 1, 16384}, {19, 1, 16384}, {19, 20, 256}, {19, 200, 256}} {
		for _, name := range []string{"pseudo", "antithetic", "sobol"} {
			s := mustSource(b, sequences[name], rateLayout(size.drivers, size.steps))
			dst := newBlock(s.Columns(), size.paths)
			b.Run(fmt.Sprintf("%s/%dx%dx%d", name, size.drivers, size.steps, size.paths), func(b *testing.B) {
				for b.Loop() {
					s.Fill(dst, 1, 0, 1<<20)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(dst)*size.paths), "ns/normal")
			})
		}
	}
}

func BenchmarkNewSobol(b *testing.B) {
	for _, size := range [][2]int{{19, 20}, {190, 200}} {
		b.Run(fmt.Sprintf("%dx%d", size[0], size[1]), func(b *testing.B) {
			layout := rateLayout(size[0], size[1])
			for b.Loop() {
				mustSource(b, Sobol, layout)
			}
		})
	}
}
