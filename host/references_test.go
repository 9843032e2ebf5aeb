package host_test

import (
	"math"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/wentzel-mc/wentzel/internal/black"
)

// The values of the put and of the two-asset call come from grid solvers.
func TestBermudanPut(t *testing.T) {
	r := run(t, "bermudan-put.yaml", "greeks=[delta, gamma]", "simulation.paths=65536", "methods=[{upper_bound: {outer: 128, inner: 64}}]").Results[0]
	near(t, "the price", r.Price, 4.47781, 0.001*4.47781)
	near(t, "delta", r.Greeks[0].Estimate, -0.69586, 0.02*0.69586)
	near(t, "gamma", r.Greeks[1].Estimate, 0.086704, 0.02*0.086704)
	if bound := r.UpperBound; bound.Value+4*bound.Stderr < 4.47781 || bound.Value > 4.7 {
		t.Errorf("the upper bound is %v", *bound)
	}
}

func TestMaxCall(t *testing.T) {
	r := run(t, "max-call.yaml", "simulation.paths=131072").Results[0]
	near(t, "the price", r.Price, 13.9017, 0.001*13.9017)
	for k, want := range []float64{0.3344, 0.3344, 0.012817, -0.004654, 0.012817} {
		near(t, r.Greeks[k].Greek, r.Greeks[k].Estimate, want, 0.02*math.Abs(want))
	}
	// Andersen and Broadie's interval.
	five := run(t, "max-call.yaml", "model.spots=[100, 100, 100, 100, 100]", "greeks=null", "simulation.paths=131072").Results[0]
	near(t, "five assets", five.Price, (26.109+26.292)/2, (26.292-26.109)/2)
}

// cevCall sums over the Poisson number of exponential terms that make up the square-root process at expiry.
func cevCall(spot float64) float64 {
	const rate, growth, sigma, strike, expiry = 0.05, -0.05, 2, 100, 1.2
	scale := sigma * sigma * math.Expm1(growth*expiry) / (2 * growth)
	terms := distuv.Poisson{Lambda: spot * math.Exp(growth*expiry) / scale}
	var sum float64
	for n := 1.0; n < 400; n++ {
		sum += terms.Prob(n) * (n*scale*mathext.GammaIncRegComp(n+1, strike/scale) - strike*mathext.GammaIncRegComp(n, strike/scale))
	}
	return math.Exp(-rate*expiry) * sum
}

func TestCEV(t *testing.T) {
	if math.Abs(cevCall(100)-5.53356595) > 1e-7 {
		t.Fatalf("the closed form gives %.8f", cevCall(100))
	}
	for _, methods := range []string{"methods[0].name=wkb1", "methods=null", "methods=[{sampler: logeuler}]"} {
		r := run(t, "cev.yaml", methods).Results[0]
		near(t, r.Setup, r.Price, cevCall(100), 3e-4*cevCall(100))
		near(t, r.Setup+": delta", r.Greeks[0].Estimate, slope(cevCall, 100), 1e-3*slope(cevCall, 100))
		near(t, r.Setup+": gamma", r.Greeks[1].Estimate, curve(cevCall, 100), 2e-3*curve(cevCall, 100))
	}
}

// hestonCall is Lewis's integral.
func hestonCall(spot, v0 float64) float64 {
	const rate, dividend, kappa, theta, sigma, rho, strike = 0.01, 0.02, 4, 0.25, 1, -0.5, 100
	integrand := func(u float64) float64 {
		z := complex(u, -0.5)
		b := kappa - rho*sigma*1i*z
		d := cmplx.Sqrt(b*b + sigma*sigma*(1i*z+z*z))
		g, decay := (b-d)/(b+d), cmplx.Exp(-d)
		exponent := kappa*theta*(b-d-2*cmplx.Log((1-g*decay)/(1-g))) + complex(v0, 0)*(b-d)*(1-decay)/(1-g*decay)
		return real(cmplx.Exp(complex(0, u*(math.Log(spot/strike)+rate-dividend))+exponent/(sigma*sigma))) / (u*u + 0.25)
	}
	return spot*math.Exp(-dividend) - math.Sqrt(spot*strike)*math.Exp(-(rate+dividend)/2)/math.Pi*quad.Fixed(integrand, 0, 60, 1000, nil, 0)
}

