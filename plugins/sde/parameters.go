package sde

import (
	"maps"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/formula"
	"github.com/wentzel-mc/wentzel/sdk"
)

// parameters lets Greeks name a parameter without its path.
func (s *settings) parameters() []sdk.Parameter {
	const sizeOfZero, typicalCorrelation = 0.05, 0.5
	var parameters []sdk.Parameter
	volatilities := s.volatilities()
	for _, name := range slices.Sorted(maps.Keys(s.Parameters)) {
		parameter := sdk.Parameter{Name: name, Path: "parameters." + name, Vega: volatilities[name]}
		if s.Parameters[name] == 0 {
			parameter.Size = sizeOfZero
		}
		parameters = append(parameters, parameter)
	}
	if _, taken := s.Parameters["correlation"]; s.Correlation != nil && !taken {
		parameters = append(parameters, sdk.Parameter{Name: "correlation", Path: "correlation", Size: typicalCorrelation})
	}
	return parameters
}

// volatilities returns the parameters that scale a whole diffusion: sigma, but not beta, in sigma * S^beta.
func (s *settings) volatilities() map[string]bool {
	a := newAlgebra()
	scope := formula.Variables{"t": a.Input()}
	for _, state := range s.States {
		scope[state.Name] = a.Input()
	}
	for name := range s.Parameters {
		scope[name] = a.Input().Exp() // positive, so that it can leave a root
	}
	found := map[string]bool{}
	for _, state := range s.States {
		if state.Diffusion == nil {
			continue
		}
		diffusion, err := formula.Compile(a.Graph, *state.Diffusion, scope)
		if err != nil {
			continue // a parameter stands where a constant must, as an index does
		}
		for name := range s.Parameters {
			power := a.expand(diffusion).lowestPower(scope[name])
			if power > 0 && finite(power) && !a.uses(a.simplify(diffusion.Div(raise(scope[name], power))), scope[name]) {
				found[name] = true
			}
		}
	}
	return found
}
