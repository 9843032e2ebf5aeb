package engine

import (
	"context"
	"slices"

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
func (j *Job) planPolicies(ctx context.Context) error {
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
		p.decider = &decider{position: p, policy: policy, rule: new([]byte), features: j.compileFeatures(p, policy.Describe(), 0, false)}
		needed = append(needed, p.decider.nodes...)
	}
	j.payoffs.deciding = j.selectFor(needed, 0)
	return nil
}

func (j *Job) compileFeatures(p *position, needs sdk.PolicyInfo, first int, training bool) *features {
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
	f.program = g.Compile(j.book.Inputs(), f.nodes)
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

const (
	defaultTrainingPaths = 1 << 15
	maxTrainingBytes     = 8 << 30
)

// trainee is a product with the features that it is trained on.
type trainee struct {
	*position
	*features
	paths int
	data  sdk.Block
}

// planTraining groups the callable products into batches that share one pass over the training paths.
func (j *Job) planTraining() ([][]*trainee, error) {
	const batchBytes = 256 << 20
	var batches [][]*trainee
	var filled int
	for _, p := range j.callables() {
		needs := p.decider.policy.Describe()
		t := &trainee{position: p, features: j.compileFeatures(p, needs, 0, true), paths: defaultTrainingPaths}
		if needs.TrainingPaths > 0 {
			t.paths = needs.TrainingPaths
		}
		bytes := 8 * float64(t.paths) * float64(len(t.nodes))
		if bytes > maxTrainingBytes {
			return nil, j.refuse(j.slots.policy.path, "training %s on %d paths needs %.1f GB, and the limit is %d GB; use fewer training paths, dates or regressors",
				p.Name, t.paths, bytes/(1<<30), maxTrainingBytes>>30)
		}
		if filled += int(bytes); len(batches) == 0 || filled > batchBytes {
			batches, filled = append(batches, nil), int(bytes)
		}
		batches[len(batches)-1] = append(batches[len(batches)-1], t)
	}
	return batches, nil
}

// train fits the rules of a batch.
func (r *runner) train(ctx context.Context, batch []*trainee) error {
	arena := r.plugins.Pool.NewArena()
	defer arena.Close()
	var needed []graph.Node
	var paths int
	for _, t := range batch {
		t.data = arena.Block(len(t.nodes), padded(t.paths))
		needed, paths = append(needed, t.nodes...), max(paths, t.paths)
	}
	selected := r.selectFor(needed, 0)
	err := r.eachBlock(ctx, trainingStream, paths, func(ctx context.Context, b *block) error {
		t, err := r.sim.simulate(ctx, b.kept, b.start, b.normals)
		if err != nil {
			return err
		}
		readings := make([][]float64, len(r.book.Readings))
		if err := selected.read(ctx, b.kept, t, readings); err != nil {
			return err
		}
		for _, t := range batch {
			if end := min(b.first+b.paths, t.data.Paths); end > b.first {
				if err := t.compute(t.data.PathRange(b.first, end), shortened(readings, end-b.first), t.position); err != nil {
					return err
				}
			}
		}
		return nil
	})
	for _, t := range batch {
		if err == nil {
			*t.decider.rule, err = t.decider.policy.Train(ctx, &sdk.TrainRequest{Dates: t.arrange(t.data.PathRange(0, t.paths))})
		}
	}
	return err
}

func shortened(columns [][]float64, paths int) [][]float64 {
	columns = slices.Clone(columns)
	for c, values := range columns {
		columns[c] = values[:min(paths, len(values))]
	}
	return columns
}
