package kernel

// The sums take any length. The kernels keep one running sum a lane over the
// whole groups of Lanes elements, and the twins add what is left.

// SumLanes adds a[p] to sums[p%Lanes].
func SumLanes(sums *[Lanes]float64, a []float64) {
	n := wholeGroups(a)
	sumScaled(sums, a[:n], 1)
	sumScaledGo(sums, a[n:], 1)
}

// SumSquares returns Σ (a[p] - centre)².
func SumSquares(a []float64, centre float64) float64 {
	var sums [Lanes]float64
	n := wholeGroups(a)
	sumSquares(&sums, a[:n], centre)
	sumSquaresGo(&sums, a[n:], centre)
	return total(&sums)
}

// Dot returns Σ a[p] b[p].
func Dot(a, b []float64) float64 {
	if len(a) != len(b) {
		panic("kernel: lengths must be equal")
	}
	var sums [Lanes]float64
	n := wholeGroups(a)
	sumProducts(&sums, a[:n], b[:n])
	sumProductsGo(&sums, a[n:], b[n:])
	return total(&sums)
}

// Finite reports whether a holds no NaN and no infinity.
func Finite(a []float64) bool {
	// 0 x is NaN for just those.
	var sums [Lanes]float64
	n := wholeGroups(a)
	sumScaled(&sums, a[:n], 0)
	sumScaledGo(&sums, a[n:], 0)
	return total(&sums) == 0
}

func wholeGroups(a []float64) int { return len(a) &^ (Lanes - 1) }

func total(sums *[Lanes]float64) (sum float64) {
	for i := 0; i < Lanes; i += 4 {
		sum += (sums[i] + sums[i+1]) + (sums[i+2] + sums[i+3])
	}
	return sum
}

func sumScaledGo(sums *[Lanes]float64, a []float64, k float64) {
	for p, x := range a {
		sums[p%Lanes] += k * x
	}
}

func sumSquaresGo(sums *[Lanes]float64, a []float64, centre float64) {
	for p, x := range a {
		sums[p%Lanes] += (x - centre) * (x - centre)
	}
}

func sumProductsGo(sums *[Lanes]float64, a, b []float64) {
	for p, x := range a {
		sums[p%Lanes] += x * b[p]
	}
}
