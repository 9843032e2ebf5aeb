package bermudan

import (
	"cmp"
	"slices"

	"github.com/wentzel-mc/wentzel/sdk"
)

// learnThreshold finds the threshold of Andersen's second strategy that pays most on the training paths.
func (t *trainer) learnThreshold(date sdk.TrainingDate, candidates sample) (dateRule, error) {
	if len(candidates.gains) > 0 {
		if _, _, err := candidates.fit(hedgeOnly, &t.work); err != nil {
			return dateRule{}, err
		}
	}
	excess := func(row int) float64 {
		path := candidates.paths[row]
		return (date.Value[path] - date.European[path]) / date.Unit[path]
	}
	choices := make([]choice, len(candidates.paths))
	for row, path := range candidates.paths {
		choices[row] = choice{excess(row), -candidates.premium[row] * date.Unit[path]}
	}
	threshold := bestThreshold(choices)
	t.carry(date, candidates, func(row int) bool { return threshold != nil && excess(row) >= *threshold })
	return dateRule{Threshold: threshold}, nil
}

// choice is a path's (Value − European)/Unit, and what exercise would gain over going on.
type choice struct{ excess, benefit float64 }

// bestThreshold returns the H that maximises the total benefit of the choices with excess ≥ H, or nil if it is
// best to take none. It reorders the choices.
func bestThreshold(choices []choice) *float64 {
	slices.SortFunc(choices, func(a, b choice) int { return cmp.Compare(b.excess, a.excess) })
	taken, total, best := 0, 0.0, 0.0
	for i, c := range choices {
		total += c.benefit
		// A threshold cannot separate equal excesses.
		if total > best && (i+1 == len(choices) || choices[i+1].excess < c.excess) {
			taken, best = i+1, total
		}
	}
	if taken == 0 {
		return nil
	}
	threshold := choices[taken-1].excess
	if taken == len(choices) {
		// Nothing was seen below, where the European alone is the best guide.
		threshold = min(threshold, 0)
	} else if middle := (threshold + choices[taken].excess) / 2; middle > choices[taken].excess {
		threshold = middle
	}
	return &threshold
}
