package kernel

import "math"

const (
	// panelRows is the number of rows whose sums fit in the registers.
	panelRows = 6
	// linearTile is the number of paths that go through all the panels
	// together, so that the inputs stay in cache.
	linearTile = 256
)

// Linear is an affine map of columns. It is safe for concurrent use.
type Linear struct {
	rows   int
	used   []bool // whether each input has a coefficient other than zero
	panels []panel
}

// A panel is up to panelRows consecutive rows, as words: the offset of each
// row; a list of the terms that all rows have; then for each row a list of its
// other terms. A list starts with its length, and a term is the index of an
// input followed by a coefficient for each row concerned. Zeros are left out.
type panel = []uint64

// NewLinear prepares the map x ↦ offset + matrix x. It copies its arguments;
// offset may be nil.
func NewLinear(matrix [][]float64, offset []float64) *Linear {
	l := &Linear{rows: len(matrix)}
	if offset == nil {
		offset = make([]float64, l.rows)
	}
	if len(offset) != l.rows {
		panic("kernel: the offset must have one entry a row")
	}
	if l.rows == 0 {
		return l
	}
	l.used = make([]bool, len(matrix[0]))
	counts := make([]int, len(l.used))
	for first := 0; first < l.rows; first += panelRows {
		last := min(first+panelRows, l.rows)
		l.countTerms(counts, matrix[first:last])
		l.panels = append(l.panels, newPanel(matrix[first:last], offset[first:last], counts))
	}
	return l
}

// countTerms finds how many of the rows use each input.
func (l *Linear) countTerms(counts []int, rows [][]float64) {
	clear(counts)
	for _, row := range rows {
		if len(row) != len(counts) {
			panic("kernel: the rows of a matrix must have one length")
		}
		for j, k := range row {
			if k != 0 {
				counts[j]++
				l.used[j] = true
			}
		}
	}
}

func newPanel(rows [][]float64, offset []float64, counts []int) panel {
	shared, single := 0, 0
	for _, count := range counts {
		if count == len(rows) {
			shared++
		} else {
			single += count
		}
	}
	code := make(panel, 0, 2*len(rows)+1+shared*(1+len(rows))+2*single)
	for _, c := range offset {
		code = append(code, math.Float64bits(c))
	}
	code = append(code, uint64(shared))
	for j, count := range counts {
		if count == len(rows) {
			code = append(code, uint64(j))
			for _, row := range rows {
				code = append(code, math.Float64bits(row[j]))
			}
		}
	}
	for _, row := range rows {
		head := len(code)
		code = append(code, 0)
		for j, k := range row {
			if k != 0 && counts[j] < len(rows) {
				code = append(code, uint64(j), math.Float64bits(k))
				code[head]++
			}
		}
	}
	return code
}

// Apply sets dst[i] = offset[i] + Σ_j matrix[i][j] in[j]. No column of dst may
// overlap an input. A zero coefficient ignores its input, even NaN, and an
// input with only zero coefficients may be nil.
func (l *Linear) Apply(dst, in [][]float64) {
	if len(dst) != l.rows || l.rows > 0 && len(in) != len(l.used) {
		panic("kernel: the numbers of columns do not match the matrix")
	}
	if l.rows == 0 {
		return
	}
	n := len(dst[0])
	for _, column := range dst {
		checkLengths(n, len(column), n, n)
	}
	for j, used := range l.used {
		if used {
			checkLengths(n, len(in[j]), n, n)
		}
	}
	for from := 0; from < n; from += linearTile {
		for i, code := range l.panels {
			applyPanel(dst[i*panelRows:min((i+1)*panelRows, l.rows)], in, code, from, min(from+linearTile, n))
		}
	}
}

func applyPanelGo(dst, in [][]float64, code panel, from, to int) {
	for i, column := range dst {
		for p := from; p < to; p++ {
			column[p] = math.Float64frombits(code[i])
		}
	}
	code = addTerms(dst, in, code[len(dst):], from, to)
	for i := range dst {
		code = addTerms(dst[i:i+1], in, code, from, to)
	}
}

// addTerms adds the list at the start of code to dst and returns the rest of code.
func addTerms(dst, in [][]float64, code panel, from, to int) panel {
	count, code := code[0], code[1:]
	for range count {
		for i, column := range dst {
			axpyGo(column[from:to], in[code[0]][from:to], column[from:to], math.Float64frombits(code[1+i]))
		}
		code = code[1+len(dst):]
	}
	return code
}
