// A Wentzel sampler. As it stands it takes Euler steps, y ← y + b(y)·h + σ(y)·√h·z, of any model.
package main

import (
	"context"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/sdk"
	"github.com/wentzel-mc/wentzel/sdk/vec"
)

// Wentzel checks a pipeline against these tags before it calls build.
type settings struct {
	Step float64 `setting:"step" default:"0.02" min:"0.0001" unit:"time" doc:"The longest step."`
}

func main() {
	sdk.Serve(sdk.Plugin{Name: "PLUGIN_NAME", Doc: "Euler's scheme.", Roles: []sdk.Role{sdk.AsSampler(build)}})
}

type sampler struct {
	model   sdk.Dynamics
	factors int
	start   float64
	// grid holds the ends of the steps, and dates those at which states are wanted.
	grid, dates []float64
}

// build may refuse a model that it cannot serve, with sdk.Invalid.
func build(_ context.Context, s settings, req *sdk.SamplerRequest) (sdk.Sampler, error) {
	grid := req.Grid
	if grid == nil {
		grid = chooseGrid(req, s.Step)
	}
	return &sampler{model: req.Model, factors: req.Model.Describe().Factors, start: req.Start, grid: grid, dates: req.Dates}, nil
}

// chooseGrid stops at each date, and wherever the model's coefficients change.
func chooseGrid(req *sdk.SamplerRequest, longest float64) (grid []float64) {
	stops := slices.Clone(req.Dates)
	for _, period := range req.Model.Describe().Periods {
		isDate := slices.ContainsFunc(req.Dates, func(date float64) bool { return math.Abs(date-period.Start) < sdk.SameTime })
		if !isDate && period.Start > req.Start+sdk.SameTime && period.Start < slices.Max(req.Dates) {
			stops = append(stops, period.Start)
		}
	}
	slices.Sort(stops)
	from := req.Start
	for _, to := range stops {
		steps := math.Ceil((to - from - sdk.SameTime) / longest)
		for k := 1.0; k < steps; k++ {
			grid = append(grid, from+(to-from)*k/steps)
		}
		grid, from = append(grid, to), to
	}
	return grid
}

// Describe asks the host for a normal for each step and driver.
func (s *sampler) Describe() (info sdk.SamplerInfo) {
	for _, end := range s.grid {
		info.Steps = append(info.Steps, sdk.Step{End: end, Drivers: s.factors})
	}
	return info
}

// Sample moves a block of paths, which has a column for each state, and stores it at each date.
func (s *sampler) Sample(ctx context.Context, req *sdk.SampleRequest) error {
	n, paths := req.Start.Columns, req.Start.Paths
	w := workspace{y: sdk.NewBlock(n, paths), drift: sdk.NewBlock(n, paths), diffusion: sdk.NewBlock(n*s.factors, paths)}
	w.y.CopyFrom(req.Start)
	from, date := s.start, 0
	for k, to := range s.grid {
		if err := s.step(ctx, w, from, to, req.Normals.ColumnRange(k*s.factors, (k+1)*s.factors)); err != nil {
			return err
		}
		if to > s.dates[date]-sdk.SameTime {
			req.States.ColumnRange(date*n, (date+1)*n).CopyFrom(w.y)
			date++
		}
		from = to
	}
	return nil
}

type workspace struct{ y, drift, diffusion sdk.Block }

func (s *sampler) step(ctx context.Context, w workspace, from, to float64, z sdk.Block) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := s.model.Drift(ctx, &sdk.StateRequest{Time: from, State: w.y, Out: w.drift}); err != nil {
		return err
	}
	if err := s.model.Diffusion(ctx, &sdk.StateRequest{Time: from, State: w.y, Out: w.diffusion}); err != nil {
		return err
	}
	for i, y := range w.y.Cols() {
		vec.Axpy(y, to-from, w.drift.Col(i), y)
		for k := range s.factors {
			shock := w.diffusion.Col(i*s.factors + k)
			vec.Mul(shock, shock, z.Col(k))
			vec.Axpy(y, math.Sqrt(to-from), shock, y)
		}
	}
	return nil
}
