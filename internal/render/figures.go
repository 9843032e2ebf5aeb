package render

import (
	"fmt"
	"maps"
	"slices"

	"github.com/wentzel-mc/wentzel/host/result"
)

// mostDates is the number of rows beyond which exercise dates are pooled.
const mostDates = 24

// addRow adds a row unless it would be empty.
func (s Sheet) addRow(group *Group, label string, cell func(*result.Result) Cell) {
	row := Row{Label: label}
	for _, r := range s.Results {
		row.Cells = append(row.Cells, cell(r))
	}
	if !row.empty() {
		group.Rows = append(group.Rows, row)
	}
}

func (r Row) empty() bool {
	return !slices.ContainsFunc(r.Cells, func(cell Cell) bool { return cell != Cell{} })
}

func optionalCell(estimate *result.Estimate, scale float64) Cell {
	if estimate == nil {
		return Cell{}
	}
	return EstimateCell(*estimate, scale)
}

func (s Sheet) prices() (group Group) {
	money := func(label string, figure func(*result.Result) *result.Estimate) {
		for _, unit := range []string{"bp", ""} {
			s.addRow(&group, Labelled(label, unit), func(r *result.Result) Cell {
				if scale, own := PriceUnit(r); own == unit {
					return optionalCell(figure(r), scale)
				}
				return Cell{}
			})
		}
	}
	money("Price", func(r *result.Result) *result.Estimate { return &r.Price })
	money("Upper bound", func(r *result.Result) *result.Estimate { return r.UpperBound })
	money("Duality gap", func(r *result.Result) *result.Estimate { return r.DualityGap })
	money("Bias", func(r *result.Result) *result.Estimate { return r.Bias })
	s.addRow(&group, "Black vol (%)", func(r *result.Result) Cell { return optionalCell(implied(r).Black, 100) })
	s.addRow(&group, "Normal vol (bp)", func(r *result.Result) Cell { return optionalCell(implied(r).Normal, 1e4) })
	s.addRow(&group, "Paths", func(r *result.Result) Cell { return Cell{Value: Count(r.Paths)} })
	weights := func(label string, figure func(*result.Weights) string) {
		s.addRow(&group, label, func(r *result.Result) Cell {
			if r.Weights == nil {
				return Cell{}
			}
			return Cell{Value: figure(r.Weights)}
		})
	}
	weights("Effective paths (%)", func(w *result.Weights) string { return Fixed(100*w.EffectiveFraction, 1) })
	weights("Mean weight", func(w *result.Weights) string { return Fixed(w.Mean, 4) })
	return group
}

func implied(r *result.Result) result.ImpliedVolatility {
	if r.ImpliedVolatility == nil {
		return result.ImpliedVolatility{}
	}
	return *r.ImpliedVolatility
}

func (s Sheet) exercise() Group {
	seen := map[float64]bool{}
	for _, r := range s.Results {
		for _, date := range r.Exercise {
			seen[date.Time] = true
		}
	}
	times := slices.Sorted(maps.Keys(seen))
	group := Group{Heading: "Exercise probability (%)"}
	between := func(label string, first, last float64) {
		s.addRow(&group, label, func(r *result.Result) (cell Cell) {
			sum := 0.0
			for _, date := range r.Exercise {
				if first <= date.Time && date.Time <= last {
					sum += date.Probability
					cell.Value = Fixed(100*sum, 2)
				}
			}
			return cell
		})
	}
	for pool := range slices.Chunk(times, max((len(times)+mostDates-1)/mostDates, 1)) {
		if first, last := pool[0], pool[len(pool)-1]; first == last {
			between("at "+Years(first), first, last)
		} else {
			between(Years(first)+" to "+Years(last), first, last)
		}
	}
	if len(times) > 1 {
		between("at any date", times[0], times[len(times)-1])
	}
	return group
}

func (s Sheet) varianceBound() Group {
	group := Group{Heading: "Bound on the second moment of Delta"}
	add := func(label string, figure func(*result.VarianceBound) float64) {
		s.addRow(&group, label, func(r *result.Result) Cell {
			if r.VarianceBound == nil {
				return Cell{}
			}
			return Cell{Value: significant(figure(r.VarianceBound), 3)}
		})
	}
	for i := range len(result.VarianceBound{}.Constants) {
		add(fmt.Sprint("M", i+1), func(b *result.VarianceBound) float64 { return b.Constants[i] })
	}
	add("bound", func(b *result.VarianceBound) float64 { return b.Bound })
	add("second moment", func(b *result.VarianceBound) float64 { return b.SecondMoment })
	return group
}