func TestHeston(t *testing.T) {
	r := run(t, "heston.yaml", "simulation.paths=65536", `greeks=[delta, {greek: gamma, wrt: S}]`).Results[0]
	bySpot := func(spot float64) float64 { return hestonCall(spot, 0.04) }
	near(t, "the price", r.Price, 16.070155, 5e-4*16.070155)
	near(t, "delta", greek(t, r, "delta", "S").Estimate, 0.599471, 1e-3)
	near(t, "gamma", greek(t, r, "gamma", "S", "S").Estimate, 0.0092875, 0.01*0.0092875)
	near(t, "delta to v", greek(t, r, "delta", "v").Estimate, slope(func(v float64) float64 { return hestonCall(100, v) }, 0.04), 0.1)
	near(t, "the integral", r.Price, bySpot(100), 5e-4*16.070155)
	contains(t, refusal(t, "heston.yaml", "methods=[{density: wkb}]"), "methods[0].density", "logeuler")
}

func TestCarriedValues(t *testing.T) {
	report := run(t, oneAsset, "greeks=[delta, gamma]", `products=[
		{name: geometric, type: formula, payoff: "max(exp(sum / 4) - 100, 0)", exercise: 2, observe: {to: 2, count: 4},
		 carry: [{name: sum, initial: 0, update: "sum + log(S[0])"}]},
		{name: relative, type: formula, payoff: "max(S[0] - first, 0)", exercise: 2, carry: [{name: first, initial: "S[0]", update: first}]}]`)
	geometric := func(spot float64) float64 {
		// The mean of the log over 0.5, 1, 1.5 and 2 has the mean time 1.25 and the variance σ²·Σ min(s, t)/16.
		variance := 0.04 * 15 / 16
		return math.Exp(-0.1) * black.Price(1, spot*math.Exp((0.03-0.02)*1.25+variance/2), 100, math.Sqrt(variance))
	}
	relative := func(spot float64) float64 {
		return math.Exp(-0.1) * black.Price(1, spot*math.Exp(0.06), spot, 0.2*math.Sqrt2)
	}
	for p, value := range []func(float64) float64{geometric, relative} {
		r := report.Results[p]
		near(t, r.Product, r.Price, value(100), 0)
		near(t, r.Product+" delta", r.Greeks[0].Estimate, slope(value, 100), 1e-9)
		near(t, r.Product+" gamma", r.Greeks[1].Estimate, curve(value, 100), 1e-5)
	}
}

func TestRateProductsObeyParity(t *testing.T) {
	const terms = "strike: 0.032, notional: [100, 80, 50, 20]"
	report := run(t, smallRates, "methods=null", "greeks=null", "simulation={paths: 4096, control_variates: false}", `products=[
		{type: cap, `+terms+`}, {type: floor, `+terms+`}, {type: swap, `+terms+`},
		{name: payer, type: swaption, `+terms+`}, {name: receiver, type: swaption, side: receiver, `+terms+`},
		{name: bermudan, type: swaption, side: receiver, exercise: {every: 1}, `+terms+`}, {type: cancellable_swap, exercise: {every: 1}, `+terms+`},
		{name: par, type: swap, strike: atm, frequency: 0.5}]`)
	price := map[string]float64{}
	for _, r := range report.Results {
		price[r.Product] = r.Price.Value
	}
	var swap float64
	for i, notional := range []float64{100, 80, 50, 20} {
		swap += notional * (0.03 - 0.032) / math.Pow(1.03, float64(i+2))
	}
	near(t, "the swap", report.Results[2].Price, swap, 1e-4)
	near(t, "cap less floor", report.Results[0].Price, price["floor"]+swap, 4*report.Results[1].Price.Stderr)
	near(t, "the par swap", report.Results[7].Price, 0, 1e-6)
	for what, miss := range map[string]float64{
		"payer less receiver":  price["payer"] - price["receiver"] - price["swap"],
		"the cancellable swap": price["cancellable_swap"] - price["swap"] - price["bermudan"],
	} {
		if math.Abs(miss) > 1e-12 {
			t.Errorf("%s misses parity by %g", what, miss)
		}
	}
}

// Cancelling the coupons of a swap is entering the opposite one, so a formula with flows must match.
func TestCallableFlowsMatchACancellableSwap(t *testing.T) {
	report := run(t, smallRates, "greeks=[delta]", "methods=[{upper_bound: {outer: 256, inner: 128}}]", `products=[
		{type: cancellable_swap, strike: 0.03, exercise: [2, 3, 4]},
		{type: formula, cashflow: "(rate(t, t + 1) - 0.03) * bond(t + 1)", observe: [1, 2, 3, 4], exercise: [2, 3, 4],
		 payoff: "(0.03 - rate(t, t + 1)) * bond(t + 1)"}]`)
	swap, formula := report.Results[0], report.Results[1]
	agree(t, "the price", formula.Price, swap.Price, 0.1*bp)
	agree(t, "the upper bound", *formula.UpperBound, *swap.UpperBound, 0.5*bp)
	for k, g := range formula.Greeks {
		agree(t, g.Wrt[0], g.Estimate, swap.Greeks[k].Estimate, 0.01*g.Value)
	}
}
