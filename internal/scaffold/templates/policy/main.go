// A Wentzel exercise policy. As it stands it exercises once the value, in the product's unit, reaches a
// threshold. Each date's threshold is the best one on the training paths, found from the last date backward.
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/sdk"
)

// policy holds the settings. Wentzel checks a pipeline against these tags before it calls build.
type policy struct {
	Paths int `setting:"paths" default:"65536" min:"100" doc:"The number of paths to train on."`
}

func main() {
	sdk.Serve(sdk.Plugin{Name: "PLUGIN_NAME", Doc: "Exercise above a threshold.", Roles: []sdk.Role{sdk.AsPolicy(build)}})
}

// build may refuse a product that it cannot serve, with sdk.Invalid.
func build(_ context.Context, p policy, _ *sdk.PolicyRequest) (sdk.Policy, error) { return p, nil }

// Describe can also ask for regressors, and for the values of European options.
func (p policy) Describe() sdk.PolicyInfo { return sdk.PolicyInfo{TrainingPaths: p.Paths} }

// Train returns the rule as data, since another process may apply it.
func (policy) Train(ctx context.Context, req *sdk.TrainRequest) ([]byte, error) {
	thresholds := make([]float64, len(req.Dates))
	// held is what each path earns, deflated, if it is not exercised on the date at hand.
	held := make([]float64, len(req.Dates[0].Value))
	for d, date := range slices.Backward(req.Dates) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for p, flow := range date.Flow {
			held[p] += flow
		}
		thresholds[d] = bestThreshold(date, held)
		for p, value := range date.Value {
			if value/date.Unit[p] > thresholds[d] {
				held[p] = value
			}
		}
	}
	return json.Marshal(thresholds)
}

// bestThreshold lowers the threshold past one path after another, and keeps the one that gains most.
func bestThreshold(date sdk.TrainingDate, held []float64) float64 {
	type path struct{ level, gain float64 }
	paths := make([]path, len(held))
	for p, value := range date.Value {
		paths[p] = path{value / date.Unit[p], value - held[p]}
	}
	slices.SortFunc(paths, func(a, b path) int { return cmp.Compare(b.level, a.level) })
	threshold, best, gain := math.MaxFloat64, 0.0, 0.0
	for k, path := range paths {
		next := -math.MaxFloat64
		if k+1 < len(paths) {
			next = paths[k+1].level
		}
		if gain += path.gain; gain > best && next < path.level {
			threshold, best = next, gain
		}
	}
	return threshold
}

// Decide gives each path its first date above the threshold, and must not look at later ones.
func (policy) Decide(_ context.Context, req *sdk.DecideRequest) error {
	var thresholds []float64
	if err := json.Unmarshal(req.Rule, &thresholds); err != nil {
		return err
	}
	for p := range req.Stop {
		req.Stop[p] = float64(len(req.Dates))
		for d, date := range req.Dates {
			if date.Value[p]/date.Unit[p] > thresholds[req.First+d] {
				req.Stop[p] = float64(d)
				break
			}
		}
	}
	return nil
}
