package draw

import (
	"fmt"
	"math"

	"github.com/wentzel-mc/wentzel/internal/kernel"
)

// timeTolerance is the relative gap within which two times are the same.
const timeTolerance = 1e-9

// Coarsener gives the normals of a coarse grid from those of a finer one, so
// that both follow the same Brownian paths. It is safe for concurrent use.
type Coarsener struct {
	sums        [][]term // for each coarse column
	fineColumns int
}

type term struct {
	column int
	weight float64
}

// Coarsen matches two layouts over the same time, whatever their segments.
// Each coarse step must be a run of fine steps that all have its drivers.
// Extras are copied in order.
func Coarsen(coarse, fine Layout) (*Coarsener, error) {
	to, err := coarse.place()
	if err != nil {
		return nil, fmt.Errorf("coarse grid: %w", err)
	}
	from, err := fine.place()
	if err != nil {
		return nil, fmt.Errorf("fine grid: %w", err)
	}
	if len(from.extras) < len(to.extras) {
		return nil, fmt.Errorf("the coarse grid needs %d extra normals but the fine one has %d", len(to.extras), len(from.extras))
	}
	c := &Coarsener{sums: make([][]term, to.columns), fineColumns: from.columns}
	for i, column := range to.extras {
		c.sums[column] = []term{{from.extras[i], 1}}
	}
	if err := c.matchSteps(to.steps, from.steps); err != nil {
		return nil, err
	}
	return c, nil
}

func (c *Coarsener) matchSteps(coarse, fine []placedStep) error {
	var end, fineEnd float64
	for _, step := range coarse {
		end += step.Length
		count := 0
		// A fine step belongs to the coarse one that holds its middle.
		for ; count < len(fine) && fineEnd+fine[count].Length/2 < end; count++ {
			fineEnd += fine[count].Length
		}
		if count == 0 || math.Abs(fineEnd-end) > timeTolerance*end {
			return fmt.Errorf("the grids do not nest: a coarse step ends at %.10g, where no fine step does", end)
		}
		if err := c.merge(step, fine[:count]); err != nil {
			return fmt.Errorf("the coarse step that ends at %.10g: %w", end, err)
		}
		fine = fine[count:]
	}
	if len(fine) > 0 {
		return fmt.Errorf("the fine grid goes on after the coarse one ends at %.10g", end)
	}
	return nil
}

// merge records z = Σ z_k √(length_k/length) for each driver of a coarse step.
func (c *Coarsener) merge(step placedStep, parts []placedStep) error {
	var length float64
	for _, part := range parts {
		length += part.Length
	}
	for _, part := range parts {
		weight := math.Sqrt(part.Length / length)
		for j := range step.Drivers {
			k := step.FirstDriver + j - part.FirstDriver
			if k < 0 || k >= part.Drivers {
				return fmt.Errorf("it needs driver %d, which a fine step lacks", step.FirstDriver+j)
			}
			c.sums[step.column+j] = append(c.sums[step.column+j], term{part.column + k, weight})
		}
	}
	return nil
}

// Apply fills dst, which must not overlap fine. The length of the columns is a multiple of 32.
func (c *Coarsener) Apply(dst, fine [][]float64) {
	if len(dst) != len(c.sums) || len(fine) != c.fineColumns {
		panic("draw: the numbers of columns do not match the layouts")
	}
	for i, terms := range c.sums {
		kernel.Affine(dst[i], terms[0].weight, fine[terms[0].column], 0)
		for _, t := range terms[1:] {
			kernel.Axpy(dst[i], t.weight, fine[t.column], dst[i])
		}
	}
}
