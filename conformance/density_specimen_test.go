package conformance_test

import (
	"context"
	"math"

	"github.com/wentzel-mc/wentzel/sdk"
)

// euler is the Gaussian density of one frozen step of a model with one state, whatever its diffusion.
type euler struct{ req *sdk.DensityRequest }

// reverting is the exact density of dx = (v − κx) dt + σ dW.
type reverting struct {
	decay, shift, variance float64
	sharedStart            bool
}

// geometric is the exact density of two correlated geometric Brownian motions.
type geometric struct {
	t            float64
	drift, sigma []float64
}

func buildDensity(ctx context.Context, _ struct{}, req *sdk.DensityRequest) (sdk.Density, error) {
	info, t := req.Model.Describe(), req.End-req.Start
	kind := map[string]string{
		"": "any", "lacks the Jacobian": "geometric",
		"flips the drift": "euler", "boasts of its order": "euler", "ignores the bounds": "euler", "refines to the same": "euler",
		"refuses every model": "none", "has no drift in natural coordinates": "euler",
	}[fault]
	switch linear := info.Separable != nil && len(info.Separable.F) == 1 && info.Separable.F[0] == "y"; {
	case linear && (kind == "" || kind == "any"):
		kappa, sigma := -info.Separable.Coupling[0][0], info.Loadings[0][0]
		decay := math.Exp(-kappa * t)
		variance := sigma * sigma * either((1-decay*decay)/(2*kappa), "is only nearly exact", t)
		return reverting{decay, info.Separable.Offset[0] * (1 - decay) / kappa, variance, req.SharedStart}, nil
	case len(info.States) == 1 && !linear && (kind == "euler" || kind == "any"):
		return euler{req}, nil
	case len(info.States) == 2 && info.Loadings == nil && (kind == "geometric" || kind == "any"):
		ones := sdk.Block{Data: []float64{1, 1}, Columns: 2, Paths: 1, Stride: 1}
		drift, sigma, err := coefficients(ctx, req, ones)
		return geometric{t, drift.Data, sigma.Data}, err
	}
	return nil, sdk.Invalid("", "does not know this model")
}

func coefficients(ctx context.Context, req *sdk.DensityRequest, x sdk.Block) (drift, sigma sdk.Block, err error) {
	drift, sigma = sdk.NewBlock(x.Columns, x.Paths), sdk.NewBlock(x.Columns*x.Columns, x.Paths)
	if err = req.Model.Drift(ctx, &sdk.StateRequest{Time: req.Start, State: x, Out: drift}); err == nil {
		err = req.Model.Diffusion(ctx, &sdk.StateRequest{Time: req.Start, State: x, Out: sigma})
	}
	return drift, sigma, err
}

func logNormal(distance, variance float64) float64 {
	return -(distance*distance/variance + math.Log(2*math.Pi*variance)) / 2
}

func (euler) DescribeDensity() sdk.DensityInfo {
	return sdk.DensityInfo{Order: either(0, "boasts of its order", 1), Refinable: fault == "refines to the same"}
}

func (d euler) LogDensity(ctx context.Context, req *sdk.LogDensityRequest) error {
	drift, sigma, err := coefficients(ctx, d.req, req.From)
	t := d.req.End - d.req.Start
	if fault == "has no drift in natural coordinates" && d.req.Model.Describe().Loadings == nil {
		drift.Clear()
	}
	for p, y := range req.To.Col(0) {
		mean := req.From.Col(0)[p] + either(t, "flips the drift", -t)*drift.Data[p]
		req.Out[p] = logNormal(y-mean, sigma.Data[p]*sigma.Data[p]*t)
		if y <= 0 && fault != "ignores the bounds" {
			req.Out[p] = math.Inf(-1)
		}
	}
	return err
}

func (reverting) DescribeDensity() sdk.DensityInfo { return sdk.DensityInfo{Exact: true} }

func (d reverting) surprise(from, to sdk.Block, p int) float64 {
	return to.Col(0)[p] - d.decay*from.Col(0)[either(p, "takes the first start for all", 0)] - d.shift
}

func (d reverting) LogDensity(_ context.Context, req *sdk.LogDensityRequest) error {
	for p := range req.Out {
		surprise := d.surprise(req.From, req.To, p)
		req.Out[p] = logNormal(surprise, d.variance)
		switch {
		case fault == "lacks the constant":
			req.Out[p] += math.Log(2*math.Pi) / 2
		case fault == "is wrong for a shared start" && d.sharedStart:
			req.Out[p] = logNormal(surprise+d.shift, d.variance)
		case fault == "explodes in the tails":
			req.Out[p] += math.Pow(max(0, math.Abs(surprise)/math.Sqrt(d.variance)-7), 4)
		}
	}
	return nil
}

func (d reverting) LogDensityGradient(_ context.Context, req *sdk.LogDensityGradientRequest) error {
	for p := range req.From.Paths {
		slope := d.surprise(req.From, req.To, p) / d.variance
		req.FromGradient.Col(0)[p], req.ToGradient.Col(0)[p] = either(d.decay, "has a frozen gradient", 1)*slope, -slope
	}
	return nil
}

func (geometric) DescribeDensity() sdk.DensityInfo { return sdk.DensityInfo{Exact: true} }

func (d geometric) LogDensity(_ context.Context, req *sdk.LogDensityRequest) error {
	s := d.sigma
	a00, a01, a11 := s[0]*s[0]+s[1]*s[1], s[0]*s[2]+s[1]*s[3], s[2]*s[2]+s[3]*s[3]
	for p := range req.Out {
		y0, y1 := req.To.Col(0)[p], req.To.Col(1)[p]
		first := math.Log(y0/req.From.Col(0)[p]) - (d.drift[0]-a00/2)*d.t
		second := math.Log(y1/req.From.Col(1)[p]) - (d.drift[1]-a11/2)*d.t
		req.Out[p] = logNormal(first, a00*d.t) + logNormal(second-a01/a00*first, (a11-a01*a01/a00)*d.t) -
			either(math.Log(y0*y1), "lacks the Jacobian", 0)
		if y0 <= 0 || y1 <= 0 {
			req.Out[p] = math.Inf(-1)
		}
	}
	return nil
}
