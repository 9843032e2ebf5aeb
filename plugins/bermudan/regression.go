package bermudan

import (
	"math"

	"github.com/wentzel-mc/wentzel/sdk"
)

var (
	broadTerms = 24
	broadPaths = 1 << 30
	nearTerms  = 24
	nearShare  = 0.4
	// minNearPaths is the least number of paths worth a second fit.
	minNearPaths = 500
	stages       = 2
)

// learnStages fits the premium twice. Only its sign matters, and a fit to all candidates spends its terms far
// from where that changes. So the second fit takes only the paths that the first puts near the boundary.
func (t *trainer) learnStages(date sdk.TrainingDate, candidates sample) (dateRule, error) {
	broad, estimate, err := candidates.fit(fitSize{t.degree, broadTerms, broadPaths}, &t.work)
	if err != nil {
		return dateRule{}, err
	}
	learnt := dateRule{Stages: []stage{broad}, Regressors: date.Regressors.Columns}
	t.carry(date, candidates, func(row int) bool { return estimate[row] < 0 })
	for range stages - 1 {
		distances := t.work.take(len(estimate))
		for row, premium := range estimate {
			distances[row] = math.Abs(premium)
		}
		sorted := sortedSample(distances)
		band := sorted[int(nearShare*float64(len(sorted)))]
		rows, _ := partition(len(distances), func(row int) bool { return distances[row] <= band })
		if len(rows) < minNearPaths || len(rows) == len(distances) {
			return learnt, nil
		}
		candidates = candidates.subset(rows, &t.work)
		var refined stage
		refined, estimate, err = candidates.fit(fitSize{t.degree, nearTerms, len(rows)}, &t.work)
		if err != nil {
			return dateRule{}, err
		}
		refined.Band = band
		learnt.Stages = append(learnt.Stages, refined)
		t.carry(date, candidates, func(row int) bool { return estimate[row] < 0 })
	}
	return learnt, nil
}
