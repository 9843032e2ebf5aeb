package scheme

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/wentzel-mc/wentzel/sdk"
)

// bilinear is dY = (1 + t)·A·Y dt + Σ_k B_k·Y dW_k, whose matrices B_k do not commute.
type bilinear struct {
	sdk.Dynamics
	a *mat.Dense
	b []*mat.Dense
}

func newBilinear() bilinear {
	square := func(entries ...float64) *mat.Dense { return mat.NewDense(2, 2, entries) }
	return bilinear{
		Dynamics: sdk.Declared(sdk.ModelInfo{States: make([]sdk.State, 2), Factors: 3, TimeDependent: true}),
		a:        square(-0.5, 0.3, 0.2, 0.4),
		b:        []*mat.Dense{square(0.5, 0.9, 0, 0.1), square(0, 0.2, -0.8, 0.3), square(0.7, 0, 0.3, -0.6)},
	}
}

func (m bilinear) Drift(_ context.Context, req *sdk.StateRequest) error {
	for p, x := range req.State.Col(0) {
		for i := range 2 {
			req.Out.Col(i)[p] = (1 + req.Time) * (m.a.At(i, 0)*x + m.a.At(i, 1)*req.State.Col(1)[p])
		}
	}
	return nil
}

func (m bilinear) Diffusion(_ context.Context, req *sdk.StateRequest) error {
	for p, x := range req.State.Col(0) {
		for i := range 2 {
			for k, b := range m.b {
				req.Out.Col(3*i + k)[p] = b.At(i, 0)*x + b.At(i, 1)*req.State.Col(1)[p]
			}
		}
	}
	return nil
}

// moments integrates P′ = (1 + t)(A·P + P·Aᵀ) + Σ B·P·Bᵀ for P = E[Y·Yᵀ] by the midpoint rule, from Y = (1, 1).
func (m bilinear) moments(end float64) *mat.Dense {
	advance := func(from, at *mat.Dense, time, h float64) *mat.Dense {
		var rate, term mat.Dense
		term.Mul(m.a, at)
		rate.Add(&term, term.T())
		rate.Scale(1+time, &rate)
		for _, b := range m.b {
			term.Product(b, at, b.T())
			rate.Add(&rate, &term)
		}
		rate.Scale(h, &rate)
		rate.Add(&rate, from)
		return &rate
	}
	const steps = 500
	p, h := mat.NewDense(2, 2, []float64{1, 1, 1, 1}), end/steps
	for k := range steps {
		p = advance(p, advance(p, p, float64(k)*h, h/2), (float64(k)+0.5)*h, h)
	}
	return p
}

// gaussHermite returns the nodes and the weights of a product rule for independent normals.
func gaussHermite(dimensions int) (nodes sdk.Block, weights []float64) {
	const order = 4
	x, w := make([]float64, order), make([]float64, order)
	quad.Hermite{}.FixedLocations(x, w, math.Inf(-1), math.Inf(1))
	nodes = sdk.NewBlock(dimensions, int(math.Pow(order, float64(dimensions))))
	for p := range nodes.Paths {
		weight := 1.0
		for d, rest := 0, p; d < dimensions; d, rest = d+1, rest/order {
			nodes.Col(d)[p], weight = math.Sqrt2*x[rest%order], weight*w[rest%order]/math.SqrtPi
		}
		weights = append(weights, weight)
	}
	return nodes, weights
}

// A scheme of weak order k errs by h^(k+1) in one step. Quadrature gives that error without noise.
func TestWeakOrderForAStateDependentDiffusion(t *testing.T) {
	model := newBilinear()
	for method, order := range map[Method]float64{Euler: 1, PredictorCorrector: 2} {
		errorOf := func(h float64) float64 {
			s := scenario{method: method, dates: []float64{h}, step: 1, random: newRandom(1)}
			sampler := s.sampler(t, model)
			normals, weights := gaussHermite(sampler.Describe().Normals())
			start := sdk.NewBlock(2, normals.Paths)
			start.Fill([]float64{1, 1})
			states, excess := s.sample(t, sampler, start, normals), model.moments(h)
			for p, weight := range weights {
				y := mat.NewVecDense(2, pathOf(states, p))
				excess.RankOne(excess, -weight, y, y)
			}
			return excess.Norm(2)
		}
		if got := math.Log2(errorOf(0.02)/errorOf(0.01)) - 1; !(math.Abs(got-order) < 0.05) {
			t.Errorf("the weak order is %.3f, want %g", got, order)
		}
	}
}
