package sdk

// Block holds one column of numbers per variable, with one entry per path. Copies of a Block share its
// numbers. The zero Block has no columns, and marks an optional operand as absent.
type Block struct {
	// Data holds path p of column c at c*Stride + p.
	Data    []float64
	Columns int
	Paths   int
	Stride  int
}

// NewBlock returns a block of zeros.
func NewBlock(columns, paths int) Block {
	return Block{Data: make([]float64, columns*paths), Columns: columns, Paths: paths, Stride: paths}
}

// Col returns one column, for reading or writing.
func (b Block) Col(column int) []float64 {
	if column < 0 || column >= b.Columns {
		panic("sdk: column out of range")
	}
	if b.Paths == 0 {
		return nil
	}
	start := column * b.Stride
	return b.Data[start : start+b.Paths : start+b.Paths]
}

// Cols returns all columns, in order.
func (b Block) Cols() [][]float64 {
	columns := make([][]float64, b.Columns)
	for c := range columns {
		columns[c] = b.Col(c)
	}
	return columns
}

// ColumnRange returns a view of the columns from first up to, but not including, end.
func (b Block) ColumnRange(first, end int) Block {
	if first < 0 || end < first || end > b.Columns {
		panic("sdk: columns out of range")
	}
	return b.view(first*b.Stride, end-first, b.Paths)
}

// PathRange returns a view of the paths from first up to, but not including, end.
func (b Block) PathRange(first, end int) Block {
	if first < 0 || end < first || end > b.Paths {
		panic("sdk: paths out of range")
	}
	return b.view(first, b.Columns, end-first)
}

func (b Block) view(offset, columns, paths int) Block {
	view := Block{Columns: columns, Paths: paths, Stride: b.Stride}
	if columns > 0 && paths > 0 {
		view.Data = b.Data[offset : offset+(columns-1)*b.Stride+paths]
	}
	return view
}

// CopyFrom copies the numbers of a block of the same shape.
func (b Block) CopyFrom(source Block) {
	if source.Columns != b.Columns || source.Paths != b.Paths {
		panic("sdk: blocks differ in shape")
	}
	for c := range b.Columns {
		copy(b.Col(c), source.Col(c))
	}
}

// Fill gives every path the same values, one for each column.
func (b Block) Fill(values []float64) {
	if len(values) != b.Columns {
		panic("sdk: one value per column is needed")
	}
	for c, value := range values {
		column := b.Col(c)
		if len(column) == 0 {
			return
		}
		column[0] = value
		for filled := 1; filled < len(column); filled *= 2 {
			copy(column[filled:], column[:filled])
		}
	}
}

// Clear sets every number to zero.
func (b Block) Clear() {
	for c := range b.Columns {
		clear(b.Col(c))
	}
}
