package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/blame"
	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/pipeline"
	"github.com/wentzel-mc/wentzel/sdk"
)

// derivative is one Greek that a request asks of every product.
type derivative struct {
	pipeline.Greek
	path string
	wrt  []*input
}

func (d derivative) second() bool { return len(d.wrt) == 2 }

func (d derivative) movesStateOnly() bool {
	return !slices.ContainsFunc(d.wrt, func(in *input) bool { return in.states == nil })
}

func automatic(request pipeline.Greek) bool {
	return request.Estimator == "" || request.Estimator == "auto"
}

// pathwiseFault says why differentiating along fixed paths would be biased, or is empty if it would not.
func pathwiseFault(p *position, second bool) string {
	switch {
	case p.Smoothness == graph.Jumping:
		return "its payoff jumps, and no path sees the jump move"
	case second && p.Callable():
		return "frozen exercise times miss the exercise boundary's share of a Gamma"
	case second && p.Smoothness == graph.Kinked:
		return "its payoff has a kink, which holds a Gamma that no path sees"
	}
	return ""
}

// greeksWantDensity reports whether a Greek to the state is best taken by the likelihood ratio.
func (j *Job) greeksWantDensity() bool {
	for _, request := range j.Scenario.Greeks {
		if request.Estimator == pipeline.LikelihoodRatio || request.Estimator == pipeline.Mixed {
			return true
		}
		toState := request.Name() == "delta" || request.Name() == "gamma"
		if toState && automatic(request) && request.Bump == nil && !j.observesToday() &&
			slices.ContainsFunc(j.positions, func(p *position) bool { return pathwiseFault(p, request.Name() == "gamma") != "" }) {
			return true
		}
	}
	return false
}

func (j *Job) planGreeks(ctx context.Context) error {
	if len(j.Scenario.Greeks) == 0 {
		return nil
	}
	derivatives, err := j.listDerivatives(ctx)
	if err != nil {
		return err
	}
	if err := j.planTangents(ctx, derivatives); err != nil {
		return err
	}
	for _, p := range j.positions {
		if !j.observesToday() && j.sim.legs[0].law() != nil {
			if err := j.localise(ctx, p); err != nil {
				return err
			}
		}
	}
	var problems document.Problems
	refused := map[string]bool{}
	for _, d := range derivatives {
		for _, p := range j.positions {
			greek, err := j.estimate(ctx, p, d)
			var fault *sdk.SettingError
			switch {
			case rejects(err):
				err = sdk.Invalid("", "%s cannot be bumped: %s; leave it out with wrt", d.wrt[0].name, reason(err))
			case err != nil && !errors.As(err, &fault):
				return err
			}
			if err != nil && !refused[d.path+p.Name] {
				refused[d.path+p.Name] = true
				problems = append(problems, j.blame(d.path, err)...)
			}
			p.greeks = append(p.greeks, greek)
		}
	}
	return problems.Err()
}

// blame places an sdk.SettingError of the mapping at a path.
func (j *Job) blame(path string, err error) document.Problems {
	var fault *sdk.SettingError
	if errors.As(err, &fault) {
		err = sdk.Invalid(document.Join(path, fault.Path), "%s", fault.Message)
	}
	return blame.At(j.Scenario.Root, "", err)
}

func (j *Job) listDerivatives(ctx context.Context) ([]derivative, error) {
	const mostForFullMatrix = 5
	c, err := j.newCatalogue(ctx)
	if err != nil {
		return nil, err
	}
	var derivatives []derivative
	var problems document.Problems
	for r, request := range j.Scenario.Greeks {
		path := fmt.Sprintf("greeks[%d]", r)
		inputs, err := c.inputs(request)
		if request.Name() == "theta" && j.observesToday() {
			err = sdk.Invalid("", "theta has no meaning here, since a product observes the market today; remove it")
		}
		if err != nil {
			problems = append(problems, j.blame(path, err)...)
			continue
		}
		full := request.Matrix == "full" || request.Matrix == "" && len(inputs) <= mostForFullMatrix
		for a, in := range inputs {
			if request.Name() != "gamma" {
				derivatives = append(derivatives, derivative{request, path, []*input{in}})
				continue
			}
			for b := a; b == a || full && b < len(inputs); b++ {
				derivatives = append(derivatives, derivative{request, path, []*input{in, inputs[b]}})
			}
		}
	}
	return derivatives, problems.Err()
}

