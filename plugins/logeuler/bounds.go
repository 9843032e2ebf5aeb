package logeuler

import (
	"context"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/sdk"
)

const (
	// stepsToBound is the least number of steps in which diffusion should carry a state to a bound.
	stepsToBound = 16
	// mostStepsForBounds limits what is spent on bounds, at which any scheme converges slowly.
	mostStepsForBounds = 512
	// nearBound is the share of today's distance from a bound at which it is examined.
	nearBound = 0.01
)

// stepForBounds returns the longest step that resolves the bounds which paths can reach, as a variance reaches
// zero if Feller's condition fails.
func (s *stepChooser) stepForBounds(ctx context.Context, c *scheme.Coefficients, time float64, volatility []float64) (float64, error) {
	step := math.Inf(1)
	for _, i := range c.Moving {
		for _, bound := range []*float64{c.Info.States[i].Lower, c.Info.States[i].Upper} {
			if bound == nil {
				continue
			}
			distance := (s.initial[i] - *bound) / volatility[i]
			needed := distance * distance / stepsToBound
			if needed >= step || volatility[i] == 0 {
				continue
			}
			repels, err := s.repels(ctx, c, time, i, *bound)
			if err != nil {
				return 0, err
			}
			if !repels {
				step = needed
			}
		}
	}
	return max(step, s.dates[len(s.dates)-1]/mostStepsForBounds), nil
}

// repels is Feller's test: paths stay off a bound if 2·b·d ≥ σ² at a small distance d from it.
func (s *stepChooser) repels(ctx context.Context, c *scheme.Coefficients, time float64, state int, bound float64) (bool, error) {
	distance := nearBound * (s.initial[state] - bound)
	point := slices.Clone(s.initial)
	point[state] = bound + distance
	volatility, err := s.volatility(ctx, c, time, point)
	if err != nil {
		return false, err
	}
	drift := sdk.NewBlock(len(point), 1)
	err = s.model.Drift(ctx, &sdk.StateRequest{Time: time, State: onePath(point), Out: drift})
	return distance != 0 && 2*drift.Data[state]*distance >= volatility[state]*volatility[state], err
}

func onePath(values []float64) sdk.Block {
	return sdk.Block{Data: values, Columns: len(values), Paths: 1, Stride: 1}
}
