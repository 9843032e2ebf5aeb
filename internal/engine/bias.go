package engine

import (
	"context"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/kernel"
)

// biasEstimate compares the method with a finer one on common Brownian paths and exercise times.
type biasEstimate struct {
	fine        *simulator
	source      *draw.Source
	coarsener   *draw.Coarsener
	firstColumn int
}

func (j *Job) planBias(ctx context.Context) error {
	const path = "simulation.bias_estimate"
	if !j.Scenario.Simulation.BiasEstimate {
		return nil
	}
	if len(j.sim.legs) == 0 {
		j.warn("bias_estimate has no effect, since nothing is simulated")
		return nil
	}
	e := &biasEstimate{firstColumn: j.newColumns(len(j.positions))}
	routes := j.sim.refined()
	var err error
	if e.fine, err = j.newSimulator(ctx, j.sim.model, 0, routes, nil); err != nil {
		return err
	}
	for _, l := range e.fine.legs {
		if len(l.info.Steps) < len(l.grid) {
			return j.refuse(path, "the sampler %s does not take the finer grid that it is given; remove bias_estimate, and compare two methods", l.sampler.name())
		}
	}
	if err := e.connect(ctx, j); err != nil {
		return j.refuse(path, "the method and its refinement share no normals (%v); remove bias_estimate, and compare two methods", err)
	}
	for i, p := range j.positions {
		p.bias = &form{}
		p.bias.addColumn(e.firstColumn+i, j.origin.numeraire)
	}
	j.tasks = append(j.tasks, func(ctx context.Context, b *block) error { return j.runBias(ctx, b, e) })
	return nil
}

func (e *biasEstimate) connect(ctx context.Context, j *Job) error {
	coarse, err := j.sim.layout(ctx)
	if err != nil {
		return err
	}
	fine, err := e.fine.layout(ctx)
	if err != nil {
		return err
	}
	if e.coarsener, err = draw.Coarsen(coarse, fine); err != nil {
		return err
	}
	e.source, err = draw.New(j.sequence(), fine)
	return err
}

// refined returns the routes with each density at its next order, and each step halved where there is none.
func (s *simulator) refined() []route {
	var routes []route
	for k, r := range s.routes() {
		if l := s.legs[k]; l.target != nil {
			if info := l.target.DescribeDensity(); info.Refinable || info.Exact {
				r.refine = !info.Exact
				routes = append(routes, r)
				continue
			}
			early, late := r, r
			late.start = (r.start + r.end()) / 2
			early.ends, early.grid, late.grid = []float64{late.start}, nil, nil
			routes = append(routes, early, late)
			continue
		}
		from, coarse := r.start, r.grid
		r.grid = nil
		for _, end := range coarse {
			r.grid, from = append(r.grid, (from+end)/2, end), end
		}
		routes = append(routes, r)
	}
	return routes
}

func (j *Job) runBias(ctx context.Context, b *block, e *biasEstimate) error {
	fineNormals, normals := j.draw(b.scratch, e.source, biasStream, b), b.scratch.Block(b.normals.Columns, b.paths)
	e.coarsener.Apply(normals.Cols(), fineNormals.Cols())
	t, err := j.sim.simulate(ctx, b.scratch, b.start, normals)
	if err != nil {
		return err
	}
	coarse, err := j.value(ctx, b.scratch, t, nil)
	if err != nil {
		return err
	}
	if t, err = e.fine.simulate(ctx, b.scratch, b.start, fineNormals); err != nil {
		return err
	}
	fine, err := j.value(ctx, b.scratch, t, coarse.stops)
	if err != nil {
		return err
	}
	for i := range j.positions {
		kernel.Sub(b.newRaw(e.firstColumn+i), coarse.residual[i], fine.residual[i])
	}
	return nil
}
