package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/testseed"
)

func TestMain(m *testing.M) { testseed.Main(m) }

func gaussianTable(random *rand.Rand, count, length int) [][]float64 {
	table := make([][]float64, count)
	for i := range table {
		table[i] = gaussians(random, length)
	}
	return table
}

func TestLinearMatchesTheDefinition(t *testing.T) {
	inEverySet(t, func(t *testing.T) {
		rapid.Check(t, func(t *rapid.T) {
			random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			rows, inputs := rapid.IntRange(0, 20).Draw(t, "rows"), rapid.IntRange(0, 20).Draw(t, "inputs")
			paths := Lanes * rapid.IntRange(0, 18).Draw(t, "groups")
			zeros := rapid.SampledFrom([]float64{0, 0.1, 0.8, 1}).Draw(t, "share of zeros")
			matrix, offset := gaussianTable(random, rows, inputs), gaussians(random, rows)
			for _, row := range matrix {
				for j := range row {
					if random.Float64() < zeros {
						row[j] = 0
					}
				}
			}
			dst, in := gaussianTable(random, rows, paths), gaussianTable(random, inputs, paths)
			NewLinear(matrix, offset).Apply(dst, in)
			for i, column := range dst {
				for p, got := range column {
					want := offset[i]
					for j, k := range matrix[i] {
						want += k * in[j][p]
					}
					if !near(got, want, 1e-13) {
						t.Fatalf("row %d, path %d: got %v, want %v", i, p, got, want)
					}
				}
			}
		})
	})
}

func TestLinearIgnoresInputsWithZeroCoefficients(t *testing.T) {
	inEverySet(t, func(t *testing.T) {
		dst := [][]float64{make([]float64, Lanes), make([]float64, Lanes)}
		in := [][]float64{slices.Repeat([]float64{3}, Lanes), slices.Repeat([]float64{math.NaN()}, Lanes), nil}
		NewLinear([][]float64{{2, 0, 0}, {1, 1, 0}}, nil).Apply(dst, in)
		if dst[0][0] != 6 || !math.IsNaN(dst[1][0]) {
			t.Errorf("got %v and %v, want 6 and NaN", dst[0][0], dst[1][0])
		}
	})
}

func BenchmarkLinear(b *testing.B) {
	const paths = 256
	random := rand.New(rand.NewPCG(1, 1))
	for _, shape := range []string{"dense", "triangular", "stepping"} {
		for _, n := range []int{4, 19, 80, 400} {
			matrix, terms := gaussianTable(random, n, n), 0
			for i, row := range matrix {
				if shape != "dense" {
					clear(row[i+1:])
					terms -= n - i - 1
				}
				terms += n
				if shape == "stepping" {
					matrix[i] = slices.Concat(row, make([]float64, n))
					matrix[i][n+i] = 1
					terms++
				}
			}
			linear := NewLinear(matrix, nil)
			dst, in := gaussianTable(random, n, paths), gaussianTable(random, len(matrix[0]), paths)
			b.Run(fmt.Sprint(shape, n), func(b *testing.B) {
				inEverySet(b, func(b *testing.B) {
					for b.Loop() {
						linear.Apply(dst, in)
					}
					reportPer(b, terms*paths, "ns/term")
				})
			})
		}
	}
}
