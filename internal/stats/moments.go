// Package stats sums Monte Carlo outputs so that the result does not depend on who computed which block,
// and gives their standard errors.
package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/kernel"
)

// Moments summarises some columns over a run of paths that starts at a multiple of kernel.Lanes.
type Moments struct {
	Paths int       `json:"paths"`
	Sums  []float64 `json:"sums"`
	// Squares holds the squared deviations of independent draws (paths, or antithetic pairs) from their mean.
	Squares []float64 `json:"squares,omitempty"`
	// Lanes replaces Squares for Sobol points, whose independent draws are the scramblings.
	Lanes [][kernel.Lanes]float64 `json:"lanes,omitempty"`
}

// Append adds a column, which has an entry for each of the paths. It may overwrite the column.
func (m *Moments) Append(sequence draw.Sequence, column []float64) {
	var lanes [kernel.Lanes]float64
	kernel.SumLanes(&lanes, column)
	var sum float64
	for _, lane := range lanes {
		sum += lane
	}
	m.Paths, m.Sums = len(column), append(m.Sums, sum)
	mean := sum / float64(m.Paths)
	switch sequence {
	case draw.Sobol:
		m.Lanes = append(m.Lanes, lanes)
	case draw.Antithetic:
		// A pair stands for two paths, so that merging needs no other count.
		m.Squares = append(m.Squares, 2*kernel.SumSquares(averagePairs(column), mean))
	default:
		m.Squares = append(m.Squares, kernel.SumSquares(column, mean))
	}
}

func averagePairs(column []float64) []float64 {
	pairs := column[:len(column)/2]
	for i := range pairs {
		pairs[i] = (column[2*i] + column[2*i+1]) / 2
	}
	return pairs
}

// merge returns the moments of m followed by next. Squares combine as S + S′ + (μ − μ′)²·nn′/(n + n′).
func (m Moments) merge(next Moments) Moments {
	merged := Moments{Paths: m.Paths + next.Paths, Sums: make([]float64, len(m.Sums))}
	for c := range m.Sums {
		merged.Sums[c] = m.Sums[c] + next.Sums[c]
	}
	pooled := float64(m.Paths) * float64(next.Paths) / float64(merged.Paths)
	for c := range m.Squares {
		gap := m.Mean(c) - next.Mean(c)
		merged.Squares = append(merged.Squares, m.Squares[c]+next.Squares[c]+gap*gap*pooled)
	}
	for c, lanes := range m.Lanes {
		for l := range lanes {
			lanes[l] += next.Lanes[c][l]
		}
		merged.Lanes = append(merged.Lanes, lanes)
	}
	return merged
}

// Mean returns a column's mean.
func (m Moments) Mean(column int) float64 {
	return m.Sums[column] / float64(m.Paths)
}

// Stderr returns the standard error of a column's mean.
func (m Moments) Stderr(sequence draw.Sequence, column int) float64 {
	paths := float64(m.Paths)
	switch sequence {
	case draw.Sobol:
		return m.laneStderr(column)
	case draw.Antithetic:
		return math.Sqrt(m.Squares[column] / paths / (paths/2 - 1))
	default:
		return math.Sqrt(m.Squares[column] / paths / (paths - 1))
	}
}

// laneStderr takes the error from the spread of the scramblings. They are few, so it is widened by
// Student's factor: ±1.96 errors is then a 95% interval, as it is for pseudo-random paths.
func (m Moments) laneStderr(column int) float64 {
	lanes := min(kernel.Lanes, m.Paths)
	var squares float64
	for l := range lanes {
		count := (m.Paths - l + kernel.Lanes - 1) / kernel.Lanes
		deviation := m.Lanes[column][l] - float64(count)*m.Mean(column)
		squares += deviation * deviation
	}
	return studentFactor(lanes-1) * math.Sqrt(squares*float64(lanes)/float64(lanes-1)) / float64(m.Paths)
}

func studentFactor(freedom int) float64 {
	student := distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}
	return student.Quantile(0.975) / distuv.UnitNormal.Quantile(0.975)
}

// fits reports whether the moments have the shape that Append gives.
func (m Moments) fits(sequence draw.Sequence, columns int) bool {
	lanes, squares := 0, columns
	if sequence == draw.Sobol {
		lanes, squares = columns, 0
	}
	return m.Paths > 0 && m.Paths <= 1<<40 && len(m.Sums) == columns && len(m.Lanes) == lanes && len(m.Squares) == squares
}
