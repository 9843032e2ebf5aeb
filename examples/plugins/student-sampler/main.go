// Command student takes one step with frozen coefficients, as lognormal does, but draws it from Student's t:
//
//	y = x + b(x)·t + σ√t·z·√((ν − 2)/χ²)
//
// The mean and the covariance are those of the Gaussian step. The tails are heavier, which keeps a density's
// weights bounded. The samples do not follow the model, so the sampler asks for a density to reweight them.
package main

import (
	"context"
	"math"

	"github.com/wentzel-mc/wentzel/sdk"
	"github.com/wentzel-mc/wentzel/sdk/vec"
)

type settings struct {
	Freedom int `setting:"freedom" default:"8" min:"5" max:"100" doc:"Degrees of freedom ν. Fewer give heavier tails."`
}

func main() {
	sdk.Serve(sdk.Plugin{
		Name:  "student",
		Doc:   "One frozen step with the heavy tails of Student's t, for use with a density.",
		Roles: []sdk.Role{sdk.AsSampler(build)},
	})
}

type sampler struct {
	model      sdk.Dynamics
	start, end float64
	freedom    int
	drivers    int
	noise      *noise
}

func build(_ context.Context, s settings, req *sdk.SamplerRequest) (sdk.Sampler, error) {
	info, end := req.Model.Describe(), req.Dates[0]
	if len(req.Dates) > 1 || len(req.Grid) > 1 || info.PeriodAt(req.Start).Start != info.PeriodAt(end-2*sdk.SameTime).Start {
		return nil, sdk.Invalid("", "takes a single step; use it for a first leg with a density, and logeuler for the rest")
	}
	noise, err := newNoise(info, req.Start, end)
	if err != nil {
		return nil, err
	}
	return &sampler{model: req.Model, start: req.Start, end: end, freedom: s.Freedom, drivers: info.Factors, noise: noise}, nil
}

// Describe asks for ν extra normals, whose squares add up to χ².
func (s *sampler) Describe() sdk.SamplerInfo {
	return sdk.SamplerInfo{Steps: []sdk.Step{{End: s.end, Drivers: s.drivers}}, Extra: s.freedom, NeedsDensity: true}
}

func (s *sampler) Sample(ctx context.Context, req *sdk.SampleRequest) error {
	if err := s.mean(ctx, req.States, req.Start); err != nil {
		return err
	}
	stretch := sumOfSquares(req.Normals.ColumnRange(s.drivers, req.Normals.Columns))
	for p, chiSquare := range stretch {
		stretch[p] = math.Sqrt(float64(s.freedom-2) / chiSquare)
	}
	shocks := multiply(s.noise.loadings, req.Normals)
	for _, shock := range shocks.Cols() {
		vec.Mul(shock, shock, stretch)
	}
	for row, i := range s.noise.moving {
		vec.Axpy(req.States.Col(i), 1, shocks.Col(row), req.States.Col(i))
	}
	if req.LogDensity != nil {
		s.logDensity(req.LogDensity, shocks)
	}
	return nil
}

// LogDensity makes the sampler an [sdk.Density], so that it can be reweighted.
func (s *sampler) LogDensity(ctx context.Context, req *sdk.LogDensityRequest) error {
	mean := sdk.NewBlock(req.From.Columns, req.From.Paths)
	if err := s.mean(ctx, mean, req.From); err != nil {
		return err
	}
	shocks := sdk.NewBlock(len(s.noise.moving), req.From.Paths)
	for row, i := range s.noise.moving {
		vec.Axpy(shocks.Col(row), -1, mean.Col(i), req.To.Col(i))
	}
	s.logDensity(req.Out, shocks)
	return nil
}

// mean sets dst to x + b(x)·t.
func (s *sampler) mean(ctx context.Context, dst, x sdk.Block) error {
	if err := s.model.Drift(ctx, &sdk.StateRequest{Time: s.start, State: x, Out: dst}); err != nil {
		return err
	}
	for i := range x.Columns {
		vec.Axpy(dst.Col(i), s.end-s.start, dst.Col(i), x.Col(i))
	}
	return nil
}

// logDensity gives Γ((ν+n)/2) / (Γ(ν/2)·((ν−2)π)^(n/2)·det L) · (1 + |L⁻¹·shock|²/(ν−2))^(−(ν+n)/2).
func (s *sampler) logDensity(dst []float64, shocks sdk.Block) {
	nu, n := float64(s.freedom), float64(shocks.Columns)
	above, _ := math.Lgamma((nu + n) / 2)
	below, _ := math.Lgamma(nu / 2)
	peak := above - below - n/2*math.Log((nu-2)*math.Pi) - s.noise.logDeterminant
	for p, distance := range sumOfSquares(multiply(s.noise.whiten, shocks)) {
		dst[p] = peak - (nu+n)/2*math.Log1p(distance/(nu-2))
	}
}
