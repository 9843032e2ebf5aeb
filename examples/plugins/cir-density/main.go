// Command cir is the exact density of the Cox-Ingersoll-Ross process dv = κ(θ − v) dt + σ√v dW.
//
// A density lives in the model's working coordinates. Those that flatten the diffusion are a multiple of √v,
// and in them u = y/Loadings follows du = ((ν + ½)/u − κu/2) dt + dW, with ν = 2κθ/σ² − 1. The plugin reads
// κ and ν off the model's drift, so it has no settings that could contradict the model's.
package main

import (
	"context"
	"math"

	"github.com/wentzel-mc/wentzel/sdk"
)

func main() {
	sdk.Serve(sdk.Plugin{
		Name:  "cir",
		Doc:   "The exact density of a Cox-Ingersoll-Ross process.",
		Roles: []sdk.Role{sdk.AsDensity(build)},
	})
}

type density struct {
	// scale is the diffusion of the working coordinate.
	scale float64
	nu    float64
	// decay is exp(−κt/2), and variance is (1 − exp(−κt))/κ.
	decay, variance float64
}

func build(ctx context.Context, _ struct{}, req *sdk.DensityRequest) (sdk.Density, error) {
	info := req.Model.Describe()
	if len(info.States) != 1 || info.Factors != 1 || info.Loadings == nil || info.TimeDependent {
		return nil, sdk.Invalid("", "needs one state, one driver, a flattened diffusion and constant coefficients; use wkb")
	}
	scale := math.Abs(info.Loadings[0][0] * info.PeriodAt(req.Start).Scale[0])
	nu, kappa, err := readDrift(ctx, req, scale)
	if err != nil {
		return nil, err
	}
	t := req.End - req.Start
	d := density{scale: scale, nu: nu, decay: math.Exp(-kappa * t / 2), variance: t}
	if kappa != 0 {
		d.variance = -math.Expm1(-kappa*t) / kappa
	}
	return d, nil
}

// readDrift fits u·b(u) = ν + ½ − κu²/2 through two multiples of today's state, and checks it at others.
func readDrift(ctx context.Context, req *sdk.DensityRequest, scale float64) (nu, kappa float64, err error) {
	multiples, state := []float64{1, 2, 0.7, 1.3, 10}, req.Model.Describe().States[0]
	natural, working, drift := sdk.NewBlock(1, len(multiples)), sdk.NewBlock(1, len(multiples)), sdk.NewBlock(1, len(multiples))
	for p, multiple := range multiples {
		natural.Col(0)[p] = multiple * state.Initial
	}
	if err := req.Model.ToWorking(ctx, &sdk.StateRequest{Time: req.Start, State: natural, Out: working}); err != nil {
		return 0, 0, err
	}
	if err := req.Model.Drift(ctx, &sdk.StateRequest{Time: req.Start, State: working, Out: drift}); err != nil {
		return 0, 0, err
	}
	y, b := working.Col(0), drift.Col(0)
	square := func(p int) float64 { return y[p] * y[p] / (scale * scale) }
	product := func(p int) float64 { return y[p] * b[p] / (scale * scale) }
	kappa = 2 * (product(0) - product(1)) / (square(1) - square(0))
	nu = product(0) + kappa*square(0)/2 - 0.5
	for p := range y {
		if fits := math.Abs(nu+0.5-kappa*square(p)/2-product(p)) < 1e-8*(1+math.Abs(nu)+math.Abs(product(p))); !fits {
			return 0, 0, sdk.Invalid("", "the model's drift is not that of a CIR process; use wkb")
		}
	}
	if nu < -1e-8 {
		return 0, 0, sdk.Invalid("", "needs Feller's condition 2κθ/σ² ≥ 1, but the drift gives %.3g; use logeuler", nu+1)
	}
	return nu, kappa, nil
}

func (density) DescribeDensity() sdk.DensityInfo { return sdk.DensityInfo{Exact: true} }

// LogDensity gives p(u) = (u/c)·(u/m)^ν·exp(−(u² + m²)/2c)·I_ν(um/c), with c the variance and m = decay·u₀.
func (d density) LogDensity(_ context.Context, req *sdk.LogDensityRequest) error {
	from, c := req.From.Col(0), d.variance
	for p, y := range req.To.Col(0) {
		u, m := y/d.scale, d.decay*from[p]/d.scale
		if u <= 0 || m <= 0 {
			req.Out[p] = math.Inf(-1)
			continue
		}
		req.Out[p] = math.Log(u/c/d.scale) + d.nu*math.Log(u/m) - (u-m)*(u-m)/(2*c) + logScaledBessel(d.nu, u*m/c)
	}
	return nil
}
