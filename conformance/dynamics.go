package conformance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/wentzel-mc/wentzel/sdk"
)

// process is a model's dynamics, with what the checks need to know about them.
type process struct {
	sdk.Dynamics
	name   string
	info   sdk.ModelInfo
	states []string
	// start is the time at which the steps that test samplers and densities begin.
	start float64
	// exact, if known, is the log density of a step of length t.
	exact func(t float64, x, y []float64) float64
}

func newProcess(name string, dynamics sdk.Dynamics) *process {
	p := &process{Dynamics: dynamics, name: name, info: dynamics.Describe()}
	for _, state := range p.info.States {
		p.states = append(p.states, state.Name)
	}
	return p
}

func stateCall(name string, outputs []string, t float64, method func(context.Context, *sdk.StateRequest) error) call {
	return call{name, outputs, func(ctx context.Context, out, in sdk.Block) error {
		return method(ctx, &sdk.StateRequest{Time: t, State: in, Out: out})
	}}
}

func (p *process) drift(t float64) call {
	return stateCall("Drift", labelled("the drift of %s", p.states), t, p.Drift)
}

func (p *process) diffusion(t float64) call {
	var outputs []string
	for _, state := range p.states {
		for k := range p.info.Factors {
			outputs = append(outputs, fmt.Sprintf("the loading of %s on driver %d", state, k))
		}
	}
	return stateCall("Diffusion", outputs, t, p.Diffusion)
}

func (p *process) toWorking(t float64) call { return stateCall("ToWorking", p.states, t, p.ToWorking) }

func (p *process) fromWorking(t float64) call {
	return stateCall("FromWorking", p.states, t, p.FromWorking)
}

func (p *process) naturalInitial() []float64 {
	var initial []float64
	for _, state := range p.info.States {
		initial = append(initial, state.Initial)
	}
	return initial
}

// initial returns today's state in working coordinates.
func (p *process) initial(ctx context.Context) ([]float64, error) {
	working, err := p.toWorking(0).finiteAt(ctx, rows{p.naturalInitial()})
	if err != nil {
		return nil, err
	}
	return working[0], nil
}

// room returns the distance of a state's value from the nearer bound, which is negative beyond it.
func (p *process) room(i int, value float64) float64 {
	room, state := math.Inf(1), p.info.States[i]
	if state.Lower != nil {
		room = value - *state.Lower
	}
	if state.Upper != nil {
		room = min(room, *state.Upper-value)
	}
	return room
}

// periodEnd returns the first time after t at which a period starts.
func (p *process) periodEnd(t float64) float64 {
	for _, period := range p.info.Periods {
		if period.Start > t+sdk.SameTime {
			return period.Start
		}
	}
	return math.Inf(1)
}

// local holds a model's coefficients at one state and time.
type local struct {
	state, drift []float64
	// sigma has a row for each state.
	sigma rows
}

func (p *process) locals(ctx context.Context, t float64, states rows) ([]local, error) {
	drifts, err := p.drift(t).finiteAt(ctx, states)
	if err != nil {
		return nil, err
	}
	diffusions, err := p.diffusion(t).finiteAt(ctx, states)
	if err != nil {
		return nil, err
	}
	locals := make([]local, len(states))
	for k, state := range states {
		locals[k] = local{state, drifts[k], slices.Collect(slices.Chunk(diffusions[k], p.info.Factors))}
	}
	return locals, nil
}

func (l local) covariance(i, j int) float64 { return floats.Dot(l.sigma[i], l.sigma[j]) }

func (l local) volatility(i int) float64 { return math.Sqrt(l.covariance(i, i)) }

// euler returns the end of an Euler step, given a standard normal for each driver.
func (l local) euler(length float64, normals []float64) []float64 {
	next := moved(l.state, length, l.drift)
	for i, row := range l.sigma {
		next[i] += math.Sqrt(length) * floats.Dot(row, normals)
	}
	return next
}

// driver returns a column of the diffusion.
func (l local) driver(k int) []float64 { return column(l.sigma, k) }

// noisy lists the states that have a diffusion.
func (l local) noisy() []int {
	var noisy []int
	for i := range l.sigma {
		if l.covariance(i, i) > 0 {
			noisy = append(noisy, i)
		}
	}
	return noisy
}

// gaussian is a normal law over some of the states, in which the others keep the values of its centre.
type gaussian struct {
	centre []float64
	moving []int
	// root is the Cholesky factor of the covariance.
	root *mat.TriDense
}

// newGaussian reports false if the covariance is singular.
func newGaussian(centre []float64, moving []int, covariance func(i, j int) float64) (gaussian, bool) {
	if len(moving) == 0 {
		return gaussian{}, false
	}
	matrix := mat.NewSymDense(len(moving), nil)
	for a, i := range moving {
		for b, j := range moving[:a+1] {
			matrix.SetSym(a, b, covariance(i, j))
		}
	}
	var factors mat.Cholesky
	if !factors.Factorize(matrix) {
		return gaussian{}, false
	}
	g := gaussian{centre, moving, new(mat.TriDense)}
	factors.LTo(g.root)
	for a := range moving {
		if g.root.At(a, a) < 1e-7*math.Sqrt(matrix.At(a, a)) {
			return gaussian{}, false
		}
	}
	return g, true
}

// frozen returns the law of a step of length t with the coefficients held fixed.
func (l local) frozen(t float64) (gaussian, bool) {
	return newGaussian(moved(l.state, t, l.drift), l.noisy(), func(i, j int) float64 { return t * l.covariance(i, j) })
}

// point returns the state that standard normals u stand for.
func (g gaussian) point(u []float64) []float64 {
	y := slices.Clone(g.centre)
	for a, i := range g.moving {
		for b := range a + 1 {
			y[i] += g.root.At(a, b) * u[b]
		}
	}
	return y
}

func (g gaussian) points(normals rows) rows {
	points := make(rows, len(normals))
	for p, u := range normals {
		points[p] = g.point(u)
	}
	return points
}

// whiten inverts point.
func (g gaussian) whiten(y []float64) []float64 {
	u := make([]float64, len(g.moving))
	for a, i := range g.moving {
		u[a] = y[i] - g.centre[i]
		for b := range a {
			u[a] -= g.root.At(a, b) * u[b]
		}
		u[a] /= g.root.At(a, a)
	}
	return u
}

// logDensity returns the log density at point(u).
func (g gaussian) logDensity(u []float64) float64 {
	value := -(floats.Dot(u, u) + float64(len(u))*math.Log(2*math.Pi)) / 2
	for a := range u {
		value -= math.Log(g.root.At(a, a))
	}
	return value
}
