package bermudan

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/sdk"
)

// hedgeOnly is the size of a fit that serves only to take noise out.
var hedgeOnly = fitSize{degree: 2, terms: 8, paths: 8192}

// trainer goes backward through the dates.
type trainer struct {
	*policy
	// carried is what each path is paid from the current date on under the rules found so far, less its hedges.
	carried []float64
	// every lists all paths.
	every []int
	work  arena
}

func (p *policy) Train(ctx context.Context, req *sdk.TrainRequest) ([]byte, error) {
	if len(req.Dates) != len(p.product.Dates) {
		return nil, fmt.Errorf("training data for %d dates, but the product has %d", len(req.Dates), len(p.product.Dates))
	}
	paths := len(req.Dates[0].Value)
	if paths == 0 {
		return nil, errors.New("there are no training paths")
	}
	t := trainer{policy: p, carried: make([]float64, paths), every: make([]int, paths)}
	for path := range t.every {
		t.every[path] = path
	}
	trained := rule{Version: ruleVersion, Dates: make([]dateRule, len(req.Dates))}
	for index, date := range slices.Backward(req.Dates) {
		err := ctx.Err()
		if err == nil {
			trained.Dates[index], err = t.learn(date, index == len(req.Dates)-1)
		}
		if err != nil {
			return nil, fmt.Errorf("training on exercise date %d (time %g): %w", index, p.product.Dates[index], err)
		}
	}
	return json.Marshal(trained)
}

// learn finds the rule of one date, and brings carried back to it.
func (t *trainer) learn(date sdk.TrainingDate, last bool) (dateRule, error) {
	if err := t.checkTrainingDate(date); err != nil {
		return dateRule{}, err
	}
	if t.product.HasFlows {
		floats.Add(t.carried, date.Flow)
	} else if last {
		for path, value := range date.Value {
			t.carried[path] = max(value, 0)
		}
		return dateRule{Always: true}, nil
	}
	t.work.reset()
	candidates, others := t.split(date)
	if len(others.paths) > 0 && len(others.gains) > 0 {
		if _, _, err := others.fit(hedgeOnly, &t.work); err != nil {
			return dateRule{}, err
		}
		t.carry(date, others, func(int) bool { return false })
	}
	switch {
	case len(candidates.paths) == 0:
		return dateRule{}, nil
	case t.info.Europeans:
		return t.learnThreshold(date, candidates)
	}
	return t.learnStages(date, candidates)
}

// split returns the paths on which exercise is worth considering, and the others.
func (t *trainer) split(date sdk.TrainingDate) (candidates, others sample) {
	perUnit := func(amounts []float64) []float64 {
		return floats.DivTo(t.work.take(len(amounts)), amounts, date.Unit)
	}
	all := sample{paths: t.every, state: [][]float64{perUnit(date.Value)}, premium: perUnit(t.carried)}
	floats.Sub(all.premium, all.state[0])
	if t.info.Europeans {
		all.state = append(all.state, perUnit(date.European))
	} else {
		all.state = append(all.state, date.Regressors.Cols()...)
	}
	for _, gain := range date.Gains.Cols() {
		all.gains = append(all.gains, perUnit(gain))
	}
	if t.product.HasFlows {
		return all, sample{}
	}
	in, out := partition(len(date.Value), func(path int) bool { return date.Value[path] > 0 })
	return all.subset(in, &t.work), all.subset(out, &t.work)
}

// carry records what the paths of a sample are paid, given which of its rows exercise.
func (t *trainer) carry(date sdk.TrainingDate, s sample, exercises func(row int) bool) {
	for row, path := range s.paths {
		t.carried[path] = date.Value[path]
		if !exercises(row) {
			t.carried[path] += s.premium[row] * date.Unit[path]
		}
	}
}

func (t *trainer) checkTrainingDate(date sdk.TrainingDate) error {
	paths := len(t.carried)
	if err := t.checkShape(date.ExerciseDate, paths); err != nil {
		return err
	}
	if t.product.HasFlows && len(date.Flow) != paths {
		return fmt.Errorf("%d flows for %d paths", len(date.Flow), paths)
	}
	if date.Gains.Columns > 0 && date.Gains.Paths != paths {
		return fmt.Errorf("gains on %d paths, not %d", date.Gains.Paths, paths)
	}
	for _, part := range []struct {
		name    string
		columns [][]float64
	}{
		{"an exercise value", [][]float64{date.Value}}, {"a unit", [][]float64{date.Unit}},
		{"a European", [][]float64{date.European}}, {"a flow", [][]float64{date.Flow}},
		{"a regressor", date.Regressors.Cols()}, {"a gain", date.Gains.Cols()},
	} {
		if slices.ContainsFunc(part.columns, func(column []float64) bool { return !kernel.Finite(column) }) {
			return fmt.Errorf("%s is infinite or not a number", part.name)
		}
	}
	if least := floats.Min(date.Unit); least <= 0 {
		return fmt.Errorf("a unit is %g; units must be positive", least)
	}
	return nil
}
