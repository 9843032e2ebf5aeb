package kernel

// Add sets dst to a + b.
func Add(dst, a, b []float64) {
	checkLengths(len(dst), len(a), len(b), len(b))
	add(dst, a, b)
}

// Sub sets dst to a - b.
func Sub(dst, a, b []float64) {
	checkLengths(len(dst), len(a), len(b), len(b))
	sub(dst, a, b)
}

// Mul sets dst to a b.
func Mul(dst, a, b []float64) {
	checkLengths(len(dst), len(a), len(b), len(b))
	mul(dst, a, b)
}

// Div sets dst to a/b.
func Div(dst, a, b []float64) {
	checkLengths(len(dst), len(a), len(b), len(b))
	div(dst, a, b)
}

// Max sets dst to the greater of a and b, or NaN if either is NaN.
func Max(dst, a, b []float64) {
	checkLengths(len(dst), len(a), len(b), len(b))
	maximum(dst, a, b)
}

// Min sets dst to the lesser of a and b, or NaN if either is NaN.
func Min(dst, a, b []float64) {
	checkLengths(len(dst), len(a), len(b), len(b))
	minimum(dst, a, b)
}

// Less sets dst to 1 where a < b, NaN where either is NaN, and 0 elsewhere.
func Less(dst, a, b []float64) {
	checkLengths(len(dst), len(a), len(b), len(b))
	less(dst, a, b)
}

// LessEq sets dst to 1 where a ≤ b, NaN where either is NaN, and 0 elsewhere.
func LessEq(dst, a, b []float64) {
	checkLengths(len(dst), len(a), len(b), len(b))
	lessEq(dst, a, b)
}

// Equal sets dst to 1 where a = b, NaN where either is NaN, and 0 elsewhere.
func Equal(dst, a, b []float64) {
	checkLengths(len(dst), len(a), len(b), len(b))
	equal(dst, a, b)
}

// MulAdd sets dst to a b + c.
func MulAdd(dst, a, b, c []float64) {
	checkLengths(len(dst), len(a), len(b), len(c))
	mulAdd(dst, a, b, c)
}

// Select sets dst to b where cond is 0, NaN where it is NaN, and a elsewhere.
func Select(dst, cond, a, b []float64) {
	checkLengths(len(dst), len(cond), len(a), len(b))
	choose(dst, cond, a, b)
}

// Affine sets dst to k a + c.
func Affine(dst []float64, k float64, a []float64, c float64) {
	checkLengths(len(dst), len(a), len(a), len(a))
	affine(dst, a, k, c)
}

// Axpy sets dst to k a + b.
func Axpy(dst []float64, k float64, a, b []float64) {
	checkLengths(len(dst), len(a), len(b), len(b))
	axpy(dst, a, b, k)
}

// Exp sets dst to the exponential of a.
func Exp(dst, a []float64) {
	checkLengths(len(dst), len(a), len(a), len(a))
	exp(dst, a)
}

// Log sets dst to the natural logarithm of a.
func Log(dst, a []float64) {
	checkLengths(len(dst), len(a), len(a), len(a))
	log(dst, a)
}

// Sqrt sets dst to the square root of a.
func Sqrt(dst, a []float64) {
	checkLengths(len(dst), len(a), len(a), len(a))
	sqrt(dst, a)
}

// NormCDF sets dst to the standard normal distribution function of a.
func NormCDF(dst, a []float64) {
	checkLengths(len(dst), len(a), len(a), len(a))
	normCDF(dst, a)
}

// Mirror replaces a and b by cos a + sin b and sin a - cos b.
func Mirror(a, b []float64, cos, sin float64) {
	checkLengths(len(a), len(b), len(b), len(b))
	mirror(a, b, cos, sin)
}
