package conformance_test

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/wentzel-mc/wentzel/sdk"
)

// thresholds exercises when Value is above a level for each date.
type thresholds struct{ learnt atomic.Pointer[[]float64] }

type policySettings struct {
	Paths int `setting:"paths" default:"8192" min:"1" doc:"Paths to train on."`
}

type trainedOn struct {
	*thresholds
	paths int
}

func buildPolicy(_ context.Context, s policySettings, _ *sdk.PolicyRequest) (sdk.Policy, error) {
	return trainedOn{&thresholds{}, s.Paths}, nil
}

func (p trainedOn) Describe() sdk.PolicyInfo { return sdk.PolicyInfo{TrainingPaths: p.paths} }

func (p *thresholds) Train(_ context.Context, req *sdk.TrainRequest) ([]byte, error) {
	levels, future := make([]float64, len(req.Dates)), make([]float64, len(req.Dates[0].Value))
	for d, date := range slices.Backward(req.Dates) {
		for path, flow := range date.Flow {
			future[path] += either(flow, "ignores flows", 0)
		}
		levels[d] = bestLevel(date.Value, future)
		for path, value := range date.Value {
			if value > levels[d] {
				future[path] = value
			}
		}
	}
	for d := range levels[1:] {
		levels[d] += map[string]float64{"is impatient": -3, "never exercises early": 100, "trains at random": rand.Float64()}[fault]
	}
	p.learnt.Store(&levels)
	return json.Marshal(levels)
}

// bestLevel returns the level above which exercise gains most over going on.
func bestLevel(values, future []float64) float64 {
	order := make([]int, len(values))
	for path := range order {
		order[path] = path
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	level, best, gain := values[order[0]], 0.0, 0.0
	for k, path := range order[:len(order)-1] {
		next := values[order[k+1]]
		if gain += values[path] - future[path]; gain > best && next < values[path] {
			level, best = next, gain
		}
	}
	return level
}

func (p *thresholds) Decide(_ context.Context, req *sdk.DecideRequest) error {
	var levels []float64
	if err := json.Unmarshal(req.Rule, &levels); err != nil {
		return err
	}
	if fault == "keeps its rule in memory" {
		if levels = make([]float64, len(levels)); p.learnt.Load() != nil {
			levels = *p.learnt.Load()
		}
	}
	levels = levels[either(req.First, "ignores First", 0):]
	for path := range req.Stop {
		req.Stop[path] = either(float64(len(req.Dates)), "says never with minus one", -1)
		for d, date := range req.Dates {
			next := math.Inf(-1)
			if fault == "peeks" && d+1 < len(req.Dates) {
				next = req.Dates[d+1].Value[path]
			}
			if date.Value[path] > max(levels[d], next) {
				req.Stop[path] = float64(d)
				break
			}
		}
	}
	return nil
}
