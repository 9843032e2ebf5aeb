package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/sdk"
)

// The plugins that fill the slots a method leaves out.
const (
	stepperName  = "logeuler"
	proposalName = "lognormal"
	densityName  = "wkb"
	policyName   = "bermudan"
)

// slots holds the plugins of a method.
type slots struct {
	model                                  *model
	sampler, density, continuation, policy *choice
	// picked says that the host chose the first leg; noDensity says why that has no density, if one was wanted.
	picked    bool
	noDensity string
}

// slot returns the plugin that a method names, or else the one given as JSON.
func (j *Job) slot(ctx context.Context, node *document.Node, key, role, fallback string) (*choice, error) {
	path := document.Join(j.methodPath, key)
	if node == nil {
		var err error
		if node, err = document.ParseJSON([]byte(fallback)); err != nil {
			return nil, err
		}
		node.Position = j.Scenario.Root.Locate(j.methodPath)
	}
	return j.plugins.choose(ctx, node, path, role)
}

func named(plugin string) string { return fmt.Sprintf(`{"plugin": %q}`, plugin) }

// planMethod fills the slots and prepares the simulator.
func (j *Job) planMethod(ctx context.Context) (err error) {
	switch method := j.Method; {
	case j.firstEvent() == 0:
		j.sim, err = j.newSimulator(ctx, j.slots.model, 0, nil, nil)
	case method.Sampler == nil && method.Density == nil:
		err = j.pickMethod(ctx)
	default:
		err = j.followMethod(ctx)
	}
	if err != nil {
		return err
	}
	if j.Method.Continuation != nil && !slices.ContainsFunc(j.sim.legs, func(l *leg) bool { return l.sampler.same(j.slots.continuation) }) {
		j.warn("continuation has no effect, since the first leg reaches the last date")
	}
	return nil
}

func (j *Job) chooseContinuation(ctx context.Context) (err error) {
	if j.slots.continuation == nil {
		j.slots.continuation, err = j.slot(ctx, j.Method.Continuation, "continuation", "sampler", named(stepperName))
	}
	return err
}

// followMethod prepares a method that names its sampler or its density.
func (j *Job) followMethod(ctx context.Context) (err error) {
	s := &j.slots
	if s.sampler, err = j.slot(ctx, j.Method.Sampler, "sampler", "sampler", named(proposalName)); err != nil {
		return err
	}
	if j.Method.Density != nil {
		if s.density, err = j.slot(ctx, j.Method.Density, "density", "density", ""); err != nil {
			return err
		}
	} else if j.Method.Continuation == nil && s.sampler.name() != proposalName {
		// A sampler that steps carries on to the end; one that states a density takes the first leg only.
		first, err := newLeg(ctx, s.model, route{sampler: s.sampler, ends: j.firstLegEnds(j.firstEvent())[:1]}, true, nil)
		if err != nil {
			return err
		}
		if !first.stepper.Can().Density {
			s.continuation = s.sampler
		}
	}
	return j.chain(ctx, j.firstLegEnds(j.firstEvent()))
}

// firstLegEnds returns the ends of the first leg's steps, the last no later than latest.
func (j *Job) firstLegEnds(latest float64) []float64 {
	if j.Method.FirstLeg != nil {
		latest = min(latest, *j.Method.FirstLeg)
	}
	m := j.slots.model
	if j.Method.DensitySteps == nil {
		return []float64{min(latest, m.nextChange(0))}
	}
	var ends []float64
	from, steps := 0.0, *j.Method.DensitySteps
	for k := 1; k <= steps; k++ {
		to := latest * (float64(k) / float64(steps))
		for from = m.nextChange(from); from < to-sdk.SameTime; from = m.nextChange(from) {
			ends = append(ends, from)
		}
		ends, from = append(ends, to), to
	}
	return ends
}

// chain prepares the simulator of the slots: a leg for each of the first leg's steps, then the continuation.
func (j *Job) chain(ctx context.Context, ends []float64) (err error) {
	s := &j.slots
	var routes []route
	var from float64
	for _, end := range ends {
		routes, from = append(routes, route{sampler: s.sampler, density: s.density, start: from, ends: []float64{end}}), end
	}
	if later := j.datesAfter(from); len(later) > 0 || j.Method.Continuation != nil {
		if err := j.chooseContinuation(ctx); err != nil {
			return err
		}
		split := j.Method.FirstLeg != nil || j.Method.DensitySteps != nil
		if len(ends) > 0 && s.density == nil && !split && !s.picked && s.sampler.same(s.continuation) {
			routes, from, later = nil, 0, j.datesAfter(0)
		}
		if len(later) > 0 {
			routes = append(routes, route{sampler: s.continuation, start: from, ends: later})
		}
	}
	j.sim, err = j.newSimulator(ctx, s.model, 0, routes, nil)
	return err
}

func (j *Job) datesAfter(t float64) []float64 {
	return j.dates[j.dateIndex(t+4*sdk.SameTime):]
}

// Setup says how the method was filled in.
func (j *Job) Setup() string {
	var parts []string
	for legs := j.sim.legs; len(legs) > 0; {
		l, steps, run := legs[0], 0, 0
		for ; run < len(legs) && legs[run].sampler == l.sampler && legs[run].density == l.density; run++ {
			steps += len(legs[run].info.Steps)
		}
		part := l.sampler.label()
		if l.density != nil {
			part += " reweighted by " + l.density.label()
		}
		part += fmt.Sprintf(" to %.6g", legs[run-1].end())
		if steps > 1 {
			part += fmt.Sprintf(" in %d steps", steps)
		}
		parts, legs = append(parts, part), legs[run:]
	}
	setup := cmp.Or(strings.Join(parts, ", then "), "all is known today")
	if j.slots.policy != nil {
		setup += "; exercise by " + j.slots.policy.label()
	}
	setup += "; " + j.Scenario.Simulation.Sequence
	if j.Scenario.Simulation.Antithetic {
		setup += ", antithetic"
	}
	if len(j.hedges.groups) > 0 {
		setup += "; control variates"
	}
	return setup
}
