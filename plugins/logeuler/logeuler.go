// Package logeuler is the sampler that steps any model along a grid, in the model's working coordinates:
// logarithms, for rates and prices.
package logeuler

import (
	"context"
	"fmt"

	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Plugin returns the plugin, which fills the sampler role.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:  "logeuler",
		Doc:   "Euler or predictor-corrector steps on a grid, for any model.",
		Roles: []sdk.Role{sdk.AsSampler(build)},
	}
}

type settings struct {
	Scheme string   `setting:"scheme" default:"predictor-corrector" choices:"euler,predictor-corrector" doc:"How a step is taken. The bias of euler falls like the step, that of predictor-corrector like its square."`
	Step   *float64 `setting:"step" above:"0" unit:"time" doc:"The longest step. If left out, it is chosen from the model for a relative bias of about 2e-4."`
}

func build(ctx context.Context, s settings, req *sdk.SamplerRequest) (sdk.Sampler, error) {
	method := scheme.PredictorCorrector
	if s.Scheme == "euler" {
		method = scheme.Euler
	}
	chooser := stepChooser{model: req.Model, dates: req.Dates, method: method}
	grid, err := scheme.Grid(req, func(from, to float64) (float64, error) {
		if s.Step != nil {
			return *s.Step, nil
		}
		step, err := chooser.longest(ctx, from, to)
		if err != nil {
			return 0, fmt.Errorf("choosing a step (give one to skip this): %w", err)
		}
		return step, nil
	})
	if err != nil {
		return nil, err
	}
	return scheme.NewSampler(req, method, grid)
}
