package engine

import (
	"context"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/pipeline"
	"github.com/wentzel-mc/wentzel/sdk"
)

// tangents gives derivatives to settings, such as volatilities, from one backward pass through stepping
// samplers. It serves settings that change nothing but the coefficients in the model's periods.
type tangents struct {
	inputs []*input
	sim    *simulator
	// source is set if the paths are not the job's own, whose first leg is weighted.
	source  *draw.Source
	columns map[*position]int
}

func (t *tangents) serves(in *input) bool {
	return t != nil && slices.Contains(t.inputs, in)
}

func (j *Job) planTangents(ctx context.Context, derivatives []derivative) (err error) {
	m := j.sim.model
	if len(j.sim.legs) == 0 || m.info.Separable == nil || !m.Can().Adjoint || j.sim.weighted() && !j.slots.picked ||
		slices.Contains(m.info.PeriodAt(0).Scale, 0) || !slices.ContainsFunc(j.positions, func(p *position) bool { return pathwiseFault(p, false) == "" }) {
		return nil
	}
	t := &tangents{columns: map[*position]int{}}
	var changes []sdk.Tangent
	for _, d := range derivatives {
		pathwise := automatic(d.Greek) || d.Estimator == pipeline.WeightedPathwise
		if in := d.wrt[0]; pathwise && !d.second() && d.Bump == nil && in.setting != "" && !t.serves(in) {
			change, err := j.tangent(ctx, in)
			if err != nil && !rejects(err) {
				return err
			}
			if change != nil {
				t.inputs, changes = append(t.inputs, in), append(changes, change)
			}
		}
	}
	if len(changes) == 0 {
		return nil
	}
	routes := j.sim.routes()
	if j.sim.weighted() {
		if err := j.chooseContinuation(ctx); err != nil {
			return err
		}
		routes = []route{{sampler: j.slots.continuation, ends: j.datesAfter(0)}}
	}
	if t.sim, err = j.newSimulator(ctx, m, 0, routes, changes); err != nil {
		return err
	}
	if t.sim.withoutAdjoint(0) != "" || slices.ContainsFunc(t.sim.legs, func(l *leg) bool { return !l.info.Tangents }) {
		return nil
	}
	if j.sim.weighted() || !t.sim.sameNormals(j.sim) {
		t.source, err = t.sim.source(ctx, j.sequence())
	}
	j.tangents, j.tasks = t, append(j.tasks, j.runTangents)
	return err
}

// tangent returns the derivative of the model's periods to a setting, or nil if the setting changes more.
func (j *Job) tangent(ctx context.Context, in *input) (sdk.Tangent, error) {
	const step = 1e-4
	wrt := []*input{in}
	s, err := j.stencil(ctx, difference{wrt: wrt, steps: scaledSteps(wrt, step)})
	if err != nil {
		return nil, err
	}
	base, far := j.sim.model, s.terms[len(s.terms)-1].at
	if far.numeraire != j.origin.numeraire || !slices.Equal(far.start, base.start) || !reflect.DeepEqual(withoutPeriods(far.model.info), withoutPeriods(base.info)) {
		return nil, nil
	}
	if same, err := j.observesAlike(ctx, far.model); !same {
		return nil, err
	}
	n := len(base.start)
	tangent := make(sdk.Tangent, max(len(base.info.Periods), 1))
	for k := range tangent {
		if tangent[k] = (sdk.Period{Scale: make([]float64, n), Gain: make([]float64, n), Offset: make([]float64, n)}); k > 0 {
			tangent[k].Start = base.info.Periods[k].Start
		}
		from := base.info.PeriodAt(tangent[k].Start)
		for _, t := range s.terms {
			to := t.at.model.info.PeriodAt(tangent[k].Start)
			for i := range n {
				tangent[k].Scale[i] += t.weight * (to.Scale[i] - from.Scale[i])
				tangent[k].Gain[i] += t.weight * (to.Gain[i] - from.Gain[i])
				tangent[k].Offset[i] += t.weight * (to.Offset[i] - from.Offset[i])
			}
		}
	}
	return tangent, nil
}

// withoutPeriods returns all that defines a model's dynamics, apart from what a tangent can change.
func withoutPeriods(info sdk.ModelInfo) any {
	if info.Separable == nil {
		return nil
	}
	var starts []float64
	for _, period := range info.Periods {
		starts = append(starts, period.Start)
	}
	return []any{info.States, info.Loadings, info.Separable.Coupling, info.Separable.F, starts}
}

// observesAlike reports whether another instance of the model gives the payoffs' readings the same values.
func (j *Job) observesAlike(ctx context.Context, other *model) (bool, error) {
	base := j.sim.model
	spread, err := base.spread(ctx, j.firstEvent())
	if err != nil {
		return false, err
	}
	var probes [][]float64
	for _, deviations := range []float64{-1, 0, 1} {
		probes = append(probes, floats.AddScaledTo(make([]float64, len(spread)), base.start, deviations, spread))
	}
	arena := j.plugins.Pool.NewArena()
	defer arena.Close()
	var readings [2][][]float64
	for k, m := range []*model{base, other} {
		readings[k] = make([][]float64, len(j.book.Readings))
		t := &trajectory{sim: &simulator{model: m}, paths: len(probes), states: slices.Repeat([]sdk.Block{blockOf(probes)}, len(j.dates))}
		if err := j.payoffs.given.read(ctx, arena, t, readings[k]); err != nil {
			return false, err
		}
	}
	return slices.EqualFunc(readings[0], readings[1], slices.Equal), nil
}

// byTangent takes no controls, since their prices may depend on the setting in ways that no tangent shows.
func (j *Job) byTangent(p *position, in *input) (greek greekForm) {
	t := j.tangents
	if _, planned := t.columns[p]; !planned {
		j.compileAdjoint(p)
		t.columns[p] = j.newColumns(len(t.inputs))
	}
	greek.addColumn(t.columns[p]+slices.Index(t.inputs, in), j.origin.numeraire)
	if greek.label.Estimator = "adjoint"; t.source != nil {
		greek.label.Estimator += ", on stepped paths"
	}
	return greek
}

func (j *Job) runTangents(ctx context.Context, b *block) error {
	t, v, paths := j.tangents, *b.base, *b.base.trajectory
	paths.sim, v.trajectory = t.sim, &paths
	if t.source != nil {
		own, err := t.sim.simulate(ctx, b.scratch, b.start, j.draw(b.scratch, t.source, vegaStream, b))
		if err != nil {
			return err
		}
		valued, err := j.value(ctx, b.scratch, own, nil)
		if err != nil {
			return err
		}
		v = *valued
	}
	for _, p := range j.positions {
		if first, planned := t.columns[p]; planned {
			g, err := j.backward(ctx, b.workspace, &v, gradientKey{position: p}, len(t.inputs))
			if err != nil {
				return err
			}
			copy(b.raw[first:], g.tangents.Cols())
		}
	}
	return nil
}
