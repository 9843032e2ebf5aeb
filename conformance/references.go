package conformance

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/sdk"
)

// referenceModels returns the models that samplers and densities are tried on, the simplest first. No loading
// is symmetric and no constant is 1, so that a transposition or a lost factor shows.
func referenceModels() []*process {
	return []*process{
		gaussianModel(), ornsteinUhlenbeck(), flattenedCIR(),
		newProcess("coupled", sdk.Declared(coupledInfo())), undeclaredModel(), piecewiseModel(),
		naturalCIR(), geometricModel(),
	}
}

func referenceInfo(factors int, initial ...float64) sdk.ModelInfo {
	info := sdk.ModelInfo{Factors: factors, Observables: []sdk.ObservableInfo{{Name: sdk.Numeraire}}}
	for i, value := range initial {
		info.States = append(info.States, sdk.State{Name: "xyz"[i : i+1], Initial: value})
	}
	return info
}

// logNormal is the log density of a Brownian motion with a drift, after a time t.
func logNormal(t float64, x, y, drift []float64, loadings rows) float64 {
	law, _ := local{x, drift, loadings}.frozen(t)
	return law.logDensity(law.whiten(y))
}

// gaussianModel is two correlated Brownian motions with a drift.
func gaussianModel() *process {
	info := referenceInfo(2, 0.3, -0.2)
	info.Loadings = rows{{0.3, 0.05}, {-0.25, 0.35}}
	info.Separable = &sdk.Separable{Offset: []float64{0.2, -0.15}}
	p := newProcess("gaussian", sdk.Declared(info))
	p.exact = func(t float64, x, y []float64) float64 {
		return logNormal(t, x, y, info.Separable.Offset, info.Loadings)
	}
	return p
}

// ornsteinUhlenbeck is dx = κ(θ − x) dt + σ dW.
func ornsteinUhlenbeck() *process {
	const kappa, theta, sigma = 0.8, 0.1, 0.4
	info := referenceInfo(1, 0.5)
	info.Loadings = rows{{sigma}}
	info.Separable = &sdk.Separable{Offset: []float64{kappa * theta}, Coupling: rows{{-kappa}}, F: []string{"y"}}
	p := newProcess("ornstein-uhlenbeck", sdk.Declared(info))
	p.exact = func(t float64, x, y []float64) float64 {
		mean := theta + (x[0]-theta)*math.Exp(-kappa*t)
		return logNormal(-math.Expm1(-2*kappa*t)/(2*kappa), []float64{mean}, y, []float64{0}, info.Loadings)
	}
	return p
}

// The square-root process dx = κ(θ − x) dt + σ√x dW. It stays far from zero: 4κθ/σ² is 8.
const cirKappa, cirTheta, cirSigma, cirInitial = 0.9, 0.05, 0.15, 0.04

// cirLogDensity sums the noncentral chi-squared density as a Poisson mixture of gamma densities.
func cirLogDensity(t, x, y float64) float64 {
	c := 2 * cirKappa / (cirSigma * cirSigma * -math.Expm1(-cirKappa*t))
	u, v, shape := c*x*math.Exp(-cirKappa*t), c*y, 2*cirKappa*cirTheta/(cirSigma*cirSigma)
	peak := math.Floor(math.Sqrt(u * v))
	sum := 1.0
	for k, term := peak, 1.0; term > 1e-17; k++ {
		term *= u * v / ((k + 1) * (k + shape))
		sum += term
	}
	for k, term := peak, 1.0; k > 0 && term > 1e-17; k-- {
		term *= k * (k - 1 + shape) / (u * v)
		sum += term
	}
	factorial, _ := math.Lgamma(peak + 1)
	gamma, _ := math.Lgamma(peak + shape)
	return math.Log(c*sum) - u - v + peak*math.Log(u) + (peak+shape-1)*math.Log(v) - factorial - gamma
}

// flattenedCIR works in y = 2√x/σ, where dy = ((2κθ/σ² − ½)/y − κy/2) dt + dW.
func flattenedCIR() *process {
	info := referenceInfo(1, cirInitial)
	info.States[0].Lower = new(0.0)
	info.Loadings = rows{{1}}
	info.Separable = &sdk.Separable{Offset: []float64{0}, Coupling: rows{{1}}, F: []string{"3.5 / y - 0.45 * y"}}
	p := newProcess("flattened-cir", flatCoordinates{sdk.Declared(info)})
	p.exact = func(t float64, x, y []float64) float64 {
		return cirLogDensity(t, cirNatural(x[0]), cirNatural(y[0])) + math.Log(cirSigma*cirSigma*y[0]/2)
	}
	return p
}

func cirNatural(y float64) float64 { return cirSigma * cirSigma * y * y / 4 }

type flatCoordinates struct{ sdk.Dynamics }

