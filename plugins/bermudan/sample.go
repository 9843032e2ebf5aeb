package bermudan

// sample holds some of the training paths on one date. Amounts are per unit.
type sample struct {
	// paths are the indices among all training paths.
	paths []int
	// state is Value followed by the regressors.
	state [][]float64
	gains [][]float64
	// premium is what going on paid in excess of Value, less the hedges fitted so far.
	premium []float64
}

// subset returns a copy of some rows.
func (s sample) subset(rows []int, work *arena) sample {
	part := sample{paths: make([]int, len(rows)), premium: gather(s.premium, rows, work)}
	for i, row := range rows {
		part.paths[i] = s.paths[row]
	}
	for _, column := range s.state {
		part.state = append(part.state, gather(column, rows, work))
	}
	for _, column := range s.gains {
		part.gains = append(part.gains, gather(column, rows, work))
	}
	return part
}

func gather(column []float64, rows []int, work *arena) []float64 {
	gathered := work.take(len(rows))
	for i, row := range rows {
		gathered[i] = column[row]
	}
	return gathered
}

// columnRange returns views of the rows from first up to end.
func columnRange(columns [][]float64, first, end int) [][]float64 {
	views := make([][]float64, len(columns))
	for i, column := range columns {
		views[i] = column[first:end]
	}
	return views
}

// arena hands out scratch columns, so that each date reuses the memory of the one before.
type arena struct {
	chunks      [][]float64
	chunk, used int
}

// take returns n numbers of any value, valid until reset.
func (a *arena) take(n int) []float64 {
	for ; a.chunk < len(a.chunks); a.chunk, a.used = a.chunk+1, 0 {
		if free := a.chunks[a.chunk][a.used:]; len(free) >= n {
			a.used += min((n+7)&^7, len(free)) // whole cache lines
			return free[:n:n]
		}
	}
	a.chunks = append(a.chunks, make([]float64, max(4*n, 1<<16)))
	return a.take(n)
}

func (a *arena) reset() { a.chunk, a.used = 0, 0 }

// partition returns the rows that pass a test, and those that do not.
func partition(rows int, passes func(row int) bool) (in, out []int) {
	in, out = make([]int, rows), make([]int, rows)
	count := 0
	for row := range rows {
		// Writing both avoids a branch that cannot be predicted.
		in[count], out[row-count] = row, row
		if passes(row) {
			count++
		}
	}
	return in[:count], out[:rows-count]
}
