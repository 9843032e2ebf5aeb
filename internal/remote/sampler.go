package remote

import (
	"context"
	"fmt"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Sampler is a sampler in a plugin's process. Can says which of its optional methods work.
type Sampler struct {
	law
	info              sdk.SamplerInfo
	dates             []float64
	normals, tangents int
}

// NewSampler builds a sampler from its settings, which reach the plugin as they are.
func (p *Plugin) NewSampler(ctx context.Context, settingsJSON []byte, request sdk.SamplerRequest) (*Sampler, error) {
	recipe, err := recipeFor("sampler", settingsJSON, request.Model)
	if err != nil {
		return nil, err
	}
	model := request.Model.Describe()
	s := &Sampler{law: law{states: model.States}, dates: slices.Clone(request.Dates), tangents: len(request.Tangents)}
	s.instance, err = p.prepare(ctx, recipe, request, request.Model,
		&s.info, func(can Capabilities) error { return checkSampler(s.info, can, request, model.Factors) })
	if err != nil {
		return nil, err
	}
	s.normals = s.info.Normals()
	return s, nil
}

// Describe returns what the sampler declares, which must not be changed.
func (s *Sampler) Describe() sdk.SamplerInfo { return s.info }

// Sample is that of [sdk.Sampler].
func (s *Sampler) Sample(ctx context.Context, req *sdk.SampleRequest) error {
	if req.LogDensity != nil && !s.Can().Density {
		return s.instance.lacks("Sample with a LogDensity")
	}
	_, err := s.instance.call(ctx, "Sample", func(o *operands) *wire.Call {
		o.paths = req.Start.Paths
		return &wire.Call{Method: &wire.Call_Sample{Sample: &wire.Sample{
			Start:      o.in("Start", req.Start, len(s.states)),
			Normals:    o.in("Normals", req.Normals, s.normals),
			States:     o.out(result{name: "States", block: req.States, label: s.sampleName}, len(s.dates)*len(s.states)),
			LogDensity: o.out(result{name: "LogDensity", block: column(req.LogDensity), logs: true}, anyColumns),
		}}}
	})
	return err
}

// SampleAdjoint is that of [sdk.SampleAdjointer].
func (s *Sampler) SampleAdjoint(ctx context.Context, req *sdk.SampleAdjointRequest) error {
	tangents := 0
	if req.TangentGradient.Columns > 0 {
		tangents = s.tangents
	}
	switch {
	case !s.Can().Adjoint:
		return s.instance.lacks("SampleAdjoint")
	case tangents > 0 && !s.info.Tangents:
		return s.instance.lacks("SampleAdjoint with a TangentGradient")
	}
	_, err := s.instance.call(ctx, "SampleAdjoint", func(o *operands) *wire.Call {
		o.paths = req.Start.Paths
		return &wire.Call{Method: &wire.Call_SampleAdjoint{SampleAdjoint: &wire.SampleAdjoint{
			Start:           o.in("Start", req.Start, len(s.states)),
			Normals:         o.in("Normals", req.Normals, s.normals),
			States:          o.in("States", req.States, len(s.dates)*len(s.states)),
			Seed:            o.in("Seed", req.Seed, len(s.dates)*len(s.states)),
			LogDensitySeed:  o.list("LogDensitySeed", req.LogDensitySeed),
			Gradient:        o.out(result{name: "Gradient", block: req.Gradient, label: s.stateName}, len(s.states)),
			TangentGradient: o.out(result{name: "TangentGradient", block: req.TangentGradient}, tangents),
		}}}
	})
	return err
}

func (s *Sampler) sampleName(column int) string {
	return fmt.Sprintf("%s at time %g", s.stateName(column%len(s.states)), s.dates[column/len(s.states)])
}
