package draw

import (
	"fmt"
	"math"
)

// Layout says what the columns of normals stand for: segment after segment,
// the drivers of each step and then the segment's extras.
type Layout struct {
	Segments []Segment
}

// Segment is the stretch of a path that one sampler covers.
type Segment struct {
	Steps []Step
	// Extra counts normals that stand for no driver.
	Extra int
}

// Step is a span of time with one normal for each of the drivers from
// FirstDriver to FirstDriver+Drivers-1.
type Step struct {
	Length               float64
	FirstDriver, Drivers int
	// Loadings, states × Drivers, is the diffusion per root of unit time. It
	// only tells Sobol which directions matter most, and may be nil.
	Loadings [][]float64
}

// A placedStep knows the column of its first driver.
type placedStep struct {
	Step
	column int
}

// A placement is a layout with its columns numbered.
type placement struct {
	steps   []placedStep
	extras  []int
	columns int
}

func (l Layout) place() (placement, error) {
	var p placement
	for i, segment := range l.Segments {
		for j, step := range segment.Steps {
			if err := step.check(); err != nil {
				return p, fmt.Errorf("segment %d, step %d: %w", i+1, j+1, err)
			}
			p.steps = append(p.steps, placedStep{step, p.columns})
			p.columns += step.Drivers
		}
		if segment.Extra < 0 {
			return p, fmt.Errorf("segment %d has %d extra normals: it needs 0 or more", i+1, segment.Extra)
		}
		if segment.Extra > maxColumns-p.columns {
			return p, fmt.Errorf("a path needs more than %d normals: take fewer steps", maxColumns)
		}
		for range segment.Extra {
			p.extras = append(p.extras, p.columns)
			p.columns++
		}
	}
	return p, nil
}

func (s Step) check() error {
	if !(s.Length > 0) || math.IsInf(s.Length, 0) {
		return fmt.Errorf("the length is %v: it must be positive and finite", s.Length)
	}
	if s.FirstDriver < 0 || s.Drivers < 0 || s.Drivers > maxColumns {
		return fmt.Errorf("%d drivers from number %d are out of range", s.Drivers, s.FirstDriver)
	}
	for i, row := range s.Loadings {
		if len(row) != s.Drivers {
			return fmt.Errorf("row %d of the loadings has %d entries: it needs one for each of %d drivers", i+1, len(row), s.Drivers)
		}
	}
	return nil
}

// MaxPaths is the number of paths in a stream.
const MaxPaths = 1 << pathBits
