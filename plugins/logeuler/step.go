package logeuler

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/sdk"
)

const (
	// targetBias is the relative error of an option's price that the default step aims at.
	targetBias = 2e-4
	// shortestStep keeps Euler, whose bias falls slowly, affordable. Only stability overrides it.
	shortestStep = 1.0 / 512
	// risingWeight discounts the curvature of a drift that rises with the states. Rates have one in the spot
	// measure, whose numeraire damps the paths on which it is steep; the terminal measure magnifies them.
	risingWeight = 0.3
	// The longest steps for a model that probing tells too little about.
	cautiousCorrectorStep = 1.0 / 32
	cautiousEulerStep     = 1.0 / 256
)

// stepChooser finds the default step by probing the drift around the initial state.
type stepChooser struct {
	model   sdk.Dynamics
	method  scheme.Method
	dates   []float64
	initial []float64
}

// rates are the speeds, per year, at which a model departs from frozen coefficients.
type rates struct {
	// reversion is κ: the change of the drift per change of the state, both in units of volatility.
	reversion float64
	// curvature is κ′: the change of κ per change of the state.
	curvature float64
	// cautious says that these rates are not the whole story.
	cautious bool
}

// longest returns the longest step between two times in one period.
func (s *stepChooser) longest(ctx context.Context, from, to float64) (float64, error) {
	c := scheme.CoefficientsAt(s.model, from)
	if c.ConstantDrift() || len(c.Moving) == 0 {
		return math.Inf(1), nil
	}
	if s.initial == nil {
		initial, err := scheme.InitialState(ctx, s.model)
		if err != nil {
			return 0, err
		}
		s.initial = initial
	}
	times := []float64{from}
	if c.Info.TimeDependent {
		times = append(times, (from+to)/2, from+0.99*(to-from))
	}
	found := rates{cautious: c.Info.TimeDependent || len(c.Info.Loadings) == 0}
	step := math.Inf(1)
	for _, time := range times {
		volatility, err := s.volatility(ctx, c, time, s.initial)
		if err != nil {
			return 0, err
		}
		forBounds, err := s.stepForBounds(ctx, c, time, volatility)
		if err != nil {
			return 0, err
		}
		if err := s.probe(ctx, &found, c, time, to, volatility); err != nil {
			return 0, err
		}
		step = min(step, max(forBounds, shortestStep))
	}
	if step = min(step, found.step(s.method)); c.Info.TimeDependent {
		return s.stepForTime(ctx, c, from, to, step)
	}
	return step, nil
}

// step solves for h in the relative bias: κh/2 for Euler, and (κ² + κ′²/κ)h²/8 for predictor-corrector.
func (r rates) step(method scheme.Method) float64 {
	speed := r.reversion * r.reversion
	if r.reversion > 0 {
		speed += r.curvature * r.curvature / r.reversion
	}
	step, cautious := math.Sqrt(8*targetBias/speed), cautiousCorrectorStep
	if method == scheme.Euler {
		step, cautious = 2*targetBias/r.reversion, cautiousEulerStep
	}
	if math.IsNaN(step) || step == 0 {
		return shortestStep
	}
	if r.cautious {
		step = min(step, cautious)
	}
	return max(step, min(shortestStep, 0.1/r.reversion))
}

// probe raises the rates to those seen between the initial state and points on either side of it.
func (s *stepChooser) probe(ctx context.Context, found *rates, c *scheme.Coefficients, time, horizon float64, volatility []float64) error {
	directions := s.directions(c, volatility)
	reach := s.reach(c, directions, horizon)
	n, count := len(s.initial), 1+2*len(directions)
	points, drift := sdk.NewBlock(n, count), sdk.NewBlock(n, count)
	points.Fill(s.initial)
	for k, direction := range directions {
		for i, size := range direction {
			points.Col(i)[1+2*k] += reach * size
			points.Col(i)[2+2*k] -= reach * size
		}
	}
	if err := s.model.Drift(ctx, &sdk.StateRequest{Time: time, State: points, Out: drift}); err != nil {
		return err
	}
	for _, i := range c.Moving {
		found.cautious = found.cautious || volatility[i] == 0
		b := drift.Col(i)
		rising := b[2] < b[0] && b[0] < b[1]
		for k, direction := range directions {
			if direction[i] != 0 {
				found.raise((b[1+2*k]-b[0])/(reach*direction[i]), (b[0]-b[2+2*k])/(reach*direction[i]), reach, rising)
			}
		}
	}
	return nil
}

// raise takes in the slopes of one state's drift on the two sides of the initial state.
func (r *rates) raise(ahead, behind, reach float64, rising bool) {
	r.reversion = max(r.reversion, math.Abs(ahead), math.Abs(behind))
	curvature := math.Abs(ahead-behind) / reach
	if rising {
		curvature *= risingWeight
	}
	r.curvature = max(r.curvature, curvature)
}

// volatility returns the length of each state's row of the diffusion at a point.
func (s *stepChooser) volatility(ctx context.Context, c *scheme.Coefficients, time float64, point []float64) ([]float64, error) {
	n, factors := len(s.initial), c.Info.Factors
	volatility := make([]float64, n)
	if len(c.Info.Loadings) > 0 {
		for row, loadings := range c.Sigma(1) {
			volatility[c.Moving[row]] = floats.Norm(loadings, 2)
		}
		return volatility, nil
	}
	sigma := sdk.NewBlock(n*factors, 1)
	if err := s.model.Diffusion(ctx, &sdk.StateRequest{Time: time, State: onePath(point), Out: sigma}); err != nil {
		return nil, err
	}
	for _, i := range c.Moving {
		volatility[i] = floats.Norm(sigma.Data[i*factors:(i+1)*factors], 2)
	}
	return volatility, nil
}

// directions returns the ways to move: all diffusing states by their volatility, in step and with
// alternating signs, and the states without diffusion by a little.
func (s *stepChooser) directions(c *scheme.Coefficients, volatility []float64) [][]float64 {
	n := len(s.initial)
	alternating, quiet := make([]float64, n), make([]float64, n)
	for row, i := range c.Moving {
		alternating[i] = volatility[i] * float64(1-2*(row%2))
		if volatility[i] == 0 {
			quiet[i] = 1e-3 * max(math.Abs(s.initial[i]), 1e-3)
		}
	}
	return [][]float64{volatility, alternating, quiet}
}

// reach returns how far to go in each direction: one standard deviation at the horizon, but at most half
// way to a bound. A diffusion that depends on the state says nothing about distant points.
func (s *stepChooser) reach(c *scheme.Coefficients, directions [][]float64, horizon float64) float64 {
	reach := math.Sqrt(horizon)
	if len(c.Info.Loadings) == 0 {
		reach = math.Sqrt(min(horizon, shortestStep))
	}
	for _, direction := range directions {
		for i, size := range direction {
			if room := scheme.Room(c.Info.States[i], s.initial[i]); size != 0 && room > 0 {
				reach = min(reach, room/math.Abs(2*size))
			}
		}
	}
	return reach
}
