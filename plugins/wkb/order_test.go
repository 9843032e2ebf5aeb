package wkb

import (
	"context"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/wentzel-mc/wentzel/sdk"
)

// exactLaw is the log density of a step of length t from time 0.
type exactLaw func(t float64, x, y []float64) float64

// cirLaw is the law of [flatCIR]: Y² is a multiple of a noncentral chi-square, a Poisson mixture of gammas.
func cirLaw(dimension, kappa float64) exactLaw {
	return func(t float64, x, y []float64) float64 {
		scale := -math.Expm1(-kappa*t) / kappa
		poisson := distuv.Poisson{Lambda: x[0] * x[0] * math.Exp(-kappa*t) / scale / 2}
		sum := 0.0
		for k := 0.0; k < 2*poisson.Lambda+200; k++ {
			sum += math.Exp(poisson.LogProb(k) + distuv.Gamma{Alpha: dimension/2 + k, Beta: 0.5 / scale}.LogProb(y[0]*y[0]))
		}
		return math.Log(2 * y[0] * sum)
	}
}

// linearLaw is the law of a model whose f is y, by Van Loan's matrix exponentials.
func linearLaw(model declared) exactLaw {
	n := len(model.States)
	return func(t float64, x, y []float64) float64 {
		affine, block := mat.NewDense(n+1, n+1, nil), mat.NewDense(2*n, 2*n, nil)
		for i, row := range model.Separable.Coupling {
			affine.Set(i, n, t*model.Separable.Offset[i])
			for j, m := range row {
				affine.Set(i, j, t*m)
				block.Set(i, j, -t*m)
				block.Set(n+j, n+i, t*m)
				block.Set(i, n+j, t*mat.Dot(mat.NewVecDense(model.Factors, model.Loadings[i]), mat.NewVecDense(model.Factors, model.Loadings[j])))
			}
		}
		var flow, both, covariance mat.Dense
		flow.Exp(affine)
		both.Exp(block)
		covariance.Mul(both.Slice(n, 2*n, n, 2*n).T(), both.Slice(0, n, n, 2*n))
		var mean mat.VecDense
		mean.MulVec(&flow, mat.NewVecDense(n+1, append(x[:n:n], 1)))
		normal, _ := distmv.NewNormal(mean.RawVector().Data[:n], mat.NewSymDense(n, covariance.RawMatrix().Data), nil)
		return normal.LogProb(y)
	}
}

// seasonal is dY = (sin(1 + 3t) − Y/(1 + t)) dt + dW, for which (1 + t)·Y is Gaussian.
func seasonal() (sdk.Dynamics, exactLaw) {
	model := undeclared(scalar(0.4, 0, "y", 1).dynamics())
	model.TimeDependent = true
	model.drift = func(_ context.Context, req *sdk.StateRequest) error {
		for p, y := range req.State.Col(0) {
			req.Out.Col(0)[p] = math.Sin(1+3*req.Time) - y/(1+req.Time)
		}
		return nil
	}
	primitive := func(t float64) float64 { return math.Sin(1+3*t)/9 - (1+t)*math.Cos(1+3*t)/3 }
	return model.dynamics(), func(t float64, x, y []float64) float64 {
		return distuv.Normal{
			Mu: (x[0] + primitive(t) - primitive(0)) / (1 + t), Sigma: math.Sqrt(((1+t)*(1+t)*(1+t)-1)/3) / (1 + t),
		}.LogProb(y[0])
	}
}

func meanError(t *testing.T, model sdk.Dynamics, law exactLaw, d sdk.Density, length float64) float64 {
	const paths = 12
	x := today(t, model)
	from := repeated(x, paths)
	to := diffused(model, sdk.NewBlock(len(x), paths), 1)
	for k := range to.Data {
		to.Data[k] = from.Data[k] + math.Sqrt(length)*to.Data[k]
	}
	sum := 0.0
	for p, value := range logDensities(t, d, from, to) {
		sum += math.Abs(value - law(length, x, pathOf(to, p)))
	}
	return sum / paths
}

