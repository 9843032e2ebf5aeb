// Package lognormal is the sampler that freezes a model's coefficients at the start of each step, and the
// Gaussian density of such a step. In log coordinates the samples are lognormal, hence the name.
package lognormal

import (
	"context"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Plugin returns the plugin, which fills the sampler and density roles.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:  "lognormal",
		Doc:   "One step to each date with the coefficients frozen, and the Gaussian density of that step.",
		Roles: []sdk.Role{sdk.AsSampler(buildSampler), sdk.AsDensity(buildDensity)},
	}
}

type settings struct{}

// density is the law of one frozen step.
type density struct {
	*scheme.Density
	exact bool
}

func (d density) DescribeDensity() sdk.DensityInfo { return sdk.DensityInfo{Exact: d.exact} }

func buildDensity(ctx context.Context, _ settings, req *sdk.DensityRequest) (sdk.Density, error) {
	if req.Refine {
		return nil, sdk.Invalid("", "has no higher order to refine to; use the density wkb")
	}
	gaussian, err := scheme.NewGaussian(req.Model, req.Start, req.End)
	if err != nil {
		return nil, scheme.Refusal(err)
	}
	initial, err := scheme.InitialState(ctx, req.Model)
	if err != nil {
		return nil, err
	}
	d := density{gaussian.NewDensity(gaussian.Bounded(frozen(gaussian), initial)), gaussian.ConstantDrift()}
	if gaussian.Info.Separable == nil {
		return d, nil
	}
	return struct {
		density
		scheme.Gradienter
	}{d, scheme.Gradienter{Of: d.Density}}, nil
}

// frozen is the formula log Normal(y − x − b(x)·t; 0, a·t).
func frozen(g *scheme.Gaussian) scheme.LogFormula {
	return func(r *scheme.Recipe, x, y []graph.Node) graph.Node {
		surprise := scheme.AddScaled(scheme.Each(graph.Node.Sub, y, x), -g.Length, g.Drift(r, 0, x)[0])
		return g.LogDensity(r, g.Whiten(r, surprise))
	}
}
