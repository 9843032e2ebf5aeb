package conformance

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/sdk"
)

// noiseBand is how many standard errors a statistic may be off. The errors come from 32 batches, and Student's
// distribution with 31 degrees of freedom is beyond 7 less than once in ten million times.
const noiseBand = 7

// seed is the source of a check's random numbers. They depend on it and on a stream alone.
type seed uint64

// normals returns independent standard normals.
func (s seed) normals(stream uint64, paths, columns int) rows {
	random := rand.New(rand.NewPCG(uint64(s), stream))
	table := newRows(paths, columns)
	for _, row := range table {
		for c := range row {
			row[c] = random.NormFloat64()
		}
	}
	return table
}

// typical returns standard normals that are squeezed into (−3, 3).
func (s seed) typical(stream uint64, paths, columns int) rows {
	table := s.normals(stream, paths, columns)
	for _, row := range table {
		for c, z := range row {
			row[c] = 3 * math.Tanh(z/3)
		}
	}
	return table
}

// sobol returns evenly spread normals. Path p is in batch p%32, and the batches are independent.
func (s seed) sobol(paths, columns int) (rows, error) {
	layout := draw.Layout{Segments: []draw.Segment{{Steps: []draw.Step{{Length: 1, Drivers: columns}}}}}
	source, err := draw.New(draw.Sobol, layout)
	if err != nil {
		return nil, err
	}
	block := sdk.NewBlock(columns, paths)
	source.Fill(block.Cols(), uint64(s), 0, 0)
	return rowsOf(block), nil
}

// estimate is a mean with its standard error.
type estimate struct{ mean, stderr float64 }

// meanOf averages a function over paths, of which there are as many in each batch.
func meanOf(paths int, value func(path int) float64) estimate {
	var batches [kernel.Lanes]float64
	for p := range paths {
		batches[p%kernel.Lanes] += value(p) * kernel.Lanes / float64(paths)
	}
	mean, deviation := stat.MeanStdDev(batches[:], nil)
	return estimate{mean, deviation / math.Sqrt(kernel.Lanes)}
}

// miss returns the distance from a target, or zero if noise explains it.
func (e estimate) miss(target float64) float64 {
	if e.agrees(target, 0) && e.stderr < 0.01 {
		return 0
	}
	return math.Abs(e.mean - target)
}

// agrees reports whether the estimate is within noise and an allowance of a target. NaN agrees with nothing.
func (e estimate) agrees(target, allowance float64) bool {
	return math.Abs(e.mean-target) <= noiseBand*e.stderr+allowance
}
