package sde

import (
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

const (
	// maxTerms stops products of sums from growing without limit.
	maxTerms = 64
	// rounding is the relative difference below which two coefficients, or two powers, are the same.
	rounding = 1e-12
)

// sum has no two terms with the same factors, and no term that is zero.
type sum []term

// term is a coefficient times factors, which are in the order of their ranks.
type term struct {
	coefficient float64
	factors     []factor
}

type factor struct {
	base  *atom
	power float64
}

func nearly(a, b float64) bool { return math.Abs(a-b) <= rounding*min(math.Abs(a), math.Abs(b)) }

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// tidy makes a power whole or a half if only rounding kept it from being so.
func tidy(power float64) float64 {
	if nearest := math.Round(2*power) / 2; math.Abs(power-nearest) < 100*rounding {
		return nearest
	}
	return power
}

func constant(value float64) sum { return sum{}.add(term{coefficient: value}) }

func (s sum) constant() (float64, bool) {
	if len(s) == 0 {
		return 0, true
	}
	return s[0].coefficient, len(s) == 1 && len(s[0].factors) == 0
}

// add changes s in place.
func (s sum) add(t term) sum {
	switch at := slices.IndexFunc(s, t.like); {
	case t.coefficient == 0:
	case at < 0:
		s = append(s, t)
	case nearly(s[at].coefficient, -t.coefficient):
		s = slices.Delete(s, at, at+1)
	default:
		s[at].coefficient += t.coefficient
	}
	return s
}

func (s sum) plus(other sum) sum {
	result := slices.Clone(s)
	for _, t := range other {
		result = result.add(t)
	}
	return result
}

func (s sum) minus(other sum) sum { return s.plus(other.scaled(-1)) }

func (s sum) scaled(k float64) sum {
	result := slices.Clone(s)
	for i := range result {
		result[i].coefficient *= k
	}
	return result
}

// nonNegative reports whether the form alone shows that the sum is never below zero.
func (s sum) nonNegative() bool {
	signed := func(f factor) bool { return !f.base.nonNegative && math.Mod(f.power, 2) != 0 }
	return !slices.ContainsFunc(s, func(t term) bool { return !(t.coefficient > 0) || slices.ContainsFunc(t.factors, signed) })
}

// lowestPower returns the least power of a base among the terms.
func (s sum) lowestPower(base graph.Node) float64 {
	lowest := math.Inf(1)
	for _, t := range s {
		lowest = min(lowest, t.powerOf(base))
	}
	return lowest
}

func (t term) like(other term) bool {
	return slices.EqualFunc(t.factors, other.factors, func(a, b factor) bool { return a.base == b.base && nearly(a.power, b.power) })
}

func (t term) powerOf(base graph.Node) float64 {
	for _, f := range t.factors {
		if f.base.Node == base {
			return f.power
		}
	}
	return 0
}

func (t term) times(other term) term {
	factors := slices.Clone(t.factors)
	for _, f := range other.factors {
		at, found := slices.BinarySearchFunc(factors, f, func(a, b factor) int { return a.base.rank - b.base.rank })
		if found {
			factors[at].power = tidy(factors[at].power + f.power)
		} else {
			factors = slices.Insert(factors, at, f)
		}
	}
	return term{t.coefficient * other.coefficient, slices.DeleteFunc(factors, func(f factor) bool { return f.power == 0 })}
}

func (t term) raised(exponent float64) term {
	factors := slices.Clone(t.factors)
	for i := range factors {
		factors[i].power = tidy(factors[i].power * exponent)
	}
	return term{math.Pow(t.coefficient, exponent), factors}
}

// splitBySign returns the part of a term whose bases are never negative, and the rest.
func (t term) splitBySign() (safe term, rest sum) {
	safe, rest = term{coefficient: math.Abs(t.coefficient)}, constant(math.Copysign(1, t.coefficient))
	for _, f := range t.factors {
		if f.base.nonNegative {
			safe.factors = append(safe.factors, f)
		} else {
			rest[0].factors = append(rest[0].factors, f)
		}
	}
	return safe, rest
}
