package sde

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/formula"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

const (
	maxStates = 100
	// integratedRate names the state that is added when the rate depends on the others.
	integratedRate = "integrated_rate"
)

// system holds the user's equations, in natural coordinates.
type system struct {
	*algebra
	parameters map[string]float64
	equations  []*equation
	// x holds the states, and t is the time.
	x       []graph.Node
	t, rate graph.Node
	// stochasticRate says that the last state is the integral of the rate.
	stochasticRate bool
}

// equation is dx = drift dt + diffusion · (loadings · dW).
type equation struct {
	name                string
	initial             float64
	x, drift, diffusion graph.Node
	loadings            []float64
	shape
}

func newSystem(s *settings) (*system, error) {
	if err := s.checkNames(); err != nil {
		return nil, err
	}
	sys := &system{algebra: newAlgebra(), parameters: s.Parameters}
	sys.x, sys.t = sys.Inputs(len(s.States)), sys.Input()
	for i, state := range s.States {
		sys.equations = append(sys.equations, &equation{name: state.Name, initial: state.Initial, x: sys.x[i]})
	}
	if err := errors.Join(sys.readFormulas(s), sys.readCorrelation(s)); err != nil {
		return nil, err
	}
	if sys.stochasticRate = sys.uses(sys.rate, sys.x...); sys.stochasticRate {
		integral := &equation{name: integratedRate, x: sys.Input(), drift: sys.rate, diffusion: sys.Const(0)}
		integral.loadings = make([]float64, sys.factors())
		sys.equations, sys.x = append(sys.equations, integral), append(sys.x, integral.x)
	}
	for _, e := range sys.equations {
		e.shape = sys.shapeOf(e)
	}
	return sys, nil
}

func (s *settings) checkNames() error {
	if len(s.States) == 0 || len(s.States) > maxStates {
		return sdk.Invalid("states", "has %d entries; give 1 to %d", len(s.States), maxStates)
	}
	var faults []error
	taken := map[string]string{"t": "the time", sdk.Numeraire: "the numeraire", "bond": "an observable", integratedRate: "an observable"}
	claim := func(key, name, meaning string) {
		switch {
		case !formula.IsName(name):
			faults = append(faults, sdk.Invalid(key, "%q cannot stand in a formula; use letters, digits and _, and no word such as if or in", name))
		case taken[name] != "":
			faults = append(faults, sdk.Invalid(key, "%q already names %s; choose another name", name, taken[name]))
		}
		taken[name] = meaning
	}
	for _, name := range slices.Sorted(maps.Keys(s.Parameters)) {
		claim("parameters."+name, name, "a parameter")
	}
	for i, state := range s.States {
		claim(fmt.Sprintf("states[%d].name", i), state.Name, "a state")
	}
	return errors.Join(faults...)
}

func (sys *system) readFormulas(s *settings) error {
	scope := formula.Variables{"t": sys.t}
	for _, name := range slices.Sorted(maps.Keys(s.Parameters)) {
		scope[name] = sys.Const(s.Parameters[name])
	}
	for _, e := range sys.equations {
		scope[e.name] = e.x
	}
	var faults []error
	read := func(key, source string) graph.Node {
		x, err := formula.Compile(sys.Graph, source, scope)
		if err != nil {
			faults = append(faults, sdk.Invalid(key, "%v", err))
		} else if value := sys.today(x); !finite(value) {
			faults = append(faults, sdk.Invalid(key, "has no finite value at t = 0 and the initial states; "+
				"look for a division by zero, or a root or logarithm of a negative number"))
		}
		return x
	}
	sys.rate = read("rate", s.Rate)
	for i, e := range sys.equations {
		e.drift, e.diffusion = read(fmt.Sprintf("states[%d].drift", i), s.States[i].Drift), sys.Const(0)
		if source := s.States[i].Diffusion; source != nil {
			e.diffusion = read(fmt.Sprintf("states[%d].diffusion", i), *source)
		}
	}
	return errors.Join(faults...)
}

func (sys *system) readCorrelation(s *settings) error {
	var driven []*equation
	for i, state := range s.States {
		if state.Diffusion != nil {
			driven = append(driven, sys.equations[i])
		}
	}
	loadings, err := s.Correlation.Loadings(max(len(driven), 1), "state with a diffusion")
	if err != nil {
		return err
	}
	for _, e := range sys.equations {
		e.loadings = make([]float64, len(loadings[0]))
	}
	for k, e := range driven {
		e.loadings = loadings[k]
	}
	return nil
}

func (sys *system) factors() int { return len(sys.equations[0].loadings) }

// compile returns the program for expressions in some states and the time.
func (sys *system) compile(states, outputs []graph.Node) *graph.Program {
	return sys.Compile(append(slices.Clone(states), sys.t), outputs)
}

// today returns the value of an expression at time 0 and the initial states.
func (sys *system) today(x graph.Node) float64 {
	point := make([]float64, len(sys.x)+1)
	for i, e := range sys.equations {
		point[i] = e.initial
	}
	return sys.compile(sys.x, []graph.Node{x}).Eval(point)[0]
}

// others names the time and the states, but for the equation's own, that an expression depends on.
func (sys *system) others(e *equation, x graph.Node) []string {
	var names []string
	for i, used := range sys.Uses([]graph.Node{x}, sys.x) {
		if used && sys.equations[i] != e {
			names = append(names, sys.equations[i].name)
		}
	}
	if sys.uses(x, sys.t) {
		names = append(names, "t")
	}
	return names
}

// breaks returns the times after today at which the expressions jump or bend, as t < 2 ? a : b does at 2.
func (sys *system) breaks(expressions ...graph.Node) []float64 {
	var times []float64
	walk(func(_ graph.Node, operator string, operands []graph.Node) {
		if slices.Contains([]string{"<", "<=", "max", "min"}, operator) {
			if time, ok := sys.expand(operands[0].Sub(operands[1])).root(sys.t); ok && time > sdk.SameTime && finite(time) {
				times = append(times, time)
			}
		}
	}, expressions...)
	slices.Sort(times)
	return slices.CompactFunc(times, func(a, b float64) bool { return max(a-b, b-a) < 10*sdk.SameTime })
}

// jumps reports whether a coefficient jumps with the states, and whether one jumps at times that breaks misses.
func (sys *system) jumps() (inState, unseen bool) {
	expressions := []graph.Node{sys.rate}
	for _, e := range sys.equations {
		expressions = append(expressions, e.drift, e.diffusion)
	}
	walk(func(_ graph.Node, operator string, operands []graph.Node) {
		if operator != "<" && operator != "<=" {
			return
		}
		if gap := operands[0].Sub(operands[1]); sys.uses(gap, sys.x...) {
			inState = true
		} else if _, linear := sys.expand(gap).root(sys.t); !linear && sys.uses(gap, sys.t) {
			unseen = true
		}
	}, expressions...)
	return inState, unseen
}
