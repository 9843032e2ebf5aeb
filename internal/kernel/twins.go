package kernel

import "math"

// The plain twins of the element-wise kernels. They run where the assembly
// cannot, and are what it is tested against.

func addGo(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

func subGo(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

func mulGo(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func divGo(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

func maximumGo(dst, a, b []float64) {
	for i := range dst {
		dst[i] = max(a[i], b[i])
	}
}

func minimumGo(dst, a, b []float64) {
	for i := range dst {
		dst[i] = min(a[i], b[i])
	}
}

func lessGo(dst, a, b []float64) {
	for i := range dst {
		dst[i] = truth(a[i] < b[i], a[i], b[i])
	}
}

func lessEqGo(dst, a, b []float64) {
	for i := range dst {
		dst[i] = truth(a[i] <= b[i], a[i], b[i])
	}
}

func equalGo(dst, a, b []float64) {
	for i := range dst {
		dst[i] = truth(a[i] == b[i], a[i], b[i])
	}
}

func mulAddGo(dst, a, b, c []float64) {
	for i := range dst {
		dst[i] = a[i]*b[i] + c[i]
	}
}

func affineGo(dst, a []float64, k, c float64) {
	for i := range dst {
		dst[i] = k*a[i] + c
	}
}

func axpyGo(dst, a, b []float64, k float64) {
	for i := range dst {
		dst[i] = k*a[i] + b[i]
	}
}

func expGo(dst, a []float64) {
	for i := range dst {
		dst[i] = wideExp(a[i])
	}
}

func logGo(dst, a []float64) {
	for i := range dst {
		dst[i] = wideLog(a[i])
	}
}

func sqrtGo(dst, a []float64) {
	for i := range dst {
		dst[i] = math.Sqrt(a[i])
	}
}

func normCDFGo(dst, a []float64) {
	for i := range dst {
		dst[i] = 0.5 * math.Erfc(-a[i]/math.Sqrt2)
	}
}

func chooseGo(dst, cond, a, b []float64) {
	for i := range dst {
		switch {
		case math.IsNaN(cond[i]):
			dst[i] = math.NaN()
		case cond[i] != 0:
			dst[i] = a[i]
		default:
			dst[i] = b[i]
		}
	}
}

func mirrorGo(a, b []float64, cos, sin float64) {
	for i := range a {
		a[i], b[i] = cos*a[i]+sin*b[i], sin*a[i]-cos*b[i]
	}
}

func truth(holds bool, a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case holds:
		return 1
	default:
		return 0
	}
}

// wideExp avoids the top of the range, where math.Exp on amd64 overflows early.
func wideExp(x float64) float64 {
	if x > 709 {
		return math.E * math.Exp(x-1)
	}
	return math.Exp(x)
}

// wideLog avoids subnormal numbers, which math.Log on amd64 gets wrong.
func wideLog(x float64) float64 {
	if x < 0x1p-1022 {
		return math.Log(x*0x1p54) - 54*math.Ln2
	}
	return math.Log(x)
}
