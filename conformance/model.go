package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// modelCase is a model in one set of coordinates, with states that it is likely to reach.
type modelCase struct {
	*process
	model   *remote.Model
	request sdk.ModelRequest
	seed    seed
	today   []float64
	// snapshots are in order of time, and scales holds each state's spread in the last of them.
	snapshots []snapshot
	scales    []float64
}

// snapshot holds the states of some paths, at a time well inside a span over which the coefficients do not jump.
type snapshot struct {
	time, from, to float64
	states         rows
}

func (s scope) checkModel(ctx context.Context) {
	plain := &modelCase{seed: s.seed}
	if s.check(ctx, "settings", plain.builder(s)) != Passed || !plain.checkAll(ctx, s) {
		return
	}
	s.check(ctx, "bad-settings", func(ctx context.Context) error { return s.rejectsBadSettings(ctx, plain.probesToday) })
	s.check(ctx, "commutation", plain.commutation)

	flat, s := &modelCase{seed: s.seed, request: sdk.ModelRequest{Flatten: true}}, s.on("flattened")
	switch err := flat.builder(s)(ctx); {
	case err != nil:
		s.record("flattening", skipRefusal(err, "to be flattened"))
	case reflect.DeepEqual(flat.info, plain.info):
		s.on("").record("flattening", skipped("the model has one set of coordinates"))
	case flat.checkAll(ctx, s):
		s.check(ctx, "flattening", func(ctx context.Context) error { return plain.sameLaw(ctx, flat) })
	}
}

func (m *modelCase) builder(s scope) func(context.Context) error {
	return func(ctx context.Context) error { return m.build(ctx, s.plugin, s.settings.encoded) }
}

func (m *modelCase) build(ctx context.Context, plugin *remote.Plugin, settings []byte) (err error) {
	if m.model, err = plugin.NewModel(ctx, settings, m.request); err == nil {
		m.process = newProcess("", m.model)
	}
	return err
}

// checkAll reports whether the model gives numbers at all.
func (m *modelCase) checkAll(ctx context.Context, s scope) bool {
	if s.check(ctx, "paths", m.simulate) != Passed || !s.checkProtocol(ctx, m.probes) {
		return false
	}
	s.check(ctx, "coordinates", m.coordinates)
	s.check(ctx, "covariance", m.covariance)
	s.check(ctx, "structure", m.structure)
	s.check(ctx, "observables", m.observablesAreFinite)
	s.check(ctx, "numeraire", m.numeraire)
	s.check(ctx, "martingales", m.martingales)
	s.check(ctx, "adjoint", m.adjoint)
	return true
}

// cuts returns the times from today to the model's horizon at which its coefficients may jump.
func (m *modelCase) cuts() []float64 {
	cuts := append([]float64{0}, m.info.Tenor...)
	for _, period := range m.info.Periods {
		cuts = append(cuts, period.Start)
	}
	if len(m.info.Tenor) == 0 {
		cuts = append(cuts, slices.Max(cuts)+1, slices.Max(cuts)+2)
	}
	slices.Sort(cuts)
	return slices.CompactFunc(cuts, func(a, b float64) bool { return math.Abs(a-b) < 1e-4 })
}

// simulate takes Euler steps to the horizon, and keeps snapshots of up to a dozen spans.
func (m *modelCase) simulate(ctx context.Context) (err error) {
	const mostSnapshots, leastSteps = 12, 32
	if m.today, err = m.initial(ctx); err != nil {
		return err
	}
	for i, value := range m.today {
		if m.room(i, value) < 0 {
			return fmt.Errorf("%s starts at %g in working coordinates, outside its declared bounds", m.states[i], value)
		}
	}
	cuts := m.cuts()
	spans := len(cuts) - 1
	steps, every := max(2, leastSteps/max(spans, 1)), 1+(spans-1)/mostSnapshots
	states := repeated(rows{m.today}, probePaths)
	for span := range spans {
		from, to := cuts[span], cuts[span+1]
		length := (to - from) / float64(steps)
		for step := range steps {
			t := from + float64(step)*length
			if step == steps/2 && span%every == 0 {
				m.snapshots = append(m.snapshots, snapshot{t, from, to, states})
			}
			normals := m.seed.typical(uint64(100+span*steps+step), probePaths, m.info.Factors)
			if states, err = m.advance(ctx, t, length, states, normals); err != nil {
				return fmt.Errorf("at time %.4g, %w. Is a square root or a logarithm taken of a negative number? "+
					"Declare the bounds of a state with Lower and Upper", t, err)
			}
		}
	}
	if len(m.snapshots) == 0 {
		return errors.New("the Tenor holds no date after today")
	}
	for i, value := range m.today {
		spread := stat.StdDev(column(states, i), nil)
		m.scales = append(m.scales, max(spread, 1e-2*math.Abs(value), 1e-4))
	}
	return nil
}

