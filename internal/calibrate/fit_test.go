package calibrate

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/lmm"
	"github.com/wentzel-mc/wentzel/internal/settings"
)

const eurFile = "../../examples/eur-calibration.yaml"

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func load(t testing.TB, path string, overrides ...string) *Spec {
	t.Helper()
	spec, err := Load(path, overrides)
	must(t, err)
	return spec
}

// modelOf builds the model under the key "model" of a document.
func modelOf(t testing.TB, text []byte, dir string) (*lmm.Model, *document.Node) {
	t.Helper()
	root, err := document.Parse("pipeline", text, dir)
	must(t, err)
	var s modelSettings
	must(t, settings.Decode(root.Get("model"), "model", &s).Err())
	model, err := lmm.New(s.Settings)
	must(t, err)
	return model, root.Get("model")
}

// fitAgainst stands in for Monte Carlo with the uncorrected closed form, which truth changes in each round.
func fitAgainst(t testing.TB, truth func(round int, stdDev float64) float64, path string, overrides ...string) *Result {
	t.Helper()
	instruments, round := load(t, path, overrides...).instruments, 0
	r, err := load(t, path, overrides...).Fit(t.Context(), func(_ context.Context, pipeline []byte) (*result.Report, error) {
		model, _ := modelOf(t, pipeline, ".")
		values, _ := stdDevs(model, slices.Repeat([]float64{1}, len(model.Forwards)), instruments)
		report := &result.Report{}
		for q, in := range instruments {
			normal := &result.Estimate{Value: in.volatility(normalKind, truth(round, values[q])), Stderr: 0.01 * basisPoint}
			report.Results = append(report.Results, result.Result{ImpliedVolatility: &result.ImpliedVolatility{Normal: normal}})
		}
		round++
		return report, nil
	})
	must(t, err)
	return r
}

func fit(t testing.TB, path string, overrides ...string) *Result {
	t.Helper()
	return fitAgainst(t, func(_ int, stdDev float64) float64 { return stdDev }, path, overrides...)
}

func TestEURSquareFitsInEveryForm(t *testing.T) {
	for _, overrides := range [][]string{
		nil, {"model.shift=2%"}, {"model.factors=1"}, {"model.factors=3"}, {"model.accrual=6M", "model.rates=38"}, {"model.in_arrears=true"},
		{"model.correlation={schoenmakers_coffey: {long_term: 0.4}}"}, {"model.correlation={long_term: 0.9}"}, {"model.correlation=0.5"},
		{"model.volatility={abcd: {a: 1, b: 1, c: 3, d: 1}}"},
		{"model.volatility={time_to_reset: {from: [0, 1, 2, 4, 7], values: [0.2, 0.2, 0.2, 0.2, 0.2]}}"},
	} {
		r := fit(t, eurFile, overrides...)
		if !r.Converged || len(r.Quotes) != 70 || r.Filtered != 126 || r.RMS > 3*basisPoint || *r.WorstCoterminal > 0.1*basisPoint || r.Warnings != nil {
			t.Errorf("%v:\n%s%s", overrides, r.Text(), r.Failure)
		}
	}
}

// The quotes are Black's volatilities of caplets in a known model, which are its root mean squares.
func TestCapletsRecoverTheirModel(t *testing.T) {
	for _, inArrears := range []bool{false, true} {
		content := "expiry,strike,shifted_vol\n"
		for reset := 1.0; reset <= 6; reset++ {
			variance, years := 0.3*0.3*min(reset, 3)+0.15*0.15*max(reset-3, 0), reset
			if inArrears {
				variance, years = variance+math.Pow([]float64{0.3, 0.15}[int(min(reset/3, 1))], 2)/3, reset+1
			}
			content += fmt.Sprintf("%v,%v%%,%v\n", reset, reset/2-1, math.Sqrt(variance/years))
		}
		dir := t.TempDir()
		write(t, dir, "caplets.csv", content)
		r := fit(t, write(t, dir, "fit.yaml", fmt.Sprintf(`version: 1
model: {plugin: libor, first_reset: 1, accrual: 1, rates: 6, forwards: 0, shift: 2%%, factors: 1, in_arrears: %v,
  volatility: {calendar_time: {from: [0, 3], values: [0.2, 0.2]}}}
quotes: {files: [{file: caplets.csv, kind: black, shift: 2%%}]}
fit: {free: [shape]}`, inArrears)))
		if got := r.model.Volatility.CalendarTime.Values; !r.Converged || !(math.Hypot(got[0]-0.3, got[1]-0.15) < 1e-5) {
			t.Errorf("in arrears %v: got %v\n%s", inArrears, got, r.Text())
		}
	}
}

