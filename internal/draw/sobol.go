package draw

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/kernel"
)

// A sobolPlan turns Sobol dimensions into columns by an orthogonal map, which
// keeps them independent standard normals: a bridge in time for each principal
// component, then a rotation to the drivers at each step.
type sobolPlan struct {
	nodes      []node
	rotations  []rotation
	directions []directions
}

// A rotation acts on the columns from first up to last.
type rotation struct {
	first, last int
	*kernel.Linear
}

func newSobolPlan(placed placement) (sobolPlan, error) {
	plan := sobolPlan{directions: readDirections(placed.columns)}
	runs, err := plan.findComponents(placed.steps)
	if err != nil {
		return plan, err
	}
	for _, component := range slices.Sorted(maps.Keys(runs)) {
		plan.nodes = appendBridge(plan.nodes, runs[component])
	}
	plan.assignDimensions(placed.extras)
	return plan, nil
}

// findComponents records the rotations and returns the increments of each
// component. Without loadings, each driver is a component.
func (p *sobolPlan) findComponents(steps []placedStep) (map[int][]increment, error) {
	runs := map[int][]increment{}
	var current *components
	for i, step := range steps {
		if len(step.Loadings) == 0 || step.Drivers == 0 {
			for j := range step.Drivers {
				runs[step.FirstDriver+j] = append(runs[step.FirstDriver+j], increment{step.column + j, step.Length})
			}
			continue
		}
		var err error
		if current, err = newComponents(step.Step, current); err != nil {
			return nil, fmt.Errorf("step %d: %w", i+1, err)
		}
		for j, slot := range current.slots {
			runs[j] = append(runs[j], increment{step.column + slot, current.variances[j] * step.Length})
		}
		if current.rotation != nil {
			p.rotations = append(p.rotations, rotation{step.column, step.column + step.Drivers, current.rotation})
		}
	}
	return runs, nil
}

// assignDimensions gives the best dimensions, the earliest, to the nodes with
// most variance. It adds the extras, which rank just before the first split.
func (p *sobolPlan) assignDimensions(extras []int) {
	order := make([]int, len(p.nodes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := &p.nodes[i], &p.nodes[j]
		return cmp.Or(byDecreasingVariance(a.variance, b.variance), a.column-b.column)
	})
	firstSplit := slices.IndexFunc(order, func(i int) bool { return p.nodes[i].parent != noParent })
	if firstSplit < 0 {
		firstSplit = len(order)
	}
	var added []int
	for _, column := range extras {
		added = append(added, len(p.nodes))
		p.nodes = append(p.nodes, node{column: column, parent: noParent})
	}
	for dimension, i := range slices.Insert(order, firstSplit, added...) {
		p.nodes[i].dimension = dimension
	}
}

func (f *filler) sobol(dst [][]float64, plan *sobolPlan, firstPath int) {
	for from, paths := 0, len(dst[0]); from < paths; from += tile {
		to := min(from+tile, paths)
		for _, n := range plan.nodes {
			column := dst[n.column][from:to]
			if n.dimension < len(plan.directions) {
				f.scrambled(column, &plan.directions[n.dimension], n.dimension, firstPath+from)
			} else {
				f.pseudo(column, n.dimension, firstPath+from)
			}
			if n.parent != noParent {
				kernel.Mirror(dst[n.parent][from:to], column, n.cos, n.sin)
			}
		}
		for _, r := range plan.rotations {
			f.rotate(r.Linear, dst[r.first:r.last], from, to)
		}
	}
}

func (f *filler) scrambled(dst []float64, v *directions, dimension, firstPath int) {
	points, words := f.points[:len(dst)/kernel.Lanes], f.words[:len(dst)]
	f.generator.Words(f.seeds[:], scrambleFlag|uint64(dimension)<<pathBits, f.stream)
	v.points(points, uint32(firstPath/kernel.Lanes))
	kernel.Scramble(words, points, &f.seeds)
	kernel.Normals(dst, words)
}

func (f *filler) rotate(rotation *kernel.Linear, columns [][]float64, from, to int) {
	for len(f.components) < len(columns) {
		// The spare cache line keeps the columns out of each other's cache sets.
		f.components = append(f.components, make([]float64, tile+8))
		f.drivers = append(f.drivers, nil)
	}
	components, drivers := f.components[:len(columns)], f.drivers[:len(columns)]
	for j, column := range columns {
		drivers[j] = column[from:to]
		components[j] = append(components[j][:0], drivers[j]...)
	}
	rotation.Apply(drivers, components)
	clear(drivers) // the pool must not keep the caller's block alive
}
