package pipeline

import (
	"errors"
	"fmt"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/sdk"
)

// maxProducts limits the products of a scenario.
const maxProducts = 10_000

// check finds the faults that lie between keys.
func (s *Scenario) check() error {
	var faults []error
	if s.Version > Version {
		faults = append(faults, sdk.Invalid("version", "%d is newer than this Wentzel, which reads version %d; upgrade it", s.Version, Version))
	}
	if list := s.Root.Get("products"); list.Kind() == document.List && (len(list.Items()) == 0 || len(list.Items()) > maxProducts) {
		faults = append(faults, sdk.Invalid("products", "has %d entries; give 1 to %d", len(list.Items()), maxProducts))
	}
	var products, methods []string
	for _, spec := range s.Specs {
		products = append(products, spec.Name)
	}
	if len(products) == len(s.Products) {
		faults = append(faults, checkNames("products", products))
	}
	for _, method := range s.Methods {
		methods = append(methods, method.Name)
	}
	for i, greek := range s.Greeks {
		node := s.Root.Get("greeks")
		if node.Kind() == document.List {
			node = node.Items()[min(i, len(node.Items())-1)]
		}
		faults = append(faults, greek.check(node, fmt.Sprintf("greeks[%d]", i)))
	}
	return errors.Join(append(faults, checkNames("methods", methods), s.Simulation.check())...)
}

func checkNames(list string, names []string) error {
	var faults []error
	seen := map[string]bool{}
	for i, name := range names {
		if seen[name] {
			faults = append(faults, sdk.Invalid(fmt.Sprintf("%s[%d].name", list, i), "%q is the name of an earlier entry too; give each its own name", name))
		}
		seen[name] = true
	}
	return errors.Join(faults...)
}

func (g Greek) check(node *document.Node, path string) error {
	byRatio := g.Estimator == LikelihoodRatio || g.Estimator == Mixed
	switch {
	case node.Kind() == document.Mapping && node.Get("greek") == nil:
		return sdk.Invalid(path, "needs greek: one of delta, gamma, vega and theta")
	case g.Name() == "":
		return nil
	case g.Matrix != "" && g.Name() != "gamma":
		return sdk.Invalid(path+".matrix", "has no effect on %s; remove it", g.Name())
	case g.Wrt != nil && len(g.Wrt) == 0:
		return sdk.Invalid(path+".wrt", "is empty; name the inputs, or leave wrt out")
	case g.Wrt != nil && g.Name() == "theta":
		return sdk.Invalid(path+".wrt", "has no effect on theta, which is taken to time; remove it")
	case g.Estimator == Mixed && g.Name() != "gamma":
		return sdk.Invalid(path+".estimator", "mixed gives second derivatives only; for %s use weighted-pathwise or likelihood-ratio", g.Name())
	case g.Bump != nil && byRatio:
		return sdk.Invalid(path+".bump", "has no effect on the estimator %s; remove one of them", g.Estimator)
	case g.Baseline != nil && !byRatio:
		return sdk.Invalid(path+".baseline", "belongs to the estimators likelihood-ratio and mixed; name one of them, or remove it")
	}
	return nil
}

func (s Simulation) check() error {
	switch {
	case s.Antithetic && s.Sequence == "sobol":
		return sdk.Invalid("simulation.antithetic", "pairs pseudo-random paths; add sequence: pseudo, or remove it")
	case s.Antithetic && s.Paths != nil && *s.Paths%2 == 1:
		return sdk.Invalid("simulation.paths", "%d paths cannot be paired; give an even number", *s.Paths)
	}
	return nil
}
