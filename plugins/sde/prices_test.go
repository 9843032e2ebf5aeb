package sde_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/wentzel-mc/wentzel/internal/black"
	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/plugins/wkb"
	"github.com/wentzel-mc/wentzel/sdk"
)

// noncentralChiSquare is the distribution function, as a Poisson mixture.
func noncentralChiSquare(x, degrees, centrality float64) float64 {
	total := 0.0
	for k := 0.0; k < centrality+200; k++ {
		total += distuv.Poisson{Lambda: centrality / 2}.Prob(k) * mathext.GammaIncReg(degrees/2+k, x/2)
	}
	return total
}

// cevCall is Schroder's formula for β < 1, with absorption at zero.
func cevCall(spot, strike, r, q, sigma, beta, end float64) float64 {
	growth := 2 * (r - q) * (beta - 1)
	scale := (1 - beta) * (1 - beta) * sigma * sigma * math.Expm1(growth*end) / growth
	a, b, c := math.Pow(strike*math.Exp((q-r)*end), 2*(1-beta))/scale, 1/(1-beta), math.Pow(spot, 2*(1-beta))/scale
	return spot*math.Exp(-q*end)*(1-noncentralChiSquare(a, b+2, c)) - strike*math.Exp(-r*end)*noncentralChiSquare(c, b, a)
}

// hestonCall is Lewis's formula without interest or dividends.
func hestonCall(spot, strike, v0, kappa, theta, sigma, rho, end float64) float64 {
	integrand := func(u float64) float64 {
		b, s2, t := complex(kappa-rho*sigma/2, -rho*sigma*u), complex(sigma*sigma, 0), complex(end, 0)
		d := cmplx.Sqrt(b*b + s2*complex(u*u+0.25, 0))
		g, decay := (b-d)/(b+d), cmplx.Exp(-d*t)
		exponent := complex(kappa*theta, 0)*((b-d)*t-2*cmplx.Log((1-g*decay)/(1-g))) + complex(v0, 0)*(b-d)*(1-decay)/(1-g*decay)
		return real(cmplx.Exp(exponent/s2+complex(0, u*math.Log(spot/strike)))) / (u*u + 0.25)
	}
	return spot - math.Sqrt(spot*strike)/math.Pi*quad.Fixed(integrand, 0, 300, 2000, nil, 0)
}

// checkCall compares a call on S struck at 100 and its central differences with their exact values.
func checkCall(t *testing.T, yaml string, flatten bool, end float64, exact func(spot float64) float64) {
	t.Helper()
	const bump = 2
	model := build(t, yaml, flatten)
	price := func(spot float64) []float64 {
		start := initial(model)
		start[0] = spot
		return deflated(t, model, end, simulate(t, model, "", start, end), "S", call(100))
	}
	down, centre, up := price(100-bump), price(100), price(100+bump)
	delta, gamma := make([]float64, paths), make([]float64, paths)
	for p := range centre {
		delta[p], gamma[p] = (up[p]-down[p])/(2*bump), (up[p]-2*centre[p]+down[p])/(bump*bump)
	}
	checkMean(t, "price", centre, exact(100))
	checkMean(t, "Delta", delta, (exact(100+bump)-exact(100-bump))/(2*bump))
	checkMean(t, "Gamma", gamma, (exact(100+bump)-2*exact(100)+exact(100-bump))/(bump*bump))
}

func TestCEVCall(t *testing.T) {
	exact := func(spot float64) float64 { return cevCall(spot, 100, 0.05, 0.1, 2, 0.5, 1.2) }
	checkClose(t, "Schroder's price", exact(100), 5.53356595, 1e-8)
	for _, flatten := range []bool{false, true} {
		t.Run(fmt.Sprint("flat ", flatten), func(t *testing.T) { checkCall(t, cev, flatten, 1.2, exact) })
	}
}

func TestHestonCall(t *testing.T) {
	exact := func(spot float64) float64 {
		return hestonCall(spot*math.Exp(-0.02), 100*math.Exp(-0.01), 0.04, 4, 0.25, 1, -0.5, 1)
	}
	checkClose(t, "Lewis's price", exact(100), 16.070155, 1e-7)
	checkCall(t, heston, false, 1, exact)
}

func TestHestonThatReachesZero(t *testing.T) {
	model := build(t, `
states:
  - {name: S, initial: 100, diffusion: S * v^0.5}
  - {name: v, initial: 0.04, drift: 1.5 * (0.04 - v), diffusion: 0.6 * sqrt(v)}
correlation: -0.7`, false)
	states := simulate(t, model, "", initial(model), 1)
	checkMean(t, "call", deflated(t, model, 1, states, "S", call(100)), hestonCall(100, 100, 0.04, 1.5, 0.04, 0.6, -0.7, 1))
	checkMean(t, "S", deflated(t, model, 1, states, "S_reinvested", itself), 100)
}

func TestCEVIsAbsorbedAtZero(t *testing.T) {
	for _, beta := range []float64{0.4, 0.5, 0.8} {
		for _, flatten := range []bool{false, true} {
			t.Run(fmt.Sprint(beta, " flat ", flatten), func(t *testing.T) {
				model := build(t, "rate: 0.05\n"+oneState(1, "0.05 * x", fmt.Sprintf("0.5 * x^(%v)", beta)), flatten)
				states := simulate(t, model, "", initial(model), 3)
				checkMean(t, "call", deflated(t, model, 3, states, "x", call(1)), cevCall(1, 1, 0.05, 0, 0.5, beta, 3))
				checkMean(t, "x", deflated(t, model, 3, states, "x", itself), 1)
			})
		}
	}
}

