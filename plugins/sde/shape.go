package sde

import (
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

// nearlyLinear is the least power of a diffusion for which zero is too remote to matter. It is below 1 so
// that bumping a power of 1 changes no coordinates.
const nearlyLinear = 0.93

// shape is the form of an equation in u = x − floor, where floor is the nearest level below today's state at
// which the diffusion vanishes or blows up like u^power. Without such a level, power is 0 and u is x.
type shape struct {
	floor, power float64
	u            graph.Node
	// terms is the diffusion, multiplied out.
	terms sum
	// pure says that the diffusion is a constant times u^power.
	pure bool
	// oneSided says that the diffusion does not go on below the floor, as a root or a negative power does not.
	oneSided bool
	// flow holds the terms of the drift that do not vanish at the floor.
	flow sum
}

func (sys *system) shapeOf(e *equation) shape {
	u := sys.Input().Max(sys.Const(0))
	for _, floor := range sys.candidateFloors(e) {
		s := shape{floor: floor, u: u, terms: sys.expand(sys.replace(e.diffusion, e.x, u.Shift(floor)))}
		if s.power = s.terms.lowestPower(u); s.power == 0 || len(s.terms) == 0 {
			continue
		}
		s.pure = len(s.terms) == 1 && len(s.terms[0].factors) == 1
		below := sys.expand(sys.replace(e.diffusion, e.x, u.Neg().Shift(floor)))
		s.oneSided = s.power < 0 || len(below) == 0 || !finite(below[0].coefficient)
		s.flow = slices.DeleteFunc(slices.Clone(sys.expand(sys.replace(e.drift, e.x, u.Shift(floor)))), func(t term) bool {
			return t.powerOf(u) > 0 && t.powerOf(u) >= min(s.power, nearlyLinear)
		})
		return s
	}
	s := shape{u: e.x, terms: sys.expand(e.diffusion)}
	_, s.pure = s.terms.constant()
	return s
}

// candidateFloors returns the zeros of the diffusion's linear parts, from today's state downwards.
func (sys *system) candidateFloors(e *equation) []float64 {
	const most = 16
	var floors []float64
	walk(func(x graph.Node, _ string, _ []graph.Node) {
		if root, ok := sys.expand(x).root(e.x); ok && root <= e.initial && finite(root) {
			floors = append(floors, root)
		}
	}, e.diffusion)
	slices.Sort(floors)
	slices.Reverse(floors)
	floors = slices.Compact(floors)
	return floors[:min(len(floors), most)]
}

// logarithmic reports whether log u is a sound coordinate: u starts above zero, and cannot get there.
func (e *equation) logarithmic() bool {
	return e.power >= nearlyLinear && e.initial > e.floor && e.flow.nonNegative()
}
