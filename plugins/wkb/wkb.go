// Package wkb is the density that expands log p in powers of the step's length, for any model with constant
// diffusion in its working coordinates:
//
//	log p(x, y) = log Normal(Δ; 0, a·t) + c0 + c1·t + c2·t² + …,  Δ = y − x
//
// By Girsanov's theorem, the coefficients are cumulants over the Brownian bridge from x to y, and so integrals
// along the line z(s) = x + s·Δ. Throughout, a = L·Lᵀ is the covariance rate, b the drift, g(s) = s·(1 − s) the
// variance of the bridge, and ∘ the product entry by entry.
package wkb

import (
	"context"

	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Plugin returns the plugin, which fills the density role.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:  "wkb",
		Doc:   "The WKB expansion of the density over one long step, for any model with constant diffusion in its working coordinates.",
		Roles: []sdk.Role{sdk.AsDensity(build)},
	}
}

const (
	highestOrder = 2
	// mostCalledStates limits order 2 by calls, which takes the drift at 2·(2n + 1)² points for each path.
	mostCalledStates = 8
)

type settings struct {
	Order     int  `setting:"order" default:"1" min:"0" max:"2" doc:"The highest power of the step's length that is kept. Order 2 is slow unless the model declares a separable drift."`
	Taylor    bool `setting:"taylor" default:"false" doc:"At order 1, replace c1 by its quadratic Taylor polynomial around the start, as is always done for a drift that is not separable."`
	Nodes     *int `setting:"nodes" min:"2" max:"32" doc:"Gauss-Legendre nodes on the line from start to end. If left out, the fewest that pass a test of convergence."`
	Normalise bool `setting:"normalise" default:"false" doc:"Divide the weights by their mean, which removes the error in the density's mass."`
}

type density struct {
	*scheme.Density
	info sdk.DensityInfo
}

func (d density) DescribeDensity() sdk.DensityInfo { return d.info }

// differentiable is the density of a model with a separable drift.
type differentiable struct {
	density
	scheme.Gradienter
}

func build(ctx context.Context, s settings, req *sdk.DensityRequest) (sdk.Density, error) {
	gaussian, err := scheme.NewGaussian(req.Model, req.Start, req.End)
	if err != nil {
		return nil, scheme.Refusal(err)
	}
	order, err := s.orderFor(gaussian, req.Refine)
	if err != nil {
		return nil, err
	}
	e, err := newExpansion(ctx, gaussian, order, s.Taylor)
	if err != nil {
		return nil, err
	}
	if s.Nodes != nil {
		e = e.withNodes(*s.Nodes)
	} else if e, err = e.withEnoughNodes(ctx); err != nil {
		return nil, err
	}
	perPath := e.density()
	d := density{perPath, sdk.DensityInfo{
		Order:     order,
		Exact:     e.ConstantDrift() && len(e.bounds) == 0,
		Refinable: order < reachableOrder(gaussian),
		Normalise: s.Normalise,
	}}
	if req.SharedStart && e.sharingPays() {
		d.Density = e.sharedStartDensity()
	}
	if e.separable == nil {
		return d, nil
	}
	return differentiable{d, scheme.Gradienter{Of: perPath}}, nil
}

// orderFor returns the order to build, or the reason why the model cannot have it.
func (s settings) orderFor(g *scheme.Gaussian, refine bool) (int, error) {
	reachable := reachableOrder(g)
	switch {
	case s.Order > reachable:
		return 0, sdk.Invalid("order", "is %d, which needs a drift that is declared separable, or else has at most %d "+
			"moving states and does not change with time; use order %d, with several steps if one is too long",
			s.Order, mostCalledStates, reachable)
	case s.Order == highestOrder && s.Taylor:
		return 0, sdk.Invalid("taylor", "is true, but order 2 needs the exact c1; leave taylor out or use order 1")
	case !refine:
		return s.Order, nil
	case s.Order == reachable:
		return 0, sdk.Invalid("order", "is %d, the highest for this model, so it cannot be refined; use a lower order", s.Order)
	}
	return s.Order + 1, nil
}

func reachableOrder(g *scheme.Gaussian) int {
	if g.Info.Separable == nil && (g.Info.TimeDependent || len(g.Moving) > mostCalledStates) {
		return 1
	}
	return highestOrder
}
