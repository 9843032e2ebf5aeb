package conformance

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/wentzel-mc/wentzel/sdk"
)

// stencilPaths is the number of a snapshot's paths on which derivatives are taken.
const stencilPaths = 12

func (m *modelCase) coordinates(ctx context.Context) error {
	if !m.model.Can().Transform {
		return skipped("its working coordinates are the natural ones")
	}
	const inverse = "ToWorking and FromWorking must be each other's inverse"
	err := repeats(ctx, m.fromWorking(0), rows{m.today}, rows{m.naturalInitial()}, 1e-7, "than Initial after ToWorking", inverse)
	if err != nil {
		return err
	}
	return m.eachSnapshot(func(at snapshot) error {
		natural, err := m.fromWorking(at.time).finiteAt(ctx, at.states)
		if err != nil {
			return err
		}
		if err := repeats(ctx, m.toWorking(at.time), natural, at.states, 1e-7, "than FromWorking was given", inverse); err != nil {
			return err
		}
		return repeats(ctx, m.fromWorking(0), shuffled(at.states), shuffled(natural), rounding,
			"at time 0 and beside other values of the other states", "Each coordinate must be a function of its own state alone")
	})
}

// shuffled moves each column down by a different number of paths.
func shuffled(table rows) rows {
	mixed := newRows(len(table), len(table[0]))
	for p, row := range mixed {
		for c := range row {
			row[c] = table[(p+c)%len(table)][c]
		}
	}
	return mixed
}

// covariance checks the rank of σσᵀ. That it is positive semidefinite follows from σ being real and finite.
func (m *modelCase) covariance(ctx context.Context) error {
	rank, noisy := 0, 0
	err := m.eachSnapshot(func(at snapshot) error {
		locals, err := m.locals(ctx, at.time, at.states[:2])
		for _, l := range locals {
			rank, noisy = max(rank, l.rank()), max(noisy, len(l.noisy()))
		}
		return err
	})
	if err != nil {
		return err
	}
	if rank < min(m.info.Factors, noisy) {
		return fmt.Errorf("the model declares %d factors for %d moving states, but its covariance has rank %d; "+
			"a driver is unused, or repeats another", m.info.Factors, noisy, rank)
	}
	return passed("positive semidefinite, of rank %d", rank)
}

// rank is that of the states' correlation, so that their units do not matter.
func (l local) rank() int {
	noisy := l.noisy()
	if len(noisy) == 0 {
		return 0
	}
	directions := mat.NewDense(len(noisy), len(l.sigma[0]), nil)
	for a, i := range noisy {
		floats.ScaleTo(directions.RawRowView(a), 1/l.volatility(i), l.sigma[i])
	}
	var svd mat.SVD
	if !svd.Factorize(directions, mat.SVDNone) {
		return 0
	}
	return svd.Rank(1e-10)
}

// structure compares what the model computes with what it declares.
func (m *modelCase) structure(ctx context.Context) error {
	can := m.model.Can()
	if !can.Drift && !can.Diffusion {
		return skipped("the drift and the diffusion are only declared, so nothing can contradict the declaration")
	}
	declared := newProcess("", sdk.Declared(m.info))
	return m.eachSnapshot(func(at snapshot) error {
		if can.Drift {
			if err := m.keepsTo(ctx, at, (*process).drift, declared, m.info.Separable != nil, "Separable"); err != nil {
				return err
			}
		}
		if can.Diffusion {
			return m.keepsTo(ctx, at, (*process).diffusion, declared, m.info.Loadings != nil, "Loadings")
		}
		return nil
	})
}

func (m *modelCase) keepsTo(ctx context.Context, at snapshot, coefficient func(*process, float64) call,
	declared *process, isDeclared bool, declaration string,
) error {
	computed := coefficient(m.process, at.time)
	source, when := coefficient(declared, at.time), "than "+declaration+" and Periods declare"
	remedy := "Samplers and densities use the declaration in its place"
	if !isDeclared {
		if m.info.TimeDependent {
			return nil
		}
		periodStart := m.info.PeriodAt(at.time).Start
		source, when = coefficient(m.process, periodStart), fmt.Sprintf("than at time %g, in the same period", periodStart)
		remedy = "Declare Periods for coefficients that jump, or set TimeDependent"
	}
	wanted, err := source.at(ctx, at.states)
	if err != nil {
		return err
	}
	return repeats(ctx, computed, at.states, wanted, 1e-8, when, remedy)
}