func TestCEVWithANegativePower(t *testing.T) {
	model := build(t, "rate: 0.05\n"+oneState(1, "0.05 * x", "0.15 / x"), false)
	states := simulate(t, model, "", initial(model), 1)
	checkMean(t, "call", deflated(t, model, 1, states, "x", call(1)), cevCall(1, 1, 0.05, 0, 0.15, -1, 1))
	if warnings := model.Describe().Warnings; len(warnings) != 1 {
		t.Errorf("the warnings are %q, want one about absorption", warnings)
	}
	if drift := at(t, model.Drift, 1, 0, -1e-3)[0]; drift > -1e3 {
		t.Errorf("an absorbed path has the drift %v, and may come back", drift)
	}
}

// With this drift, asinh x is a Brownian motion, which the fitted coordinate is not told.
func TestDiffusionWithoutAClosedForm(t *testing.T) {
	model := build(t, oneState(0.5, "0.045 * x", "0.3 * sqrt(1 + x^2)"), true)
	for _, y := range []float64{-15, -1, 0, 4} {
		checkClose(t, "x", at(t, model.FromWorking, 1, 0, y)[0], math.Sinh(math.Asinh(0.5)+0.3*y), 1e-8)
		checkClose(t, "1 + drift", 1+at(t, model.Drift, 1, 0, y)[0], 1, 1e-12)
	}
}

func TestCIR(t *testing.T) {
	const kappa, theta, start, end = 1.0, 0.04, 0.03, 2.0
	for _, sigma := range []float64{0.1, 0.28, 0.5} {
		for _, flatten := range []bool{false, true} {
			t.Run(fmt.Sprint(sigma, " flat ", flatten), func(t *testing.T) {
				model := build(t, oneState(start, "0.04 - x", fmt.Sprint(sigma, " * sqrt(x)")), flatten)
				states := simulate(t, model, "", initial(model), end)
				scale := 4 * kappa / (sigma * sigma * -math.Expm1(-kappa*end))
				below := noncentralChiSquare(scale*theta, 4*kappa*theta/(sigma*sigma), scale*start*math.Exp(-kappa*end))
				checkMean(t, "mean", deflated(t, model, end, states, "x", itself), theta+(start-theta)*math.Exp(-kappa*end))
				checkMean(t, "digital", deflated(t, model, end, states, "x", func(x float64) float64 { return math.Ceil(call(theta)(x) / 1e3) }), 1-below)
			})
		}
	}
}

func TestShortRateDiscounts(t *testing.T) {
	const kappa, theta, sigma, start, end = 0.5, 0.05, 0.02, 0.03, 5.0
	model := build(t, "rate: x\n"+oneState(start, "0.5 * (0.05 - x)", "0.02"), true)
	b := -math.Expm1(-kappa*end) / kappa
	vasicek := math.Exp((theta-sigma*sigma/(2*kappa*kappa))*(b-end) - sigma*sigma*b*b/(4*kappa) - b*start)
	states := simulate(t, model, "", initial(model), end)
	checkMean(t, "bond", deflated(t, model, end, states, "x", func(float64) float64 { return 1 }), vasicek)
}

func TestCoefficientsThatChangeWithTime(t *testing.T) {
	model := build(t, `
parameters: {q: 0.01}
rate: "t <= 0.4 ? 0.02 : 0.1 * t"
states: [{name: S, initial: 100, drift: "((t <= 0.4 ? 0.02 : 0.1 * t) - q) * S", diffusion: "(t <= 0.7 ? 0.1 : 0.5) * S"}]`, false)
	integral := 0.02*0.4 + 0.05*(1-0.16)
	checkClose(t, "bond", observe(t, model, 0, sdk.NewBlock(1, 1), "bond", 1)[0], math.Exp(-integral), 1e-13)
	states := simulate(t, model, "step: 0.1", initial(model), 1)
	want := black.Price(1, 100*math.Exp(-0.01), 100*math.Exp(-integral), math.Sqrt(0.7*0.01+0.3*0.25))
	checkMean(t, "call", deflated(t, model, 1, states, "S", call(100)), want)
	checkMean(t, "S", deflated(t, model, 1, states, "S_reinvested", itself), 100)
}

func TestSABRIsAMartingale(t *testing.T) {
	model := build(t, sabr(0.5, 0.06), false)
	checkMean(t, "F", deflated(t, model, 2, simulate(t, model, "", initial(model), 2), "F_reinvested", itself), 0.03)
}

// Quadrature of the expansion leaves no noise to hide behind.
func TestWKBPricesTheCEVCall(t *testing.T) {
	const nodes, end = 200, 1.2
	model := build(t, cev, true)
	density := plugintest.Density(t, wkb.Plugin(), "order: 1", sdk.DensityRequest{Model: model, End: end})
	from, to, weights, logs := sdk.NewBlock(1, nodes), sdk.NewBlock(1, nodes), make([]float64, nodes), make([]float64, nodes)
	from.Fill(at(t, model.ToWorking, 1, 0, 100))
	quad.Legendre{}.FixedLocations(to.Data, weights, from.Data[0], at(t, model.ToWorking, 1, 0, 500)[0])
	must(t, density.LogDensity(t.Context(), &sdk.LogDensityRequest{From: from, To: to, Out: logs}))
	price := 0.0
	for k, value := range deflated(t, model, end, to, "S", call(100)) {
		price += weights[k] * math.Exp(logs[k]) * value
	}
	t.Log(price)
	checkClose(t, "price", price, 5.53356595, 2e-4)
}
