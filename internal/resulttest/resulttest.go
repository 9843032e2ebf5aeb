// Package resulttest makes up reports for the tests of what prints them. Their figures are not valuations.
package resulttest

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"

	"github.com/wentzel-mc/wentzel/host/result"
)

// Full returns a report of one product by three methods, with every kind of figure.
func Full() *result.Report {
	report := &result.Report{Version: result.Version, Provenance: result.Provenance{
		Wentzel: "v1.2.3", Platform: "linux/amd64", Kernels: "avx2", Seed: 7, Pipeline: json.RawMessage(`{"version":1}`),
		Files:   []result.Artifact{{Name: "curve.csv", SHA256: fmt.Sprintf("%064x", 1)}},
		Plugins: []result.Artifact{{Name: "libor", SHA256: fmt.Sprintf("%064x", 2)}},
	}}
	for i, method := range []string{"exact", "wkb0", "wkb1"} {
		report.Results = append(report.Results, bermudan(method, float64(i)))
	}
	report.Calibration = calibration()
	exact, wkb0 := &report.Results[0], &report.Results[1]
	exact.Weights, exact.Bias = nil, nil
	exact.UpperBound, exact.DualityGap = estimate(0.04345, 1.5e-4), estimate(1.9e-4, 2.1e-5)
	wkb0.Warnings = []string{"the weights' mean is far from one; shorten first_leg"}
	wkb0.Greeks[0].Estimator, wkb0.Greeks[0].Note = "bump (central)", "the sampler has no adjoint"
	wkb0.VarianceBound = &result.VarianceBound{Constants: [6]float64{0.08, 0.31, 1.02, 1.1, 0.004, 12.5}, Bound: 5.28, SecondMoment: 0.0931}
	return report
}

func calibration() *result.Calibration {
	fit := &result.Calibration{RMS: 1.4e-4, Worst: 2e-4}
	for i := range 30 {
		expiry, length, residual := float64(1+i/5), float64(1+i%5), 2e-4*math.Sin(float64(i))
		fit.Quotes = append(fit.Quotes, result.FittedQuote{
			Expiry: expiry, Length: length, Strike: 0.01, Coterminal: expiry+length == 6, Kind: "normal",
			Market: 0.006, Model: 0.006 + residual, Residual: residual, Simulated: estimate(0.006+residual, 1e-5),
		})
	}
	return fit
}

func estimate(value, stderr float64) *result.Estimate {
	return &result.Estimate{Value: value, Stderr: stderr}
}

func bermudan(method string, offset float64) result.Result {
	r := result.Result{
		Scenario: "10y", Product: "bermudan", Method: method, Setup: "sampler of " + method + ", policy bermudan", Paths: 524288,
		BasisPoints: true, Price: *estimate(0.04326+offset*1e-4, 1.4e-4), Bias: estimate(-2e-5, 3e-6),
		ImpliedVolatility: &result.ImpliedVolatility{Black: estimate(0.1812, 6e-4), Normal: estimate(0.00626, 2e-5)},
		Weights: &result.Weights{Mean: 1.002, EffectiveFraction: 0.987,
			Histogram: &result.Histogram{Low: 0.7, High: 1.4, Counts: []int{3, 20, 140, 610, 1400, 1200, 500, 160, 50, 13}}},
	}
	for paths := 8192; paths <= r.Paths; paths *= 2 {
		stderr := r.Price.Stderr * math.Sqrt(float64(r.Paths/paths))
		r.Convergence = append(r.Convergence, result.Snapshot{Paths: paths, Estimate: *estimate(r.Price.Value+(stderr-r.Price.Stderr)*math.Sin(offset+float64(paths)), stderr)})
	}
	add := func(greek string, e *result.Estimate, wrt ...string) {
		r.Greeks = append(r.Greeks, result.Greek{Greek: greek, Wrt: wrt, Estimate: *e, Estimator: "weighted-pathwise (adjoint)"})
	}
	forward := func(i int) string { return fmt.Sprintf("forwards[%d]", i) }
	for i := range 5 {
		x := float64(i)
		r.Exercise = append(r.Exercise, result.Exercise{Time: 10 + x, Probability: (0.2 + offset/100) / (1 + x)})
		add("delta", estimate(0.05*x-0.02+offset/500, 4e-4*(1+x)), forward(i))
		for j := range i + 1 {
			add("gamma", estimate(12*math.Cos(x-float64(j))/(1+x), 0.11), forward(j), forward(i))
		}
	}
	add("delta", estimate(0.52, 0.002), "curve.quotes[3]")
	r.Greeks[len(r.Greeks)-1].PerBasisPoint = estimate(0.52e-4, 0.002e-4)
	add("vega", estimate(0.2131, 0.0011), "volatility")
	add("theta", estimate(-0.00112, 2e-5), "time")
	return r
}

// Rewrite replaces every field of type T, such as each string or float64, throughout a report.
func Rewrite[T any](report *result.Report, change func(T) T) {
	var visit func(reflect.Value)
	visit = func(v reflect.Value) {
		switch {
		case v.Type() == reflect.TypeFor[T]():
			v.Set(reflect.ValueOf(change(v.Interface().(T))))
		case v.Kind() == reflect.Pointer && !v.IsNil():
			visit(v.Elem())
		case v.Kind() == reflect.Struct:
			for _, field := range v.Fields() {
				visit(field)
			}
		case v.Kind() == reflect.Slice || v.Kind() == reflect.Array:
			for i := range v.Len() {
				visit(v.Index(i))
			}
		}
	}
	visit(reflect.ValueOf(report))
}
