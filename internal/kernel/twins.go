package kernel

import "math"

// Add works element by element.
func Add(dst []float64, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] + b[i]
	}
}

// Sub works element by element.
func Sub(dst []float64, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] - b[i]
	}
}

// Mul works element by element.
func Mul(dst []float64, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// Div works element by element.
func Div(dst []float64, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

// Max works element by element.
func Max(dst []float64, a, b []float64) {
	for i := range dst {
		dst[i] = max(a[i], b[i])
	}
}

// Min works element by element.
func Min(dst []float64, a, b []float64) {
	for i := range dst {
		dst[i] = min(a[i], b[i])
	}
}

// Less works element by element.
func Less(dst []float64, a, b []float64) {
	for i := range dst {
		dst[i] = truth(a[i] < b[i], a[i], b[i])
	}
}

// LessEq works element by element.
func LessEq(dst []float64, a, b []float64) {
	for i := range dst {
		dst[i] = truth(a[i] <= b[i], a[i], b[i])
	}
}

// Equal works element by element.
func Equal(dst []float64, a, b []float64) {
	for i := range dst {
		dst[i] = truth(a[i] == b[i], a[i], b[i])
	}
}

// MulAdd works element by element.
func MulAdd(dst []float64, a, b, c []float64) {
	for i := range dst {
		dst[i] = a[i]*b[i] + c[i]
	}
}

// Select works element by element.
func Select(dst []float64, cond, a, b []float64) {
	for i := range dst {
		dst[i] = choose(cond[i], a[i], b[i])
	}
}

// Affine works element by element.
func Affine(dst []float64, k float64, a []float64, c float64) {
	for i := range dst {
		dst[i] = k*a[i] + c
	}
}

// Axpy works element by element.
func Axpy(dst []float64, k float64, a, b []float64) {
	for i := range dst {
		dst[i] = k*a[i] + b[i]
	}
}

// Exp works element by element.
func Exp(dst []float64, a []float64) {
	for i := range dst {
		dst[i] = math.Exp(a[i])
	}
}

// Log works element by element.
func Log(dst []float64, a []float64) {
	for i := range dst {
		dst[i] = math.Log(a[i])
	}
}

// Sqrt works element by element.
func Sqrt(dst []float64, a []float64) {
	for i := range dst {
		dst[i] = math.Sqrt(a[i])
	}
}

// NormCDF works element by element.
func NormCDF(dst []float64, a []float64) {
	for i := range dst {
		dst[i] = 0.5 * math.Erfc(-a[i]/math.Sqrt2)
	}
}

func truth(holds bool, a, b float64) float64 {
	if math.IsNaN(a) || math.IsNaN(b) {
		return math.NaN()
	}
	if holds {
		return 1
	}
	return 0
}
func choose(cond, a, b float64) float64 {
	if math.IsNaN(cond) {
		return cond
	}
	if cond != 0 {
		return a
	}
	return b
}

// SumLanes adds a[p] to sums[p%Lanes].
func SumLanes(sums *[Lanes]float64, a []float64) {
	for p, x := range a {
		sums[p%Lanes] += x
	}
}

// SumSquares returns Σ (a[p] - centre)².
func SumSquares(a []float64, centre float64) (sum float64) {
	for _, x := range a {
		sum += (x - centre) * (x - centre)
	}
	return sum
}

// Dot returns Σ a[p] b[p].
func Dot(a, b []float64) (sum float64) {
	for p, x := range a {
		sum += x * b[p]
	}
	return sum
}

// Finite reports whether a holds no NaN and no infinity.
func Finite(a []float64) bool {
	for _, x := range a {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return false
		}
	}
	return true
}

// Linear is an affine map of columns.
type Linear struct {
	matrix [][]float64
	offset []float64
}

// NewLinear copies the map; offset may be nil.
func NewLinear(matrix [][]float64, offset []float64) *Linear {
	l := &Linear{offset: make([]float64, len(matrix))}
	copy(l.offset, offset)
	for _, row := range matrix {
		l.matrix = append(l.matrix, append([]float64(nil), row...))
	}
	return l
}

// Apply sets dst[i] = offset[i] + Σ_j matrix[i][j] in[j].
func (l *Linear) Apply(dst, in [][]float64) {
	for i, row := range l.matrix {
		for p := range dst[i] {
			dst[i][p] = l.offset[i]
		}
		for j, k := range row {
			if k != 0 {
				Axpy(dst[i], k, in[j], dst[i])
			}
		}
	}
}
