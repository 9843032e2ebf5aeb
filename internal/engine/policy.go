package engine

import (
	"context"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// decider asks a policy when a product is exercised, on or after one of its dates.
type decider struct {
	position *position
	policy   *remote.Policy
	// rule is shared with the deciders that start later, and set by training.
	rule  *[]byte
	first int
	*features
}

// features computes what a policy sees.
type features struct {
	nodes   []graph.Node
	program *graph.Program
	dates   []featureColumns
}

// featureColumns holds the first column and the count of each field of an sdk.TrainingDate.
type featureColumns struct {
	value, unit, european, regressors, flow, gains [2]int
}

// planPolicies gives each callable product its policy.
func (j *Job) planPolicies(ctx context.Context) (err error) {
	if len(j.callables()) == 0 {
		if j.Method.Policy != nil {
			j.warn("policy has no effect, since no product has an exercise to decide")
		}
		return nil
	}
	if j.slots.policy, err = j.slot(ctx, j.Method.Policy, "policy", "policy", named(policyName)); err != nil {
		return err
	}
	needed := j.payoffNodes()
	for _, p := range j.callables() {
		request := sdk.PolicyRequest{Dates: p.ExerciseTimes(), HasFlows: p.HasFlows(), HasEuropeans: true}
		for _, exercise := range p.Exercises {
			request.HasEuropeans = request.HasEuropeans && exercise.HasEuropeans
		}
		policy, err := j.slots.policy.plugin.NewPolicy(ctx, j.slots.policy.settings, request)
		if err != nil {
			return j.slots.policy.place(err)
		}
		if policy.Describe().Europeans && !request.HasEuropeans {
			return j.refuse(j.slots.policy.path, "%s needs closed forms of Europeans, which %s lacks; use rule: regression", j.slots.policy.name(), p.Name)
		}
		if err := j.checkTrainingSize(p, policy.Describe()); err != nil {
			return err
		}
		p.decider = &decider{position: p, policy: policy, rule: new([]byte), features: j.compileFeatures(p, policy.Describe(), 0, false)}
		needed = append(needed, p.decider.nodes...)
	}
	j.payoffs.deciding = j.selectFor(needed, 0)
	return nil
}

func (j *Job) compileFeatures(p *position, needs sdk.PolicyInfo, first int, training bool) *features {
	f := j.listFeatures(p, needs, first, training)
	f.program = j.book.Graph.Compile(j.book.Inputs(), f.nodes)
	return f
}

func (j *Job) listFeatures(p *position, needs sdk.PolicyInfo, first int, training bool) *features {
	g, f := j.book.Graph, &features{}
	add := func(wanted bool, nodes ...graph.Node) [2]int {
		if !wanted {
			return [2]int{}
		}
		f.nodes = append(f.nodes, nodes...)
		return [2]int{len(f.nodes) - len(nodes), len(nodes)}
	}
	for k := first; k < len(p.Exercises); k++ {
		exercise, european := p.Exercises[k], g.Const(0)
		for _, later := range exercise.Europeans {
			european = european.Max(later)
		}
		f.dates = append(f.dates, featureColumns{
			value: add(true, exercise.Value), unit: add(true, exercise.Unit),
			european:   add(needs.Europeans, european),
			regressors: add(needs.Regressors, exercise.Regressors...),
			flow:       add(training && p.HasFlows(), p.FlowsBetween(g, k)),
			gains:      add(training && needs.Gains, exercise.Gains...),
		})
	}
	return f
}

// compute fills a block with the features of some paths.
func (f *features) compute(out sdk.Block, readings [][]float64, p *position) error {
	columns := out.Cols()
	f.program.Run(columns, readings)
	for _, values := range columns {
		if !kernel.Finite(values) {
			return p.notFinite("exercise value or a regressor", values)
		}
	}
	return nil
}

// arrange names the columns of a block of features.
func (f *features) arrange(out sdk.Block) []sdk.TrainingDate {
	many := func(span [2]int) sdk.Block {
		if span[1] == 0 {
			return sdk.Block{}
		}
		return out.ColumnRange(span[0], span[0]+span[1])
	}
	one := func(span [2]int) []float64 {
		if span[1] == 0 {
			return nil
		}
		return out.Col(span[0])
	}
	dates := make([]sdk.TrainingDate, len(f.dates))
	for k, c := range f.dates {
		dates[k] = sdk.TrainingDate{
			ExerciseDate: sdk.ExerciseDate{Value: one(c.value), Unit: one(c.unit), European: one(c.european), Regressors: many(c.regressors)},
			Flow:         one(c.flow), Gains: many(c.gains),
		}
	}
	return dates
}

// decide returns each path's exercise date, counted from the decider's first.
func (d *decider) decide(ctx context.Context, arena *remote.Arena, readings [][]float64, paths int) ([]float64, error) {
	stop := column(arena, paths)
	defer arena.Rewind(arena.Mark())
	out := arena.Block(len(d.nodes), paths)
	if err := d.compute(out, readings, d.position); err != nil {
		return nil, err
	}
	request := &sdk.DecideRequest{Rule: *d.rule, First: d.first, Stop: stop}
	for _, date := range d.arrange(out) {
		request.Dates = append(request.Dates, date.ExerciseDate)
	}
	return stop, d.policy.Decide(ctx, request)
}

// laterDecider returns the decider for paths that are still alive on exercise date first.
func (j *Job) laterDecider(p *position, first int) *decider {
	later := *p.decider
	later.first, later.features = first, j.compileFeatures(p, later.policy.Describe(), first, false)
	return &later
}
