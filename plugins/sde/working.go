package sde

import (
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/formula"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// workingSystem holds the equations in working coordinates y.
type workingSystem struct {
	*system
	coordinates         []coordinate
	y, drift, diffusion []graph.Node
}

func (sys *system) transform(coordinates []coordinate) *workingSystem {
	n := len(coordinates)
	w := &workingSystem{system: sys, coordinates: coordinates, y: sys.Inputs(n)}
	x, slopes, curvatures := make([]graph.Node, n), make([]graph.Node, n), make([]graph.Node, n)
	for i, c := range coordinates {
		x[i], slopes[i], curvatures[i] = c.inside(w.y[i])
	}
	for i, e := range sys.equations {
		natural := sys.Substitute([]graph.Node{e.drift, e.diffusion}, sys.x, x)
		drift, diffusion := sys.ito(natural[0], natural[1], slopes[i], curvatures[i])
		drift, diffusion = coordinates[i].confine(w.y[i], drift, diffusion)
		w.drift, w.diffusion = append(w.drift, drift), append(w.diffusion, diffusion)
	}
	return w
}

// ito returns the drift y′b + ½y″σ² and the diffusion y′σ of a function y of a state.
func (a *algebra) ito(b, sigma, slope, curvature graph.Node) (drift, diffusion graph.Node) {
	return a.simplify(slope.Mul(b).Add(curvature.Mul(sigma).Mul(sigma).Scale(0.5))), a.simplify(slope.Mul(sigma))
}

// matrix returns the diffusion matrix, row after row.
func (w *workingSystem) matrix() []graph.Node {
	var entries []graph.Node
	for i, e := range w.equations {
		for _, loading := range e.loadings {
			entries = append(entries, w.diffusion[i].Scale(loading))
		}
	}
	return entries
}

func (w *workingSystem) describe(notFlatBecause string) sdk.ModelInfo {
	coefficients := slices.Concat(w.drift, w.diffusion)
	info := sdk.ModelInfo{
		Factors: w.factors(), Loadings: w.loadings(), TimeDependent: w.Uses(coefficients, []graph.Node{w.t})[0],
	}
	for i, e := range w.equations {
		state := sdk.State{Name: e.name, Initial: e.initial}
		state.Lower, state.Upper = w.coordinates[i].bounds()
		info.States = append(info.States, state)
		info.Warnings = append(info.Warnings, e.warnings(w.coordinates[i])...)
	}
	if breaks := w.breaks(coefficients...); len(breaks) > 0 {
		for _, start := range slices.Insert(breaks, 0, 0) {
			info.Periods = append(info.Periods, sdk.Period{Start: start})
		}
	}
	if info.Loadings == nil {
		info.NotFlatBecause = notFlatBecause
	} else if !info.TimeDependent {
		info.Separable = w.separable()
	}
	return info
}

// warnings says where a coordinate treats the floor less than exactly.
func (e *equation) warnings(c coordinate) []string {
	const remote = 8 // yearly standard deviations
	if _, isLog := c.(logarithm); isLog && !e.logarithmic() {
		return []string{fmt.Sprintf("the drift can take %s below %g, but flat coordinates stop it there; "+
			"if paths get that far, use the sampler logeuler and no density", e.name, e.floor)}
	}
	if e.power < 0 && !(e.pure && math.Pow(e.initial-e.floor, 1-e.power) > remote*(1-e.power)*math.Abs(e.terms[0].coefficient)) {
		return []string{fmt.Sprintf("the diffusion of %s is infinite at %g, and steps miss some of the paths absorbed there; "+
			"if many get that far, the bias falls only like the root of logeuler's step", e.name, e.floor)}
	}
	return nil
}

// loadings returns the diffusion matrix if it is constant.
func (w *workingSystem) loadings() [][]float64 {
	var values []float64
	for _, entry := range w.matrix() {
		value, ok := entry.Constant()
		if !ok {
			return nil
		}
		values = append(values, value)
	}
	return slices.Collect(slices.Chunk(values, w.factors()))
}

// separable returns the drift as b_i = v_i + Σ_l A_il·F_l(y_l), or nil if it has not that form.
func (w *workingSystem) separable() *sdk.Separable {
	offset, parts, ok := w.splitDrift()
	if !ok {
		return nil
	}
	declared := &sdk.Separable{Offset: offset}
	if !slices.Contains(w.Uses(w.drift, w.y), true) {
		return declared
	}
	declared.Coupling = make([][]float64, len(w.y))
	for l, column := range parts {
		var f sum
		for i, part := range column {
			if len(f) == 0 {
				f = part
			}
			multiple, ok := part.multipleOf(f)
			if !ok {
				return nil
			}
			declared.Coupling[i] = append(declared.Coupling[i], multiple)
		}
		scope := formula.Variables{"y": w.y[l]}
		source := formula.Format(w.node(f), scope)
		if _, err := formula.Compile(w.Graph, source, scope); err != nil {
			return nil // beyond the limits of a formula: the model computes the drift instead
		}
		declared.F = append(declared.F, source)
	}
	return declared
}

// splitDrift returns the constant of each drift i, and as parts[l][i] its terms in y_l. It fails if a term
// has two states.
func (w *workingSystem) splitDrift() (offset []float64, parts [][]sum, ok bool) {
	offset, parts = make([]float64, len(w.y)), make([][]sum, len(w.y))
	for l := range parts {
		parts[l] = make([]sum, len(w.y))
	}
	for i, drift := range w.drift {
		for _, t := range w.expand(drift) {
			used := w.Uses([]graph.Node{w.node(sum{t})}, w.y)
			switch l := slices.Index(used, true); {
			case l < 0:
				offset[i] = t.coefficient
			case slices.Contains(used[l+1:], true):
				return nil, nil, false
			default:
				parts[l][i] = append(parts[l][i], t)
			}
		}
	}
	return offset, parts, true
}

func (s sum) multipleOf(other sum) (float64, bool) {
	if len(s) == 0 {
		return 0, true
	}
	at := slices.IndexFunc(other, s[0].like)
	if at < 0 {
		return 0, false
	}
	multiple := s[0].coefficient / other[at].coefficient
	return multiple, len(s.minus(other.scaled(multiple))) == 0
}
