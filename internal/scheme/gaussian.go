package scheme

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Gaussian is the law, without drift, of the moving states over a step with constant diffusion of full rank.
// Its vectors and matrices cover the moving states only.
type Gaussian struct {
	*Coefficients
	Start, Length float64
	// Root is a triangular L with L·Lᵀ = a, the covariance rate. Whitener is its inverse.
	Root, Whitener [][]float64
	// Volatility holds √a_ii.
	Volatility []float64
	// LogPeak is the log density at the centre.
	LogPeak float64
}

// NewGaussian returns the Gaussian of a step, or the reason why the step has none.
func NewGaussian(model sdk.Dynamics, start, end float64) (*Gaussian, error) {
	g := &Gaussian{Coefficients: CoefficientsAt(model, start), Start: start, Length: end - start}
	if err := g.checkStep(end); err != nil {
		return nil, err
	}
	sigma := g.Sigma(1)
	if err := g.checkDrivers(sigma); err != nil {
		return nil, err
	}
	if err := g.factorise(sigma); err != nil {
		return nil, err
	}
	return g, checkFormulas(g.Info)
}

func (g *Gaussian) checkStep(end float64) error {
	if !(g.Length > 0) || math.IsInf(g.Length, 0) {
		return fmt.Errorf("the step from %g to %g has no positive length", g.Start, end)
	}
	for _, period := range g.Info.Periods {
		if period.Start > g.Start+sdk.SameTime && period.Start < end-sdk.SameTime {
			return fmt.Errorf("the model's coefficients change at %g, inside the step from %g to %g", period.Start, g.Start, end)
		}
	}
	switch {
	case len(g.Info.Loadings) > 0:
		return nil
	case g.Info.NotFlatBecause != "":
		return fmt.Errorf("the model has no coordinates with constant diffusion (%s)", g.Info.NotFlatBecause)
	}
	return errors.New("the model declares no coordinates with constant diffusion")
}

func (g *Gaussian) checkDrivers(sigma [][]float64) error {
	if len(g.Moving) == 0 {
		return fmt.Errorf("no state moves after time %g", g.Start)
	}
	for row, i := range g.Moving {
		g.Volatility = append(g.Volatility, floats.Norm(sigma[row], 2))
		if g.Volatility[row] == 0 {
			return fmt.Errorf("%s has a drift but no diffusion", g.Info.States[i].Name)
		}
	}
	if g.Drivers < len(g.Moving) {
		return fmt.Errorf("the model has fewer factors (%d) than moving states (%d)", g.Drivers, len(g.Moving))
	}
	return nil
}

// factorise works on the correlation, so that states of very different sizes do not look singular.
func (g *Gaussian) factorise(sigma [][]float64) error {
	n := len(sigma)
	// The triangle of the root follows that of the coupling, so that their product is triangular too.
	place := func(i int) int { return i }
	if g.coupledToLaterStates() {
		place = func(i int) int { return n - 1 - i }
	}
	correlation := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			correlation.SetSym(place(i), place(j), floats.Dot(sigma[i], sigma[j])/(g.Volatility[i]*g.Volatility[j]))
		}
	}
	var cholesky mat.Cholesky
	var root, inverse mat.TriDense
	singular := errors.New("the covariance of the moving states is singular: some are perfectly correlated with the others")
	if !cholesky.Factorize(correlation) || cholesky.Cond() > 1e12 {
		return singular
	}
	cholesky.LTo(&root)
	if inverse.InverseTri(&root) != nil {
		return singular
	}
	g.Root = Tabulate(n, n, func(i, j int) float64 { return g.Volatility[i] * root.At(place(i), place(j)) })
	g.Whitener = Tabulate(n, n, func(i, j int) float64 {
		// The inverse is often banded, but for rounding errors, and zeros cost nothing.
		if entry := inverse.At(place(i), place(j)); math.Abs(entry) > 1e-13 {
			return entry / g.Volatility[j]
		}
		return 0
	})
	for i := range n {
		g.LogPeak -= math.Log(g.Root[i][i] * math.Sqrt(2*math.Pi*g.Length))
	}
	return nil
}

func (g *Gaussian) coupledToLaterStates() bool {
	for row, i := range g.Moving {
		for _, l := range g.Moving[row+1:] {
			if g.Coupling(i, l) != 0 {
				return true
			}
		}
	}
	return false
}

// Whiten returns L⁻¹·v for the moving entries of a vector v over all states.
func (g *Gaussian) Whiten(r *Recipe, v []graph.Node) []graph.Node {
	return r.Linear(g.Whitener, nil, Pick(v, g.Moving))
}

// WhitenMatrix returns L⁻¹·A for a matrix A with a row per moving state.
func (g *Gaussian) WhitenMatrix(a [][]float64) [][]float64 {
	product := make([][]float64, len(a))
	for i, weights := range g.Whitener {
		product[i] = make([]float64, len(a[0]))
		for j, weight := range weights {
			if weight != 0 {
				floats.AddScaled(product[i], weight, a[j])
			}
		}
	}
	return product
}

// LogDensity returns the log density of the displacement Δ, given u = L⁻¹·Δ.
func (g *Gaussian) LogDensity(r *Recipe, u []graph.Node) graph.Node {
	return r.Dot(u, u).Scale(-0.5 / g.Length).Shift(g.LogPeak)
}

// Refusal words the reason why a density cannot serve a model, with the alternative.
func Refusal(reason error) error {
	return sdk.Invalid("", "has no density for this model: %v; use the sampler logeuler and no density", reason)
}
