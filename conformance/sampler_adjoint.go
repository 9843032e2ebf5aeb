package conformance

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/sdk"
)

// adjointPaths leaves some paths for mixed seeds, after one for each output of a small model.
const adjointPaths = 16

// claim asks a sampler for its adjoint.
func (c samplerCase) claim(ctx context.Context, s *sampler) (adjointClaim, error) {
	claim := adjointClaim{
		adjoint: "SampleAdjoint", f: s.sample(s.Can().Density), in: c.inputs(s, adjointPaths),
		inputs: labelled("the starting %s", c.states), scales: c.deviations(c.longest),
	}
	out, err := claim.f.finiteAt(ctx, claim.in)
	if err != nil {
		return claim, err
	}
	claim.seeds = seedsFor(c.seed, adjointPaths, magnitudes(out))
	claim.gradient, err = s.adjoint().finiteAt(ctx, beside(claim.in, out, claim.seeds))
	return claim, err
}

func (c samplerCase) adjoint(ctx context.Context) error {
	samplers, err := c.shapes(ctx, c.scope.plugin, c.scope.settings.encoded, nil)
	if err != nil {
		return err
	}
	samplers = slices.DeleteFunc(samplers, func(s *sampler) bool { return !s.Can().Adjoint })
	if len(samplers) == 0 {
		return skipped("it has no SampleAdjoint, so Greeks come from bumps")
	}
	for _, s := range samplers {
		claim, err := c.claim(ctx, s)
		if err == nil {
			err = claim.verify(ctx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// tangentFields names the lists of a period. Tangent k changes the k-th of them, in every period.
var tangentFields = []string{"Scale", "Gain", "Offset"}

func periodField(period *sdk.Period, k int) *[]float64 {
	return []*[]float64{&period.Scale, &period.Gain, &period.Offset}[k]
}

// tangents compares the derivatives to a model's coefficients with samplers built for bumped models.
func (c samplerCase) tangents(ctx context.Context) error {
	if c.info.Separable == nil {
		return skipped("tangents need a model with a separable drift")
	}
	tangents := c.randomTangents()
	samplers, err := c.shapes(ctx, c.scope.plugin, c.scope.settings.encoded, tangents)
	if err != nil {
		return skipRefusal(err, "tangents")
	}
	samplers = slices.DeleteFunc(samplers, func(s *sampler) bool { return !s.Can().Adjoint || !s.Describe().Tangents })
	if len(samplers) == 0 {
		return skipped("it does not serve Tangents, so Vegas come from bumps")
	}
	for _, s := range samplers {
		claim, err := c.claim(ctx, s)
		for k := 0; k < len(tangents) && err == nil; k++ {
			err = c.verifyTangent(ctx, s, claim, k)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// periods returns the model's periods, of which there is at least one, with all their lists filled in.
func (c samplerCase) periods() []sdk.Period {
	periods := []sdk.Period{c.info.PeriodAt(0)}
	for _, period := range c.info.Periods[min(1, len(c.info.Periods)):] {
		periods = append(periods, c.info.PeriodAt(period.Start))
	}
	return periods
}

// randomTangents leaves zeros as they are, so that a state that stands still goes on doing so.
func (c samplerCase) randomTangents() []sdk.Tangent {
	periods := c.periods()
	tangents := make([]sdk.Tangent, len(tangentFields))
	for k := range tangents {
		for p, change := range c.seed.typical(uint64(10+k), len(periods), len(c.states)) {
			floats.Mul(change, *periodField(&periods[p], k))
			if tangentFields[k] == "Offset" {
				for i, scale := range periods[p].Scale {
					change[i] += scale * floats.Norm(c.info.Loadings[i], 2)
				}
			}
			period := sdk.Period{Start: periods[p].Start}
			*periodField(&period, k) = change
			tangents[k] = append(tangents[k], period)
		}
	}
	return tangents
}

func (c samplerCase) verifyTangent(ctx context.Context, s *sampler, claim adjointClaim, k int) error {
	var values [3]rows
	for side := range values {
		info := c.info
		info.Periods = c.periods()
		for p, change := range s.request.Tangents[k] {
			field := periodField(&info.Periods[p], k)
			*field = moved(*field, float64(side-1)*bumpSize, *periodField(&change, k))
		}
		request := s.request
		request.Model, request.Grid, request.Tangents = redeclared{c.Dynamics, sdk.Declared(info)}, s.grid(), nil
		changed, err := c.build(ctx, request)
		if err != nil {
			return err
		}
		if changed.normals != s.normals || changed.Can() != s.Can() {
			return fmt.Errorf("on its own Grid and a slightly changed %s, the sampler takes other normals or has other methods", tangentFields[k])
		}
		if values[side], err = changed.sample(s.Can().Density).finiteAt(ctx, claim.in); err != nil {
			return err
		}
	}
	for p, seeds := range claim.seeds {
		claimed := claim.gradient[p][len(c.states)+k]
		if slope, ok := (bumped{values[0][p], values[1][p], values[2][p], bumpSize}).admits(claimed, seeds); !ok {
			return fmt.Errorf("TangentGradient holds %.6g for the derivative of %s along a change of %s, but a bumped model gives %.6g",
				claimed, seeded(claim.f.outputs, seeds), tangentFields[k], slope)
		}
	}
	return nil
}

// redeclared is a model with its own coordinates and other declarations.
type redeclared struct {
	sdk.Transformer
	coefficients
}

type coefficients interface {
	Describe() sdk.ModelInfo
	sdk.Drifter
	sdk.Diffuser
}
