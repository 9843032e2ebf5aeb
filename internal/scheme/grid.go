// Package scheme holds what samplers and densities share: the grid of steps, a model's coefficients over
// one period, the stepping schemes with their adjoints, and the Gaussian core of a density.
//
// All arithmetic is built as expression graphs and compiled on first use. A model that declares a separable
// drift is never called; any other is called through a [Recipe], on as many points at once as possible.
package scheme

import (
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/sdk"
)

// maxSteps is far more than any accuracy calls for, and about what the normals of a block of paths allow.
const maxSteps = 100_000

// Limit returns the longest step allowed between two times that lie in one period.
type Limit func(from, to float64) (float64, error)

// Unlimited is the [Limit] that gives one step from each date or start of a period to the next.
func Unlimited(_, _ float64) (float64, error) { return math.Inf(1), nil }

// Grid returns the ends of the steps that serve a request: its own Grid if it has one, and otherwise the
// pieces between dates and starts of periods, each divided evenly into steps within the limit.
func Grid(req *sdk.SamplerRequest, limit Limit) ([]float64, error) {
	if err := checkIncreasing("dates", req.Start, req.Dates); err != nil {
		return nil, err
	}
	cuts := cutsOf(req)
	if len(req.Grid) > 0 {
		return req.Grid, checkGrid(req, cuts)
	}
	var grid []float64
	from := req.Start
	for _, to := range cuts {
		longest, err := limit(from, to)
		if err != nil {
			return nil, err
		}
		count := max(1, math.Ceil((to-from-sdk.SameTime)/longest))
		if float64(len(grid))+count > maxSteps {
			return nil, sdk.Invalid("step", "steps of %g years make more than %d on the way to %g; give a longer step",
				longest, maxSteps, to)
		}
		for k := 1.0; k < count; k++ {
			grid = append(grid, from+(to-from)*k/count)
		}
		grid = append(grid, to)
		from = to
	}
	return grid, nil
}

// cutsOf returns the times that every grid holds: the dates, and the starts of periods between them.
func cutsOf(req *sdk.SamplerRequest) []float64 {
	cuts := slices.Clone(req.Dates)
	last := cuts[len(cuts)-1]
	for _, period := range req.Model.Describe().Periods {
		if period.Start > req.Start+sdk.SameTime && period.Start < last && !holds(req.Dates, period.Start) {
			cuts = append(cuts, period.Start)
		}
	}
	slices.Sort(cuts)
	return cuts
}

func checkGrid(req *sdk.SamplerRequest, cuts []float64) error {
	if err := checkIncreasing("grid", req.Start, req.Grid); err != nil {
		return err
	}
	for _, cut := range cuts {
		if !holds(req.Grid, cut) {
			return fmt.Errorf("the grid lacks %g, which is a date or the start of a period", cut)
		}
	}
	if end, last := req.Grid[len(req.Grid)-1], cuts[len(cuts)-1]; end > last+sdk.SameTime {
		return fmt.Errorf("the grid runs to %g, past the last date %g", end, last)
	}
	return nil
}

func checkIncreasing(what string, start float64, times []float64) error {
	if len(times) == 0 {
		return fmt.Errorf("a sampler needs %s, but has none", what)
	}
	for _, t := range times {
		if !(t > start) || math.IsInf(t, 0) {
			return fmt.Errorf("the %s must increase from the start, but %g follows %g", what, t, start)
		}
		start = t
	}
	return nil
}

// holds reports whether a sorted list has the time t.
func holds(times []float64, t float64) bool {
	i, _ := slices.BinarySearch(times, t-sdk.SameTime)
	return i < len(times) && times[i] <= t+sdk.SameTime
}
