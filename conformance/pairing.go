package conformance

import (
	"context"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/remote"
)

// pairing is a model as a sampler or a density is tried on it: at its initial state, over short steps.
type pairing struct {
	*process
	scope scope
	seed  seed
	// origin holds the coefficients at the initial state, at the process's start.
	origin local
	// longest is a step that lies within one period, and stays four standard deviations from the bounds.
	longest float64
	// starts are states around the initial one.
	starts rows
}

// pairedCase is a sampler or a density on one model.
type pairedCase interface {
	probes(ctx context.Context, plugin *remote.Plugin, settings []byte) ([]probe, error)
	checkMathematics(ctx context.Context)
}

// checkOnModels runs the checks of a sampler or a density on each model that it does not refuse.
func (s scope) checkOnModels(ctx context.Context, models []*process, newCase func(*pairing) pairedCase) {
	var first pairedCase
	for _, model := range models {
		p := &pairing{process: model, scope: s.on(model.name), seed: s.seed}
		c := newCase(p)
		status := p.scope.check(ctx, "models", func(ctx context.Context) error {
			if err := p.prepare(ctx); err != nil {
				return err
			}
			_, err := c.probes(ctx, s.plugin, s.settings.encoded)
			return skipRefusal(err, "the model")
		})
		if status != Passed || !p.scope.checkProtocol(ctx, c.probes) {
			continue
		}
		c.checkMathematics(ctx)
		if first == nil {
			first = c
		}
	}
	if first != nil {
		s.check(ctx, "bad-settings", func(ctx context.Context) error { return s.rejectsBadSettings(ctx, first.probes) })
	}
}

func (p *pairing) prepare(ctx context.Context) error {
	initial, err := p.initial(ctx)
	if err != nil {
		return err
	}
	locals, err := p.locals(ctx, p.start, rows{initial})
	if err != nil {
		return err
	}
	p.origin = locals[0]
	if len(p.origin.noisy()) == 0 {
		return skipped("the model has no noise at its initial state")
	}
	p.longest = min(0.25, p.periodEnd(p.start)-p.start)
	for i, value := range initial {
		for p.room(i, value) < 4*p.deviation(i, p.longest) {
			if p.longest /= 2; p.longest < 1e-3 {
				return skipped("the model's %s starts too close to a bound", p.states[i])
			}
		}
	}
	p.starts = p.seed.typical(3, probePaths, len(initial))
	for _, start := range p.starts {
		for i, z := range start {
			start[i] = initial[i] + z*p.deviation(i, p.longest)/4
		}
	}
	return nil
}

// deviation is the standard deviation of a state after a short time.
func (p *pairing) deviation(i int, t float64) float64 { return p.origin.volatility(i) * math.Sqrt(t) }

// deviations gives each state's deviation, and the largest of them to a state that has none.
func (p *pairing) deviations(t float64) []float64 {
	deviations := make([]float64, len(p.states))
	for i := range deviations {
		deviations[i] = p.deviation(i, t)
	}
	largest := slices.Max(deviations)
	for i, deviation := range deviations {
		if deviation == 0 {
			deviations[i] = largest
		}
	}
	return deviations
}
