package stats

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/testseed"
)

func TestMain(m *testing.M) { testseed.Main(m) }

const blockSize = 64

// sample has a large mean, which a sum of squares would lose the variance to.
func sample(t *rapid.T) []float64 {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	values := make([]float64, 32*rapid.IntRange(2, 60).Draw(t, "rows"))
	for i := range values {
		values[i] = 1e6 + random.NormFloat64()
	}
	return values
}

func tally(sequence draw.Sequence, values []float64, first int) Tally {
	var t Tally
	for block := range slices.Chunk(slices.Clone(values), blockSize) {
		var moments Moments
		moments.Append(sequence, block)
		t.Add(Node{First: first + t.Blocks(), Blocks: 1, Moments: moments}, func(Moments) {})
	}
	return t
}

func TestErrorsAreThoseOfTheIndependentDraws(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := sample(t)
		pairs, lanes := make([]float64, len(values)/2), make([]float64, 32)
		for i, value := range values {
			pairs[i/2] += value / 2
			lanes[i%32] += value * 32 / float64(len(values))
		}
		const student = 2.039513 / 1.959964
		for sequence, draws := range map[draw.Sequence][]float64{draw.Pseudo: values, draw.Antithetic: pairs, draw.Sobol: lanes} {
			mean, deviation := stat.MeanStdDev(draws, nil)
			want := stat.StdErr(deviation, float64(len(draws)))
			if sequence == draw.Sobol {
				want *= student
			}
			whole := tally(sequence, values, 0)
			if got := whole.Total(); math.Abs(got.Mean(0)-mean) > 1e-7 || math.Abs(got.Stderr(sequence, 0)/want-1) > 1e-6 {
				t.Fatalf("sequence %d: got %g ± %g, want %g ± %g", sequence, got.Mean(0), got.Stderr(sequence, 0), mean, want)
			}
		}
	})
}

func TestTalliesJoinToTheSameBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values, sequence := sample(t), draw.Sequence(rapid.IntRange(0, 2).Draw(t, "sequence"))
		cut := rapid.IntRange(0, len(values)/blockSize).Draw(t, "cut")
		joined := tally(sequence, values[:cut*blockSize], 0)
		for _, node := range tally(sequence, values[cut*blockSize:], cut).Nodes {
			joined.Add(node, func(Moments) {})
		}
		if whole := tally(sequence, values, 0); !reflect.DeepEqual(joined, whole) {
			t.Fatalf("got %v, want %v", joined, whole)
		}
	})
}