func TestWeightsEqualBumps(t *testing.T) {
	const bump = 1e-5
	spec := load(t, eurFile, "model.accrual=6M", "model.rates=38")
	for _, in := range spec.instruments {
		for k, weight := range in.weights {
			logRate := func(by float64) float64 {
				term, moved := *spec.term, *in
				term.Forwards = slices.Clone(term.Forwards)
				rate := &term.Forwards[in.leg.Start()+k]
				*rate = (*rate+term.Shift)*math.Exp(by) - term.Shift
				moved.setForward(&term)
				return math.Log(moved.forward + term.Shift)
			}
			if want := (logRate(bump) - logRate(-bump)) / (2 * bump); !(math.Abs(weight-want) < 1e-8) {
				t.Fatalf("%s: weight %d is %v, want %v", in.label(), k, weight, want)
			}
		}
	}
}

func TestABiasedClosedFormIsCorrected(t *testing.T) {
	r := fitAgainst(t, func(_ int, stdDev float64) float64 { return stdDev * (1 + 0.05*stdDev) }, eurFile)
	if !r.Converged || r.Check.Corrections == 0 || math.Abs(r.Check.Coterminal.Value) > 0.25*basisPoint {
		t.Errorf("got\n%s%s", r.Text(), r.Failure)
	}
	if r = fit(t, eurFile); r.Check.Corrections != 0 {
		t.Errorf("an exact closed form was corrected %d times", r.Check.Corrections)
	}
}

func TestFailuresSayWhy(t *testing.T) {
	drifting := func(round int, stdDev float64) float64 { return stdDev * (1.02 + 0.02*float64(round)) }
	for want, r := range map[string]*Result{
		"above fit.tolerance, 3 bp":  fit(t, eurFile, "model.volatility=0.2"),
		"a co-terminal is missed by": fit(t, eurFile, "fit.free=[shape, correlation]", "model.volatility=0.2", "fit.tolerance=1%"),
		"by Monte Carlo":             fitAgainst(t, drifting, eurFile),
	} {
		if r.Converged || !strings.Contains(r.Failure, want) {
			t.Errorf("got %q, want %q", r.Failure, want)
		}
	}
}

func TestAnInterruptedFitEnds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := load(t, eurFile).Fit(ctx, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTheWrittenModelIsTheFittedOne(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "curve.csv", "date,1Y,9Y\n2026-01-02,1%,2%\n2026-01-05,2%,3%")
	r := fit(t, write(t, dir, "fit.yaml", `version: 1
model: {plugin: libor, first_reset: 1, accrual: 1, rates: 2, curve: {file: curve.csv, kind: par_swap, frequency: 1, date: latest},
  correlation: [[1, 0.8], [0.8, 1]]}
quotes: {list: [{expiry: 1, black: 0.2, strike: 3%, shift: 1%}, {expiry: 1, length: 2, normal: 70bp}]}
fit: {coterminal: {end: 3}}`))
	folder := filepath.Join(dir, "models")
	must(t, os.Mkdir(folder, 0o700))
	write(t, folder, "model.yaml", string(r.ModelYAML(folder)))
	write(t, dir, "curve.csv", "date,1Y,9Y\n2026-01-05,2%,3%\n2026-01-06,4%,5%")

	model, node := modelOf(t, []byte("model: {include: models/model.yaml}"), dir)
	if model.Fingerprint() != r.fingerprint || model.Cautions() != nil || node.Get("curve").Get("file").Text() != "../curve.csv" {
		t.Errorf("the model has the cautions %q:\n%s", model.Cautions(), r.ModelYAML(folder))
	}
	var record result.Calibration
	text, err := node.Get("calibration").MarshalJSON()
	must(t, errors.Join(err, json.Unmarshal(text, &record)))
	summary := func(c result.Calibration) string { return string((&Result{Calibration: c}).Text()) }
	if summary(record) != summary(r.Calibration) || record.Quotes[0].Shift != 0.01 {
		t.Errorf("the record is\n%s\nwant\n%s", summary(record), summary(r.Calibration))
	}
}

func BenchmarkFit(b *testing.B) {
	for _, perYear := range []int{1, 4} {
		b.Run(fmt.Sprint(19*perYear), func(b *testing.B) {
			for b.Loop() {
				fit(b, eurFile, fmt.Sprint("model.accrual=", 1/float64(perYear)), fmt.Sprint("model.rates=", 19*perYear))
			}
		})
	}
}