func (flatCoordinates) ToWorking(_ context.Context, req *sdk.StateRequest) error {
	return pathByPath(req, func(out, x []float64) { out[0] = 2 * math.Sqrt(x[0]) / cirSigma })
}

func (flatCoordinates) FromWorking(_ context.Context, req *sdk.StateRequest) error {
	return pathByPath(req, func(out, y []float64) { out[0] = cirNatural(y[0]) })
}

func naturalCIR() *process {
	info := referenceInfo(1, cirInitial)
	info.States[0].Lower = new(0.0)
	p := newProcess("cir", computed{
		Dynamics:  sdk.Declared(info),
		drift:     func(out, x []float64) { out[0] = cirKappa * (cirTheta - x[0]) },
		diffusion: func(out, x []float64) { out[0] = cirSigma * math.Sqrt(max(x[0], 0)) },
	})
	p.exact = func(t float64, x, y []float64) float64 { return cirLogDensity(t, x[0], y[0]) }
	return p
}

// geometricModel is two correlated geometric Brownian motions, in their natural coordinates.
func geometricModel() *process {
	growth, loadings := []float64{0.1, -0.08}, rows{{0.2, 0.04}, {-0.15, 0.2}}
	info := referenceInfo(2, 1.5, 0.8)
	info.States[0].Lower, info.States[1].Lower = new(0.0), new(0.0)
	p := newProcess("geometric", computed{
		Dynamics: sdk.Declared(info),
		drift:    func(out, x []float64) { floats.MulTo(out, growth, x) },
		diffusion: func(out, x []float64) {
			floats.ScaleTo(out[:2], x[0], loadings[0])
			floats.ScaleTo(out[2:], x[1], loadings[1])
		},
	})
	p.exact = func(t float64, x, y []float64) float64 {
		var logX, logY, drift [2]float64
		for i, row := range loadings {
			logX[i], logY[i], drift[i] = math.Log(x[i]), math.Log(y[i]), growth[i]-floats.Dot(row, row)/2
		}
		return logNormal(t, logX[:], logY[:], drift[:], loadings) - logY[0] - logY[1]
	}
	return p
}

// coupledInfo declares three correlated states, whose drift is separable but neither linear nor a gradient.
func coupledInfo() sdk.ModelInfo {
	info := referenceInfo(3, 0.2, -0.4, 0.1)
	info.Loadings = rows{{0.4, 0.05, 0}, {0.2, 0.3, -0.05}, {-0.1, 0.15, 0.45}}
	info.Separable = &sdk.Separable{
		Offset:   []float64{0.3, -0.1, 0.25},
		Coupling: rows{{-0.9, 0.3, 0}, {0.6, -0.5, 0.2}, {-0.4, 0.1, -0.7}},
		F:        []string{"exp(y) / (1.5 + exp(y))", "y", "exp(y) / (0.5 + exp(y))"},
	}
	return info
}

// undeclaredModel is the coupled model with a drift that has to be called for.
func undeclaredModel() *process {
	info := coupledInfo()
	declared := sdk.Declared(info)
	info.Separable = nil
	return newProcess("undeclared", calledDrift{sdk.Declared(info), declared})
}

type calledDrift struct {
	sdk.Dynamics
	source sdk.Drifter
}

func (m calledDrift) Drift(ctx context.Context, req *sdk.StateRequest) error {
	return m.source.Drift(ctx, req)
}

// piecewiseModel is the coupled model with changing coefficients. Like a rate that resets, its first state stops.
func piecewiseModel() *process {
	info := coupledInfo()
	info.Periods = []sdk.Period{
		{Start: 0, Scale: []float64{0.9, 0.6, 1.2}},
		{Start: 0.25, Scale: []float64{0, 1.4, 0.7}, Gain: []float64{0, 1.2, 0.8}, Offset: []float64{0, 0.3, -0.2}},
	}
	p := newProcess("piecewise", sdk.Declared(info))
	p.start = 0.25
	return p
}

// computed is a model whose coefficients are plain functions of one path's state.
type computed struct {
	sdk.Dynamics
	drift, diffusion func(out, state []float64)
}

func (m computed) Drift(_ context.Context, req *sdk.StateRequest) error {
	return pathByPath(req, m.drift)
}

func (m computed) Diffusion(_ context.Context, req *sdk.StateRequest) error {
	return pathByPath(req, m.diffusion)
}

func pathByPath(req *sdk.StateRequest, f func(out, state []float64)) error {
	in, out := req.State.Cols(), req.Out.Cols()
	state, result := make([]float64, len(in)), make([]float64, len(out))
	for p := range req.State.Paths {
		for c := range in {
			state[c] = in[c][p]
		}
		f(result, state)
		for c, value := range result {
			out[c][p] = value
		}
	}
	return nil
}
