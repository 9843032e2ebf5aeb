package plugins_test

import (
	"math"
	"strconv"
	"testing"
	"time"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/wentzel-mc/wentzel/internal/pythontest"
)

// blackCall is E(X − strike)⁺ for a lognormal X with the given mean, whose log has the given variance.
func blackCall(mean, strike, variance float64) float64 {
	d := (math.Log(mean/strike) + variance/2) / math.Sqrt(variance)
	return mean*distuv.UnitNormal.CDF(d) - strike*distuv.UnitNormal.CDF(d-math.Sqrt(variance))
}

func TestExamplesPassTheirOwnTests(t *testing.T) {
	wentzel(t)
	for _, example := range []string{"go-model", "cir-density", "student-sampler"} {
		t.Run(example, func(t *testing.T) { run(t, example, "go", "test", "-count=1", "./...") })
	}
}

func TestGoModel(t *testing.T) {
	const spot, level, kappa, sigma, rate, expiry = 80.0, 70.0, 0.5, 0.3, 0.04, 0.25
	decay := math.Exp(-kappa * expiry)
	variance := sigma * sigma * (1 - decay*decay) / (2 * kappa)
	mean := level * math.Pow(spot/level, decay) * math.Exp(variance/2)
	want := math.Exp(-rate*expiry) * blackCall(mean, 80, variance)
	dir := build(t, "go-model")
	checkPrice(t, price(t, dir)[0], want, 1e-3)
	checkPrice(t, price(t, dir, "model.plugin=./tuned")[0], want, 1e-3)
}

// cirCall sums E(v − strike)⁺ over the Poisson mixture of gamma laws that a CIR process follows.
func cirCall(initial, kappa, theta, sigma, expiry, strike float64) (value float64) {
	c := 2 * kappa / (sigma * sigma * -math.Expm1(-kappa*expiry))
	mixture := distuv.Poisson{Lambda: c * initial * math.Exp(-kappa*expiry)}
	for k := 0.0; k < 200; k++ {
		shape := k + 2*kappa*theta/(sigma*sigma)
		call := shape/c*mathext.GammaIncRegComp(shape+1, c*strike) - strike*mathext.GammaIncRegComp(shape, c*strike)
		value += mixture.Prob(k) * call
	}
	return value
}

func TestCIRDensity(t *testing.T) {
	want := 1000 * cirCall(0.04, 1, 0.06, 0.15, 0.5, 0.05)
	results := price(t, build(t, "cir-density"))
	checkPrice(t, results[0], want, 0)
	checkPrice(t, results[1], want, 1e-3)
}

func TestStudentSampler(t *testing.T) {
	want := 1000 * math.Exp(-0.05) * blackCall(100*math.Exp(0.05), 200, 0.04)
	results := price(t, build(t, "student-sampler"))
	checkPrice(t, results[0], want, 0)
	if student, gaussian := results[0].Price.Stderr, results[1].Price.Stderr; student > gaussian/2 {
		t.Errorf("heavy tails give the error %g, and Gaussian ones %g", student, gaussian)
	}
}

func TestPythonModel(t *testing.T) {
	pythontest.Require(t)
	run(t, "python-model", wentzel(t), "plugin", "check", "./vasicek.py")
	run(t, "../../sdk/python/testdata", wentzel(t), "plugin", "check", "./pair.py", "--set", "spots=[3, 4]", "--set", "rate=0.05")

	// Jamshidian's formula, with bond prices from the mean and the variance of the rate's integral.
	const rate, mean, kappa, sigma = 0.03, 0.04, 0.3, 0.01
	b := func(kappa, t float64) float64 { return -math.Expm1(-kappa*t) / kappa }
	bond := func(t float64) float64 {
		variance := sigma * sigma / (kappa * kappa) * (t - 2*b(kappa, t) + b(2*kappa, t))
		return math.Exp(-mean*t - (rate-mean)*b(kappa, t) + variance/2)
	}
	want := bond(1) * blackCall(bond(5)/bond(1), 0.86, math.Pow(sigma*b(kappa, 4), 2)*b(2*kappa, 1))
	checkPrice(t, price(t, "python-model")[0], want, 2e-4)
}

// BenchmarkRequiredMethodsOnly prices by wkb with a model that has only the required methods, and with the same
// model with every capability. It reports CPU time over all processes, which Windows does not add up.
func BenchmarkRequiredMethodsOnly(b *testing.B) {
	dir := build(b, "go-model")
	const paths = 1 << 25
	cost := func(model string) time.Duration {
		_, state := run(b, dir, wentzel(b), runArguments("model.plugin="+model, "simulation.paths="+strconv.Itoa(paths))...)
		return state.UserTime() + state.SystemTime()
	}
	var plain, tuned time.Duration
	for b.Loop() {
		plain, tuned = plain+cost("./commodity"), tuned+cost("./tuned")
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(plain)/float64(paths*b.N), "plain-ns/path")
	b.ReportMetric(float64(tuned)/float64(paths*b.N), "tuned-ns/path")
	b.ReportMetric(float64(plain)/float64(tuned), "ratio")
}