// commutation says whether the Lie brackets (σ_j·∇)σ_k − (σ_k·∇)σ_j of the diffusion's columns vanish. Only then
// can there be coordinates in which it is constant.
func (m *modelCase) commutation(ctx context.Context) error {
	if m.info.Loadings != nil {
		return skipped("the diffusion does not depend on the state")
	}
	at := m.snapshots[0]
	locals, err := m.locals(ctx, at.time, at.states[:stencilPaths])
	if err != nil {
		return err
	}
	slopes := make([]rows, len(locals))
	for p, l := range locals {
		if slopes[p], err = m.diffusionSlopes(ctx, at.time, l); err != nil {
			return err
		}
	}
	if err := mostly(len(locals), func(p int) error { return m.brackets(locals[p], slopes[p]) }); err != nil {
		return noted("the commutation condition fails: %v. No coordinates make the diffusion constant, "+
			"so the model can be stepped but has no WKB density", err)
	}
	return noted("the commutation condition holds: the columns of the diffusion commute, " +
		"as coordinates with a constant diffusion and a WKB density require")
}

// diffusionSlopes returns, in row k, the derivative of the whole diffusion along its column k.
func (m *modelCase) diffusionSlopes(ctx context.Context, t float64, l local) (rows, error) {
	const step = 1e-4
	var points rows
	for k := range m.info.Factors {
		points = append(points, moved(l.state, step, l.driver(k)), moved(l.state, -step, l.driver(k)))
	}
	values, err := m.diffusion(t).at(ctx, points)
	var slopes rows
	for pair := range slices.Chunk(values, 2) {
		floats.Sub(pair[0], pair[1])
		floats.Scale(1/(2*step), pair[0])
		slopes = append(slopes, pair[0])
	}
	return slopes, err
}

func (m *modelCase) brackets(l local, slopes rows) error {
	for i, state := range m.states {
		for j := range slopes {
			for k := range j {
				if !near(slopes[j][i*len(slopes)+k], slopes[k][i*len(slopes)+j], 1e-4, 1e-2*l.volatility(i)) {
					return fmt.Errorf("drivers %d and %d do not commute in %s", k, j, state)
				}
			}
		}
	}
	return nil
}

// sameLaw checks that the flattened model is the plain one, by comparing both in natural coordinates.
func (m *modelCase) sameLaw(ctx context.Context, flat *modelCase) error {
	if len(flat.states) != len(m.states) {
		return fmt.Errorf("the model has %d states, but %d when it is flattened", len(m.states), len(flat.states))
	}
	return m.eachSnapshot(func(at snapshot) error {
		natural, err := m.fromWorking(at.time).finiteAt(ctx, at.states[:stencilPaths])
		if err != nil {
			return err
		}
		first, err := m.naturalLocals(ctx, at.time, natural)
		if err != nil {
			return err
		}
		second, err := flat.naturalLocals(ctx, at.time, natural)
		if err != nil {
			return err
		}
		return mostly(len(natural), func(p int) error { return m.sameCoefficients(first[p], second[p]) })
	})
}

func (m *modelCase) sameCoefficients(plain, flat local) error {
	const tolerance = 1e-3
	for i, state := range m.states {
		for j := range i + 1 {
			if a, b := plain.covariance(i, j), flat.covariance(i, j); !near(a, b, tolerance, plain.volatility(i)*plain.volatility(j)) {
				return fmt.Errorf("the natural covariance of %s and %s is %.6g, but %.6g when the model is flattened, at %s",
					state, m.states[j], a, b, brief(plain.state))
			}
		}
		if a, b := plain.drift[i], flat.drift[i]; !near(a, b, tolerance, plain.volatility(i)/10) {
			return fmt.Errorf("the natural drift of %s is %.6g, but %.6g when the model is flattened, at %s; is an Itô term missing?",
				state, a, b, brief(plain.state))
		}
	}
	return nil
}

// naturalLocals applies Itô's formula to x = g(y): the drift is g′b + g″a/2, and the diffusion g′σ.
func (m *modelCase) naturalLocals(ctx context.Context, t float64, natural rows) ([]local, error) {
	states, err := m.toWorking(t).finiteAt(ctx, natural)
	if err != nil {
		return nil, err
	}
	locals, err := m.locals(ctx, t, states)
	if err != nil {
		return nil, err
	}
	const step = 1e-3
	var points rows
	for _, state := range states {
		points = append(points, moved(state, -step, m.scales), state, moved(state, step, m.scales))
	}
	g, err := m.fromWorking(t).at(ctx, points)
	if err != nil {
		return nil, err
	}
	for p, l := range locals {
		for i, scale := range m.scales {
			down, centre, up := g[3*p][i], g[3*p+1][i], g[3*p+2][i]
			slope, bend := (up-down)/(2*step*scale), (up-2*centre+down)/square(step*scale)
			l.drift[i] = slope*l.drift[i] + bend*l.covariance(i, i)/2
			floats.Scale(slope, l.sigma[i])
		}
		locals[p].state = natural[p]
	}
	return locals, nil
}
