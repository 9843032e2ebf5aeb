package engine

import (
	"context"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/pipeline"
	"github.com/wentzel-mc/wentzel/sdk"
)

const maxTrainingBytes = 8 << 30

// trainingPaths halves the default for a product that is easy to learn, unless a Gamma needs a sharp boundary.
func (j *Job) trainingPaths(p *position, needs sdk.PolicyInfo) int {
	const usual = 1 << 15
	switch {
	case needs.TrainingPaths > 0:
		return needs.TrainingPaths
	case p.EasyToLearn && !slices.ContainsFunc(j.Scenario.Greeks, func(g pipeline.Greek) bool { return g.Name() == "gamma" }):
		return usual / 2
	}
	return usual
}

func (j *Job) checkTrainingSize(p *position, needs sdk.PolicyInfo) error {
	paths := j.trainingPaths(p, needs)
	if bytes := 8 * float64(paths) * float64(len(j.listFeatures(p, needs, 0, true).nodes)); bytes > maxTrainingBytes {
		return j.refuse(j.slots.policy.path, "training %s on %d paths needs %.1f GB, and the limit is %d GB; use fewer training paths, dates or regressors",
			p.Name, paths, bytes/(1<<30), maxTrainingBytes>>30)
	}
	return nil
}

// trainee is a product with the features that it is trained on.
type trainee struct {
	*position
	*features
	paths int
	data  sdk.Block
}

// trainingBatches groups the callable products into batches that share one pass over the training paths.
func (j *Job) trainingBatches() [][]*trainee {
	const batchBytes = 256 << 20
	var batches [][]*trainee
	var filled int
	for _, p := range j.callables() {
		needs := p.decider.policy.Describe()
		t := &trainee{position: p, features: j.compileFeatures(p, needs, 0, true), paths: j.trainingPaths(p, needs)}
		bytes := 8 * t.paths * len(t.nodes)
		if filled += bytes; len(batches) == 0 || filled > batchBytes {
			batches, filled = append(batches, nil), bytes
		}
		batches[len(batches)-1] = append(batches[len(batches)-1], t)
	}
	return batches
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
	err := r.eachBlock(ctx, trainingStream, paths, preparingBlockSize, func(ctx context.Context, b *block) error {
		readings, err := r.simulateAndRead(ctx, b.kept, r.sim, b.start, b.normals, selected)
		if err != nil {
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
