package bermudan

import (
	"math"

	"github.com/wentzel-mc/wentzel/sdk"
)

const (
	// The first fit has only to find the boundary roughly.
	broadTerms, broadPaths = 12, 8192
	nearTerms              = 24
	// nearShare is the share of the candidates that counts as near the boundary.
	nearShare = 0.3
	// minNearPaths is the least number of paths worth a second fit.
	minNearPaths = 500
)

// learnStages fits the premium twice. Only its sign matters, and a fit to all candidates spends its terms far
// from where that changes. So the second fit takes only the paths that the first puts near the boundary.
func (t *trainer) learnStages(date sdk.TrainingDate, candidates sample) (dateRule, error) {
	// A large state gets a further term for each regressor, so that products and knots keep their room.
	extra := min(max(len(candidates.state)-maxProductAxes, 0), maxAxes)
	broad, estimate, err := t.fitAndCarry(date, candidates, fitSize{t.degree, broadTerms + extra, broadPaths})
	if err != nil {
		return dateRule{}, err
	}
	learnt := dateRule{Stages: []stage{broad}, Regressors: date.Regressors.Columns}

	band, rows := nearZero(estimate)
	if len(rows) < minNearPaths {
		return learnt, nil
	}
	near := candidates.subset(rows, &t.work)
	refined, _, err := t.fitAndCarry(date, near, fitSize{t.degree, nearTerms + extra, len(rows)})
	refined.Band = band
	learnt.Stages = append(learnt.Stages, refined)
	return learnt, err
}

// fitAndCarry fits a stage, and lets it decide for the paths of the sample.
func (t *trainer) fitAndCarry(date sdk.TrainingDate, s sample, size fitSize) (stage, []float64, error) {
	fitted, estimate, err := s.fit(size, &t.work)
	if err == nil {
		t.carry(date, s, func(row int) bool { return estimate[row] < 0 })
	}
	return fitted, estimate, err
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
