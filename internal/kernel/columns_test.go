package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// inEverySet runs f as a subtest or sub-benchmark in each set that the processor has.
func inEverySet[T interface{ Run(string, func(T)) bool }](t T, f func(T)) {
	defer func(saved set) { active = saved }(active)
	for active = setGo; active <= bestSet(); active++ {
		t.Run(Set(), f)
	}
}

func using(s set, f func()) {
	defer func(saved set) { active = saved }(active)
	active = s
	f()
}

var extremes = []float64{
	0, math.Copysign(0, -1), 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), math.MaxFloat64, -math.MaxFloat64,
	5e-324, -5e-324, 1e-310, 0x1p-1022, 1 - 0x1p-53, 1 + 0x1p-52, math.Sqrt2, 2, 0.5, 1e-17, 709.5, 709.78, 709.79,
	-708.4, -720, -745, -745.2, -746, -37, -38.4, -39, 8.2, 1e300,
}

func gaussians(random *rand.Rand, n int) []float64 {
	a := make([]float64, n)
	for i := range a {
		a[i] = random.NormFloat64()
	}
	return a
}

// operands holds every pair of extremes, then numbers of every size.
func operands() (a, b, c []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, x := range extremes {
		for _, y := range extremes {
			a, b = append(a, x), append(b, y)
		}
	}
	for range 1 << 14 {
		a = append(a, 3*random.NormFloat64(), 1500*random.Float64()-750, -40*random.Float64(), math.Float64frombits(random.Uint64()))
	}
	b = append(b, gaussians(random, len(a)-len(b))...)
	return a, b, gaussians(random, len(a))
}

func near(got, want, tolerance float64) bool {
	if math.IsNaN(want) || math.IsInf(want, 0) {
		return got == want || math.IsNaN(want) && math.IsNaN(got)
	}
	return got == want || math.Abs(got-want) <= tolerance
}

func ulp(x float64) float64 { return math.Abs(x) - math.Nextafter(math.Abs(x), -1) }

func same(x, y float64) bool { return near(x, y, 0) }

// A tolerance is given the first and third operands and the twin's result.
func exact(_, _, _ float64) float64    { return 0 }
func twoUlp(_, _, y float64) float64   { return 2 * ulp(y) }
func fused(_, c, y float64) float64    { return 2 * ulp(math.Abs(c)+math.Abs(y)/2+1) }
func erfcLike(x, _, y float64) float64 { return min(1e-15, (8+2*min(x*x, 1600))*ulp(y)) }

func unary(f func(dst, a []float64)) func(dst, a, _, _ []float64) {
	return func(dst, a, _, _ []float64) { f(dst, a) }
}

func binary(f func(dst, a, b []float64)) func(dst, a, b, _ []float64) {
	return func(dst, a, b, _ []float64) { f(dst, a, b) }
}

var elementwise = []struct {
	name      string
	run       func(dst, a, b, c []float64)
	tolerance func(a, c, want float64) float64
}{
	{"Add", binary(Add), exact},
	{"Sub", binary(Sub), exact},
	{"Mul", binary(Mul), exact},
	{"Div", binary(Div), exact},
	{"Max", binary(Max), exact},
	{"Min", binary(Min), exact},
	{"Less", binary(Less), exact},
	{"LessEq", binary(LessEq), exact},
	{"Equal", binary(Equal), exact},
	{"Select", Select, exact},
	{"MulAdd", MulAdd, fused},
	{"Affine", func(dst, a, _, _ []float64) { Affine(dst, 0.3, a, -0.7) }, fused},
	{"Axpy", func(dst, a, _, c []float64) { Axpy(dst, 0.3, a, c) }, fused},
	{"Sqrt", unary(Sqrt), exact},
	{"Exp", unary(Exp), twoUlp},
	{"Log", unary(Log), twoUlp},
	{"NormCDF", unary(NormCDF), erfcLike},
}

func TestKernelsMatchTheirTwins(t *testing.T) {
	a, b, c := operands()
	inEverySet(t, func(t *testing.T) {
		for _, k := range elementwise {
			got, want := make([]float64, len(a)), make([]float64, len(a))
			k.run(got, a, b, c)
			using(setGo, func() { k.run(want, a, b, c) })
			for i := range got {
				if !near(got[i], want[i], k.tolerance(a[i], c[i], want[i])) {
					t.Errorf("%s(%v, %v, %v) = %v, want %v", k.name, a[i], b[i], c[i], got[i], want[i])
					break
				}
			}
		}
	})
}

func TestResultsIgnorePositionAliasingAndVectorWidth(t *testing.T) {
	a, b, c := operands()
	inEverySet(t, func(t *testing.T) {
		for _, k := range elementwise {
			want := make([]float64, len(a))
			using(min(active, setAVX2), func() { k.run(want, a, b, c) })
			got := slices.Clone(a)
			from, to := 5, len(a)-Lanes+5
			k.run(got[from:to], got[from:to], b[from:to], c[from:to])
			if !slices.EqualFunc(got, slices.Concat(a[:from], want[from:to], a[to:]), same) {
				t.Errorf("%s differs when shifted and in place", k.name)
			}
			k.run(nil, nil, nil, nil)
		}
	})
}