func TestErrorShrinksAtTheDeclaredOrder(t *testing.T) {
	ou, rotating, cir := scalar(0.5, 0.3, "y", 0.4), swirl(), flatCIR(2, 5, 1)
	ou.Separable.Coupling[0][0] = -1.5
	rotating.Separable.F = []string{"y", "y"}
	timed, timedLaw := seasonal()
	for name, c := range map[string]struct {
		model  sdk.Dynamics
		law    exactLaw
		orders int
	}{
		"Ornstein-Uhlenbeck": {ou.dynamics(), linearLaw(ou), 3},
		"rotating":           {rotating.dynamics(), linearLaw(rotating), 3},
		"CIR":                {cir.dynamics(), cirLaw(5, 1), 3},
		"called rotating":    {undeclared(rotating.dynamics()).dynamics(), linearLaw(rotating), 3},
		"called CIR":         {undeclared(cir.dynamics()).dynamics(), cirLaw(5, 1), 3},
		"time-dependent":     {timed, timedLaw, 2},
	} {
		for order := range c.orders {
			var errors []float64
			for _, length := range []float64{0.02, 0.005} {
				d := newDensity(t, c.model, fmt.Sprint("order: ", order), length, true)
				if got := d.(sdk.DensityDescriber).DescribeDensity().Order; got != order {
					t.Errorf("%s declares order %d, want %d", name, got, order)
				}
				errors = append(errors, meanError(t, c.model, c.law, d, length))
			}
			if power := math.Log2(errors[0]/errors[1]) / 2; !(power > float64(order)+0.8) {
				t.Errorf("%s at order %d: the errors %.3g shrink like t^%.2f", name, order, errors, power)
			}
		}
	}
}

func TestConstantDriftIsExactAtEveryOrder(t *testing.T) {
	still := swirl()
	still.Separable.Coupling = [][]float64{{0, 0}, {0, 0}}
	model := swirl()
	model.Separable = &sdk.Separable{Offset: still.Separable.Offset}
	for _, yaml := range []string{"order: 0", "order: 1", "taylor: true", "order: 2"} {
		d := newDensity(t, model.dynamics(), yaml, 7, true)
		near(t, "the error with "+yaml, meanError(t, model.dynamics(), linearLaw(still), d, 7), 0, 1e-12)
		if !d.(sdk.DensityDescriber).DescribeDensity().Exact {
			t.Errorf("%s is not declared exact", yaml)
		}
	}
}

func TestChosenNodesResolveASingularDrift(t *testing.T) {
	model := flatCIR(4, 5, 0.5).dynamics()
	worst := func(yaml string) float64 {
		converged := newDensity(t, model, "nodes: 32", 1, true)
		law := func(_ float64, x, y []float64) float64 { return logDensity(t, converged, x, y) }
		return meanError(t, model, law, newDensity(t, model, yaml, 1, true), 1)
	}
	if chosen, two := worst("{}"), worst("nodes: 2"); chosen > 2e-6 || two < 1e-4 {
		t.Errorf("the error is %.2g with the chosen nodes, and %.2g with two", chosen, two)
	}
}

// Below dimension 3 the plain series has a correction like +t/(x·y), whose exponential has no integral.
func TestMassStaysNearOneCloseToABound(t *testing.T) {
	const points, end = 20000, 10.0
	for _, dimension := range []float64{2, 2.5, 5} {
		model := flatCIR(1.5, dimension, 0.5).dynamics()
		from, to := repeated([]float64{1.5}, points), sdk.NewBlock(1, points)
		for p := range points {
			to.Data[p] = end * math.Pow((float64(p)+0.5)/points, 2)
		}
		for _, yaml := range []string{"order: 1", "taylor: true", "order: 2"} {
			mass := 0.0
			for p, value := range logDensities(t, newDensity(t, model, yaml, 0.5, true), from, to) {
				mass += math.Exp(value) * 2 * math.Sqrt(end*to.Data[p]) / points
			}
			near(t, fmt.Sprintf("the mass in dimension %g with %s", dimension, yaml), mass, 1, 0.05)
		}
	}
}
