package sde

import "slices"

// dividendYield returns q if a state has the drift (r − q)·x, and x·e^(qt) over the numeraire is a true
// martingale. A local one would not do: as a control variate it would bias prices.
func (sys *system) dividendYield(e *equation) (float64, bool) {
	yield, ok := sys.expand(sys.rate.Sub(e.drift.Div(e.x))).constant()
	switch {
	case !ok || len(e.terms) == 0:
		return 0, false
	case e.floor != 0 && len(sys.expand(e.drift)) > 0: // a state that is held at its floor stops growing
		return 0, false
	case sys.stochasticRate && (e.power != 1 || e.floor != 0):
		return 0, false
	}
	return yield, !slices.ContainsFunc(e.terms, func(t term) bool { return !sys.growsSlowly(e, t) })
}

// growsSlowly reports whether a term of a diffusion is f(t)·u^β·Π v^p with 0 ≤ β ≤ 1, where each v is a tame
// state with a diffusion like v^γ. For β near 1 it also needs γ + Σp ≤ 1: with the asset as numeraire, v gains
// a drift like v^(γ + p), and must not explode. Heston passes, and SABR only with β < 1.
func (sys *system) growsSlowly(e *equation, t term) bool {
	var beta, gamma, powers float64
	for _, f := range t.factors {
		switch v := sys.stateOf(f.base); {
		case f.base.Node == e.u:
			beta = f.power
		case v != nil && v != e && f.power > 0 && sys.tame(v):
			gamma, powers = max(gamma, v.power), powers+f.power
		case sys.uses(f.base.Node, e.u) || sys.uses(f.base.Node, sys.x...):
			return false
		}
	}
	return beta >= 0 && beta <= 1 && (beta < nearlyLinear || gamma+powers <= 1)
}

// stateOf returns the state that an atom is, or is the positive part of.
func (sys *system) stateOf(a *atom) *equation {
	for _, e := range sys.equations {
		if a.Node == e.x || a.Node == e.x.Max(sys.Const(0)) {
			return e
		}
	}
	return nil
}

// tame reports whether a state has all moments because it moves by itself, with coefficients of linear growth.
func (sys *system) tame(e *equation) bool {
	for _, t := range sys.expand(e.drift) {
		for _, f := range t.factors {
			if linear := sys.stateOf(f.base) == e && f.power == 1 && len(t.factors) == 1; !linear && sys.uses(f.base.Node, sys.x...) {
				return false
			}
		}
	}
	return e.pure && e.power >= 0 && e.power <= 1
}
