package vec_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/wentzel-mc/wentzel/sdk/vec"
)

// One lognormal step of three paths: spot × exp(drift + volatility × normal).
func Example() {
	spots := []float64{100, 100, 90}
	normals := []float64{-1, 0, 1}
	growth := []float64{-0.02, -0.02, -0.02}
	vec.Axpy(growth, 0.2, normals, growth)
	vec.Exp(growth, growth)
	vec.Mul(spots, spots, growth)
	fmt.Printf("%.2f\n", spots)
	// Output: [80.25 98.02 107.75]
}

func TestAnyLengthInPlaceWithoutAllocating(t *testing.T) {
	for name, c := range map[string]struct {
		run  func(dst, a []float64)
		want func(float64) float64
	}{
		"Exp":     {vec.Exp, math.Exp},
		"Log":     {vec.Log, math.Log},
		"Sqrt":    {vec.Sqrt, math.Sqrt},
		"NormCDF": {vec.NormCDF, func(x float64) float64 { return (1 + math.Erf(x/math.Sqrt2)) / 2 }},
		"Mul":     {func(dst, a []float64) { vec.Mul(dst, a, a) }, func(x float64) float64 { return x * x }},
		"Axpy":    {func(dst, a []float64) { vec.Axpy(dst, 2, a, a) }, func(x float64) float64 { return 3 * x }},
	} {
		for _, n := range []int{0, 1, 31, 32, 33, 100} {
			a := make([]float64, n)
			for i := range a {
				a[i] = float64(i+1) / 50
			}
			got := slices.Clone(a)
			c.run(got, got)
			for i, x := range a {
				if !(math.Abs(got[i]-c.want(x)) < 1e-14) {
					t.Errorf("%s(%v) = %v at %d of %d, want %v", name, x, got[i], i, n, c.want(x))
				}
			}
			if testing.AllocsPerRun(5, func() { c.run(got, a) }) != 0 {
				t.Errorf("%s allocates at length %d", name, n)
			}
		}
	}
}

func TestUnequalLengthsPanic(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	vec.Exp(make([]float64, 2), make([]float64, 3))
}