// estimate plans one Greek of one product.
func (j *Job) estimate(ctx context.Context, p *position, d derivative) (greek greekForm, err error) {
	estimator, note, err := j.chooseEstimator(p, d)
	if err != nil {
		return greek, err
	}
	switch {
	case estimator == pipeline.WeightedPathwise:
		greek, err = j.pathwise(ctx, p, d)
	case estimator == pipeline.Bump:
		greek, err = j.rebump(ctx, p, d)
	case j.localised(p, d):
		greek, err = j.byLocalRatio(ctx, p, d)
	default:
		greek, err = j.byRatio(ctx, d, ratioKey{gradientKey{position: p, hedged: d.Baseline == nil || *d.Baseline}, estimator == pipeline.Mixed})
	}
	label := &greek.label
	label.Greek = d.Name()
	if label.Estimator == "" {
		label.Estimator = estimator
	} else {
		label.Estimator = estimator + " (" + label.Estimator + ")"
	}
	label.Note = strings.Trim(note+"; "+label.Note, "; ")
	for _, in := range d.wrt {
		label.Wrt = append(label.Wrt, in.name)
	}
	if in := d.wrt[0]; in.quote {
		label.PerBasisPoint = &result.Estimate{}
		if tenor := j.sim.model.info.Tenor; in.logDiscount != 0 && len(tenor) > 0 && p.PaysCashBefore(tenor[0]) {
			return greek, sdk.Invalid("", "%s pays before the model's first date, %g, where the curve's quotes do not reach; "+
				"start the model earlier, or name the states with wrt", p.Name, tenor[0])
		}
	}
	return greek, err
}

// chooseEstimator returns the estimator to use, and a note if it is a fallback. It refuses a biased one.
func (j *Job) chooseEstimator(p *position, d derivative) (estimator, note string, err error) {
	fault, obstacle := pathwiseFault(p, d.second()), j.ratioObstacle(d)
	byRatio := pipeline.LikelihoodRatio
	if d.second() && p.Smoothness != graph.Jumping {
		byRatio = pipeline.Mixed
	}
	switch {
	case automatic(d.Greek) && fault == "":
		return pipeline.WeightedPathwise, "", nil
	case automatic(d.Greek) && d.Bump != nil:
		return pipeline.Bump, "", nil
	case automatic(d.Greek) && obstacle != "":
		return pipeline.Bump, "by bumps, since " + obstacle, nil
	case automatic(d.Greek):
		return byRatio, "", nil
	case d.Estimator == pipeline.WeightedPathwise && fault != "", d.Estimator == pipeline.Mixed && byRatio != pipeline.Mixed:
		err = sdk.Invalid("estimator", "%s is biased for the %s of %s: %s; use %s or bump, or leave estimator out", d.Estimator, d.Name(), p.Name, fault, byRatio)
	case (d.Estimator == pipeline.LikelihoodRatio || d.Estimator == pipeline.Mixed) && obstacle != "":
		err = sdk.Invalid("estimator", "%s cannot be used, since %s; use bump, or leave estimator out", d.Estimator, obstacle)
	}
	return d.Estimator, "", err
}

// ratioObstacle says why the likelihood ratio cannot give a derivative, or is empty if it can.
func (j *Job) ratioObstacle(d derivative) string {
	switch {
	case !d.movesStateOnly():
		return "the likelihood ratio serves today's state only"
	case j.observesToday():
		return "a product observes the market today"
	case j.sim.legs[0].law() == nil:
		return cmp.Or(prefixed("there is no density: ", j.slots.noDensity), "the first leg, by "+j.sim.legs[0].sampler.name()+", has no density")
	}
	if info := j.sim.model.info; info.Loadings != nil {
		for i, scale := range info.PeriodAt(0).Scale {
			if scale == 0 && slices.ContainsFunc(d.wrt, func(in *input) bool { return in.states[i] != 0 }) {
				return info.States[i].Name + " has no noise on the first leg"
			}
		}
	}
	return ""
}

func prefixed(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefix + text
}

// pathwise differentiates weight and payoff together at fixed normals and exercise times.
func (j *Job) pathwise(ctx context.Context, p *position, d derivative) (greekForm, error) {
	const firstStep, secondStep = 2e-3, 1e-2
	steps, lacking := scaledSteps(d.wrt, firstStep), j.sim.withoutAdjoint(0)
	var note string
	switch {
	case d.Bump != nil:
		steps = slices.Repeat([]float64{*d.Bump}, len(d.wrt))
	case d.second():
		steps = scaledSteps(d.wrt, secondStep)
	case d.movesStateOnly() && lacking == "":
		return j.byAdjoint(ctx, p, d.wrt[0])
	case j.tangents.serves(d.wrt[0]):
		return j.byTangent(p, d.wrt[0]), nil
	case lacking != "":
		note = "by bumps, since " + lacking + " has no adjoint"
	}
	greek, err := j.byBumps(ctx, p, difference{wrt: d.wrt, steps: steps, simulate: true}, false)
	greek.label.Estimator, greek.label.Note = "bumps", strings.Trim(note+"; "+greek.label.Note, "; ")
	return greek, err
}
