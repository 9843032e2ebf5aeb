package wkb

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/sdk"
)

// withEnoughNodes returns the expansion with the first count of nodes that the next one confirms on typical steps.
func (e expansion) withEnoughNodes(ctx context.Context) (expansion, error) {
	// Nodes cost little beside the rest of a path when the states are few.
	const fewStates = 4
	counts, tolerance := []int{2, 3, 4, 6, 8, 12, 16}, 1e-4
	if len(e.Moving) <= fewStates {
		counts, tolerance = counts[2:], 1e-6
	}
	if e.ConstantDrift() {
		return e.withNodes(2), nil
	}
	from, to, err := e.typicalSteps(ctx)
	if err != nil {
		return e, err
	}
	probe := e
	probe.order = min(e.order, 1) // c2 is a small term with the same singularities as c1
	if e.taylor {
		probe.order = 0
	}
	var previous []float64
	for k, count := range counts {
		req := &sdk.LogDensityRequest{From: from, To: to, Out: make([]float64, from.Paths)}
		if err := probe.withNodes(count).density().LogDensity(ctx, req); err != nil {
			return e, fmt.Errorf("choosing the number of nodes: %w", err)
		}
		if k > 0 && meanDistance(previous, req.Out) <= tolerance {
			return e.withNodes(counts[k-1]), nil
		}
		previous = req.Out
	}
	return e.withNodes(counts[len(counts)-1]), nil
}

// typicalSteps draws the same few steps every time: from today's state, diffused to the start of the step,
// with today's drift.
func (e expansion) typicalSteps(ctx context.Context) (from, to sdk.Block, err error) {
	const paths = 128
	n := len(e.today)
	today, drift := sdk.NewBlock(n, 1), sdk.NewBlock(n, 1)
	today.Fill(e.today)
	r := scheme.NewRecipe()
	x := r.Inputs(n)
	if err := r.Routine(x, e.Drift(r, 0, x)[0]).Run(ctx, e.Start, drift.Cols(), today.Cols()); err != nil {
		return from, to, fmt.Errorf("finding today's drift: %w", err)
	}
	random := rand.New(rand.NewPCG(1, 1))
	from, to = sdk.NewBlock(n, paths), sdk.NewBlock(n, paths)
	from.Fill(e.today)
	e.diffuse(from, e.Start, random)
	to.CopyFrom(from)
	e.diffuse(to, e.Length, random)
	for _, i := range e.Moving {
		floats.AddConst(drift.Data[i]*e.Length, to.Col(i))
	}
	return from, to, nil
}

func (e expansion) diffuse(states sdk.Block, time float64, random *rand.Rand) {
	normals := make([]float64, len(e.Moving))
	for p := range states.Paths {
		for k := range normals {
			normals[k] = random.NormFloat64()
		}
		for row, i := range e.Moving {
			states.Col(i)[p] += math.Sqrt(time) * floats.Dot(e.Root[row], normals)
		}
	}
}

// meanDistance returns the mean of |a − b| where both are finite, and infinity if that is nowhere.
func meanDistance(a, b []float64) float64 {
	sum, count := 0.0, 0.0
	for p := range a {
		if !math.IsInf(a[p], 0) && !math.IsInf(b[p], 0) {
			sum, count = sum+math.Abs(a[p]-b[p]), count+1
		}
	}
	if count == 0 {
		return math.Inf(1)
	}
	return sum / count
}
