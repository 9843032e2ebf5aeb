package lognormal

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/sdk"
)

func buildSampler(_ context.Context, _ settings, req *sdk.SamplerRequest) (sdk.Sampler, error) {
	grid, err := scheme.Grid(req, scheme.Unlimited)
	if err != nil {
		return nil, err
	}
	stepper, err := scheme.NewSampler(req, scheme.Euler, grid)
	if err != nil {
		return nil, err
	}
	if len(grid) == 1 {
		if gaussian, err := scheme.NewGaussian(req.Model, req.Start, grid[0]); err == nil {
			return withDensity(stepper, gaussian, req.Tangents), nil
		}
	}
	return stepper, nil
}

// singleStep is a sampler that knows its density. Its samples may leave the model's bounds, so its density
// ignores them.
type singleStep struct {
	sdk.Sampler
	density
	ofNormals func() *graph.Program
}

// differentiableStep is a singleStep of a model with a separable drift.
type differentiableStep struct {
	singleStep
	scheme.Gradienter
	adjoint sdk.SampleAdjointer
	// logDensityTangents holds the derivative of the log density, at fixed normals, along each tangent.
	logDensityTangents []float64
}

func withDensity(stepper sdk.Sampler, g *scheme.Gaussian, tangents []sdk.Tangent) sdk.Sampler {
	s := singleStep{
		Sampler:   stepper,
		density:   density{g.NewDensity(frozen(g)), g.ConstantDrift()},
		ofNormals: sync.OnceValue(func() *graph.Program { return compileOfNormals(g) }),
	}
	adjoint, ok := stepper.(sdk.SampleAdjointer)
	if !ok {
		return s
	}
	return differentiableStep{s, scheme.Gradienter{Of: s.Density}, adjoint, logDensityTangents(g, tangents)}
}

// compileOfNormals gives the log density of a sample from its normals z. The whitened displacement is
// L⁻¹·σ·z·√t, in which L⁻¹·σ is a mere rotation unless there are more drivers than states.
func compileOfNormals(g *scheme.Gaussian) *graph.Program {
	r := scheme.NewRecipe()
	z := r.Inputs(g.Drivers)
	standard := z
	if g.Drivers > len(g.Moving) {
		standard = r.Linear(g.WhitenMatrix(g.Sigma(1)), nil, z)
	}
	return r.Compile(z, []graph.Node{r.Dot(standard, standard).Scale(-0.5).Shift(g.LogPeak)})
}

// logDensityTangents differentiates −Σ log |Scale_i|, the only term that changes at fixed normals.
func logDensityTangents(g *scheme.Gaussian, tangents []sdk.Tangent) []float64 {
	derivatives := make([]float64, len(tangents))
	for k, tangent := range tangents {
		if change := tangent[g.PeriodIndex].Scale; len(change) > 0 {
			for _, i := range g.Moving {
				derivatives[k] -= change[i] / g.Period.Scale[i]
			}
		}
	}
	return derivatives
}

func (s singleStep) Sample(ctx context.Context, req *sdk.SampleRequest) error {
	if len(req.LogDensity) > 0 {
		s.ofNormals().Run([][]float64{req.LogDensity}, req.Normals.Cols())
	}
	return s.Sampler.Sample(ctx, req)
}

func (s differentiableStep) SampleAdjoint(ctx context.Context, req *sdk.SampleAdjointRequest) error {
	if err := s.adjoint.SampleAdjoint(ctx, req); err != nil {
		return err
	}
	if len(req.LogDensitySeed) > 0 {
		for k := range req.TangentGradient.Columns {
			floats.AddScaled(req.TangentGradient.Col(k), s.logDensityTangents[k], req.LogDensitySeed)
		}
	}
	return nil
}
