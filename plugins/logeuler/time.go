package logeuler

import (
	"context"
	"math"

	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/sdk"
)

// stepForTime halves a step until it follows coefficients that change with time: until halving it again
// hardly changes the drift and the variance that today's state would gather between two times.
func (s *stepChooser) stepForTime(ctx context.Context, c *scheme.Coefficients, from, to, step float64) (float64, error) {
	count := int(math.Ceil((to - from) / step))
	drift, variance, err := s.gather(ctx, c, from, to, count)
	for ; err == nil && step > shortestStep; step = max(step/2, shortestStep) {
		count *= 2
		var finerDrift, finerVariance []float64
		if finerDrift, finerVariance, err = s.gather(ctx, c, from, to, count); err != nil {
			break
		}
		settled := true
		for i, total := range finerVariance {
			settled = settled && math.Abs(total-variance[i]) <= targetBias*total &&
				math.Abs(finerDrift[i]-drift[i]) <= targetBias*max(math.Sqrt(total), math.Abs(finerDrift[i]))+1e-12
		}
		if settled {
			break
		}
		drift, variance = finerDrift, finerVariance
	}
	return step, err
}

// gather integrates each state's drift and variance at the initial state, by the midpoint rule.
func (s *stepChooser) gather(ctx context.Context, c *scheme.Coefficients, from, to float64, count int) (drift, variance []float64, err error) {
	n, width := len(s.initial), (to-from)/float64(count)
	drift, variance = make([]float64, n), make([]float64, n)
	out := sdk.NewBlock(n, 1)
	for k := range count {
		time := from + (float64(k)+0.5)*width
		volatility, err := s.volatility(ctx, c, time, s.initial)
		if err == nil {
			err = s.model.Drift(ctx, &sdk.StateRequest{Time: time, State: onePath(s.initial), Out: out})
		}
		if err != nil {
			return nil, nil, err
		}
		for i := range n {
			drift[i] += width * out.Col(i)[0]
			variance[i] += width * volatility[i] * volatility[i]
		}
	}
	return drift, variance, nil
}