// advance takes a step that is meant to reach likely states, not to be accurate: it tames a stiff drift, and
// stays clear of the bounds.
func (m *modelCase) advance(ctx context.Context, t, length float64, states, normals rows) (rows, error) {
	locals, err := m.locals(ctx, t, states)
	if err != nil {
		return nil, err
	}
	next := make(rows, len(states))
	for p, l := range locals {
		next[p] = l.euler(length, normals[p])
		for i, before := range l.state {
			if limit := 6 * l.volatility(i) * math.Sqrt(length); limit > 0 {
				next[p][i] = min(max(next[p][i], before-limit), before+limit)
			}
			if m.room(i, next[p][i]) < m.room(i, m.today[i])/10 {
				next[p][i] = before
			}
		}
	}
	return next, nil
}

// probes rebuilds the model, and calls it at the first snapshot.
func (m *modelCase) probes(ctx context.Context, plugin *remote.Plugin, settings []byte) ([]probe, error) {
	fresh := *m
	if err := fresh.build(ctx, plugin, settings); err != nil {
		return nil, err
	}
	if !reflect.DeepEqual(fresh.info, m.info) {
		return nil, errors.New("Describe gives something else when the model is built again from the same settings") //nolint:staticcheck // A method's name.
	}
	return fresh.probesAt(ctx, m.snapshots[0].time, m.snapshots[0].states)
}

// probesToday builds the model from other settings, and calls it at its initial state.
func (m *modelCase) probesToday(ctx context.Context, plugin *remote.Plugin, settings []byte) ([]probe, error) {
	fresh := modelCase{seed: m.seed}
	if err := fresh.build(ctx, plugin, settings); err != nil {
		return nil, err
	}
	today, err := fresh.initial(ctx)
	if err != nil {
		return nil, err
	}
	return fresh.probesAt(ctx, 0, rows{today})
}

func (m *modelCase) probesAt(ctx context.Context, t float64, states rows) ([]probe, error) {
	observe, adjoint, err := m.observer(ctx, t, m.plainObservables())
	if err != nil {
		return nil, err
	}
	probes, can := []probe{{observe, states}}, m.model.Can()
	if can.Adjoint {
		probes = append(probes, probe{adjoint, beside(states, m.seed.normals(2, len(states), len(observe.outputs)))})
	}
	if can.Drift {
		probes = append(probes, probe{m.drift(t), states})
	}
	if can.Diffusion {
		probes = append(probes, probe{m.diffusion(t), states})
	}
	if can.Transform {
		natural, err := m.fromWorking(t).finiteAt(ctx, states)
		if err != nil {
			return nil, err
		}
		probes = append(probes, probe{m.fromWorking(t), states}, probe{m.toWorking(t), natural})
	}
	return probes, nil
}

// eachSnapshot runs a check on every snapshot until it fails.
func (m *modelCase) eachSnapshot(check func(snapshot) error) error {
	for _, snapshot := range m.snapshots {
		if err := check(snapshot); err != nil {
			return fmt.Errorf("at time %.4g, %w", snapshot.time, err)
		}
	}
	return nil
}

// mostly runs a check on some paths, and fails if more than a quarter of them do. Differences taken across a
// kink or next to a bound are no evidence, and such places are rare.
func mostly(paths int, check func(path int) error) error {
	var faults []error
	for p := range paths {
		if err := check(p); err != nil {
			faults = append(faults, err)
		}
	}
	if 4*len(faults) > paths {
		return faults[0]
	}
	return nil
}
