package bermudan

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/sdk"
)

const (
	// The first fit has only to find the boundary roughly.
	broadTerms = 12
	nearTerms  = 24
	// nearShare is the share of the candidates that counts as near the boundary.
	nearShare = 0.3
	// minNearPaths is the least number of paths worth a second fit.
	minNearPaths = 500
	// significance is the ratio of change to noise above which the second fit is kept.
	significance = 2.0
)

// learnStages fits the premium twice. Only its sign matters, and a fit to all candidates spends its terms far
// from where that changes. So the second fit takes only the paths that the first puts near the boundary.
func (t *trainer) learnStages(date sdk.TrainingDate, candidates sample) (dateRule, error) {
	// A large state gets a further term for each regressor, so that products and knots keep their room.
	extra := min(max(len(candidates.state)-maxProductAxes, 0), maxAxes)
	broad, estimate, err := candidates.fit(fitSize{t.degree, broadTerms + extra, len(candidates.paths)}, &t.work)
	if err != nil {
		return dateRule{}, err
	}
	t.carry(date, candidates, func(row int) bool { return estimate[row] < 0 })
	learnt := dateRule{Stages: []stage{broad}, Regressors: date.Regressors.Columns}

	band, rows := nearZero(estimate)
	if len(rows) < minNearPaths {
		return learnt, nil
	}
	near := candidates.subset(rows, &t.work)
	refined, better, err := near.fit(fitSize{t.degree, nearTerms + extra, len(rows)}, &t.work)
	if err != nil || !improves(better, gather(estimate, rows, &t.work), near.premium, len(refined.Terms)) {
		return learnt, err
	}
	t.carry(date, near, func(row int) bool { return better[row] < 0 })
	refined.Band = band
	learnt.Stages = append(learnt.Stages, refined)
	return learnt, nil
}

// improves reports whether a fit departs from an earlier one by more than noise explains, which is one
// residual variance for each term.
func improves(fit, earlier, target []float64, terms int) bool {
	change, residual := floats.Distance(fit, earlier, 2), floats.Distance(fit, target, 2)
	return change*change > significance*float64(terms)*residual*residual/float64(len(target))
}

// nearZero returns the distance from zero within which nearShare of the estimates lie, and their rows.
func nearZero(estimate []float64) (band float64, rows []int) {
	distances := make([]float64, len(estimate))
	for row, premium := range estimate {
		distances[row] = math.Abs(premium)
	}
	sorted := sortedSample(distances)
	band = sorted[int(nearShare*float64(len(sorted)))]
	// Many paths can share one estimate, and rounding must not put them outside when the rule is applied.
	band *= 1 + 1e-9
	rows, _ = partition(len(distances), func(row int) bool { return distances[row] <= band })
	return band, rows
}