// The values are from 60-digit arithmetic.
func TestKnownValues(t *testing.T) {
	inEverySet(t, func(t *testing.T) {
		tail := 4.0
		if active == setGo {
			tail = 2000
		}
		for _, c := range []struct {
			f             func(dst, a []float64)
			x, want, ulps float64
		}{
			{Exp, 0, 1.0, 2},
			{Exp, 1, 2.718281828459045, 2},
			{Exp, -20.5, 1.2501528663867426e-09, 2},
			{Exp, 709.7, 1.6549840276802644e+308, 2},
			{Exp, -740, 4.2e-322, 2},
			{Log, 1, 0.0, 2},
			{Log, 10, 2.302585092994046, 2},
			{Log, 0.999, -0.0010005003335835344, 2},
			{Log, 5e-324, -744.4400719213812, 2},
			{Log, 1e+308, 709.1962086421661, 2},
			{NormCDF, 0, 0.5, 4},
			{NormCDF, 1.96, 0.9750021048517795, 4},
			{NormCDF, -1, 0.15865525393145705, 4},
			{NormCDF, -5.3, 5.790134039964594e-08, tail},
			{NormCDF, -12.7, 2.95648536485205e-37, tail},
			{NormCDF, -36.9, 2.3105244811406173e-298, tail},
		} {
			a := slices.Repeat([]float64{c.x}, Lanes)
			if c.f(a, a); !near(a[0], c.want, c.ulps*ulp(c.want)) {
				t.Errorf("at %v got %v, want %v", c.x, a[0], c.want)
			}
		}
	})
}

func TestMirror(t *testing.T) {
	inEverySet(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(3, 4))
		a, b := gaussians(random, 96), gaussians(random, 96)
		x, y := slices.Clone(a), slices.Clone(b)
		Mirror(x, y, 0.6, 0.8)
		for i := range a {
			if !near(x[i], 0.6*a[i]+0.8*b[i], 1e-15) || !near(y[i], 0.8*a[i]-0.6*b[i], 1e-15) {
				t.Fatalf("(%v, %v) became (%v, %v)", a[i], b[i], x[i], y[i])
			}
		}
	})
}

func TestSums(t *testing.T) {
	inEverySet(t, func(t *testing.T) {
		random := rand.New(rand.NewPCG(5, 6))
		for _, n := range []int{0, 1, 31, 32, 33, 64, 1000} {
			a, b := gaussians(random, n), gaussians(random, n)
			got, want := [Lanes]float64{3: 1}, [Lanes]float64{3: 1}
			var dot, squares float64
			for p, x := range a {
				want[p%Lanes] += x
				dot += x * b[p]
				squares += (x - 0.5) * (x - 0.5)
			}
			SumLanes(&got, a)
			if got != want || !near(Dot(a, b), dot, 1e-12) || !near(SumSquares(a, 0.5), squares, 1e-11) {
				t.Errorf("length %d: a sum differs from the plain loop's", n)
			}
		}
	})
}

func TestFinite(t *testing.T) {
	inEverySet(t, func(t *testing.T) {
		for p := range 70 {
			for _, x := range extremes {
				a := slices.Repeat([]float64{math.MaxFloat64}, 70)
				a[p] = x
				if got := Finite(a); got != (math.Abs(x) <= math.MaxFloat64) {
					t.Fatalf("with %v at %d got %v", x, p, got)
				}
			}
		}
	})
}

func TestWrongLengthsPanic(t *testing.T) {
	a := make([]float64, 2*Lanes)
	linear := NewLinear([][]float64{{1}}, nil)
	for name, f := range map[string]func(){
		"ragged":        func() { Exp(a[:5], a[:5]) },
		"short operand": func() { MulAdd(a, a, a, a[:Lanes]) },
		"dot":           func() { Dot(a, a[:3]) },
		"short input":   func() { linear.Apply([][]float64{a}, [][]float64{a[:Lanes]}) },
		"missing input": func() { linear.Apply([][]float64{a}, nil) },
		"scramble":      func() { Scramble(make([]uint64, Lanes), nil, new(ScrambleSeeds)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			f()
		})
	}
}

func TestNothingEscapes(t *testing.T) {
	linear := NewLinear([][]float64{{2}}, nil)
	allocations := testing.AllocsPerRun(10, func() {
		var a, b [Lanes]float64
		Exp(a[:], b[:])
		linear.Apply([][]float64{b[:]}, [][]float64{a[:]})
		a[0] = Dot(a[:], b[:])
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestOverride(t *testing.T) {
	for _, c := range []struct {
		name  string
		want  set
		fault string
	}{{"", setAVX2, ""}, {"go", setGo, ""}, {"avx512", setAVX2, "cannot run"}, {"sse", setAVX2, "choose from go, avx2"}} {
		got, err := pickSet(c.name, setAVX2)
		if got != c.want || (err == nil) != (c.fault == "") || err != nil && !strings.Contains(err.Error(), c.fault) {
			t.Errorf("%q gave %v, %v", c.name, got, err)
		}
	}
}

func BenchmarkElementwise(b *testing.B) {
	const n = 256
	dst, a := make([]float64, n), gaussians(rand.New(rand.NewPCG(7, 8)), n)
	Exp(a, a)
	for _, k := range elementwise {
		b.Run(k.name, func(b *testing.B) {
			inEverySet(b, func(b *testing.B) {
				for b.Loop() {
					k.run(dst, a, a, a)
				}
				reportPer(b, n, "ns/element")
			})
		})
	}
}

func reportPer(b *testing.B, count int, unit string) {
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(count), unit)
}
