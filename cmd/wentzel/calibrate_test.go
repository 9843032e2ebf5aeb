package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/calibrate"
)

const (
	eurCalibration = "../../examples/eur-calibration.yaml"
	eurBermudan    = "../../examples/eur-bermudan.yaml"
	eurCurve       = "../../examples/data/eur_swap_6m_20160930.csv"
)

// outcome is what a user sees of one command.
type outcome struct {
	status         int
	stdout, stderr string
}

// invoke runs the command in this process. Words with an equals sign are given to --set.
func invoke(t *testing.T, words ...string) outcome {
	t.Helper()
	var args []string
	for _, word := range words {
		if key, _, set := strings.Cut(word, "="); set && !filepath.IsAbs(key) {
			args = append(args, "--set")
		}
		args = append(args, word)
	}
	var stdout, stderr bytes.Buffer
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	return outcome{execute(t.Context(), root), stdout.String(), stderr.String()}
}

func (o outcome) expect(t *testing.T, status int, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(o.stdout+o.stderr, text) {
			t.Errorf("%q is not in\n%s%s", text, o.stdout, o.stderr)
		}
	}
	if o.status != status {
		t.Fatalf("exit status %d, want %d: %s", o.status, status, o.stderr)
	}
}

func printed[T any](t *testing.T, o outcome) (value T) {
	t.Helper()
	o.expect(t, exitDone)
	if err := json.Unmarshal([]byte(o.stdout), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

// valued returns the results of a pipeline by product.
func valued(t *testing.T, file string, overrides ...string) map[string]result.Result {
	t.Helper()
	results := map[string]result.Result{}
	for _, r := range printed[result.Report](t, invoke(t, append([]string{"run", file, "--json"}, overrides...)...)).Results {
		results[r.Product] = r
	}
	return results
}

func scratchFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func textOf(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// agrees allows four standard errors and some slack.
func agrees(t *testing.T, what string, got result.Estimate, want, slack float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= 4*got.Stderr+slack) {
		t.Errorf("%s is %v ± %.2g, want %v", what, got.Value, got.Stderr, want)
	}
}

func TestCalibratedModelRepricesTheCoterminals(t *testing.T) {
	dir := t.TempDir()
	model, page := filepath.Join(dir, "model.yaml"), filepath.Join(dir, "fit.html")
	fit := printed[calibrate.Result](t, invoke(t, "calibrate", eurCalibration, "--json", "--out", model, "--report", page, "check.paths=16384"))
	if !fit.Converged || len(fit.Quotes) != 70 || fit.RMS > 3e-4 || fit.Check.Paths != 16384 || !strings.Contains(textOf(t, page), "70 quotes") {
		t.Errorf("got\n%s", fit.Text())
	}

	// The market's figures are copied from the file of volatilities.
	market := map[string]float64{"1": 0.00544, "2": 0.00557, "3": 0.00582, "4": 0.006, "5": 0.00617, "7": 0.00644, "10": 0.00664}
	pipeline := "version: 1\nmodel: {include: none}\nsimulation: {paths: 65536, seed: 7}\nproducts:\n"
	for expiry := range market {
		pipeline += "  - {name: '" + expiry + "', type: swaption, strike: atm, start: " + expiry + ", end: 11}\n"
	}
	committed, _ := filepath.Abs("../../examples/eur-model.yaml")
	for _, file := range []string{model, committed} {
		path := scratchFile(t, "pipeline.yaml", strings.Replace(pipeline, "none", "'"+file+"'", 1))
		report := printed[result.Report](t, invoke(t, "run", path, "--json", "--report", page))
		for _, r := range report.Results {
			if got := r.ImpliedVolatility.Normal.Value; !(math.Abs(got-market[r.Product]) < 0.5e-4) || r.Warnings != nil {
				t.Errorf("%s: expiry %s has the volatility %v, want %v; warnings %q", file, r.Product, got, market[r.Product], r.Warnings)
			}
		}
		if report.Calibration == nil || math.Abs(report.Calibration.RMS-fit.RMS) > 1e-6 || !strings.Contains(textOf(t, page), "70 quotes") {
			t.Errorf("%s: the report has the calibration %+v", file, report.Calibration)
		}
	}
}

// Black volatilities this high defeat the frozen weights.
func TestCalibrationCorrectsItsClosedForm(t *testing.T) {
	file := scratchFile(t, "fit.yaml", `version: 1
model: {plugin: libor, first_reset: 5, accrual: 1, forwards: [0.02, 0.03, 0.05, 0.07, 0.09], volatility: 0.4, correlation: 0.3}
quotes:
  list:
    - {expiry: 5, length: 5, black: 0.35}
    - {expiry: 7, length: 3, black: 0.36}
    - {expiry: 9, black: 0.4, strike: 5%}
fit: {free: scale, coterminal: {end: 10}}`)
	fit := printed[calibrate.Result](t, invoke(t, "calibrate", file, "--json"))
	for _, quote := range fit.Quotes {
		agrees(t, "a simulated volatility", *quote.Simulated, quote.Market, 1e-3)
	}
	if fit.Check.Corrections == 0 {
		t.Errorf("nothing was corrected:\n%s", fit.Text())
	}
}

func TestCalibrationExitStatuses(t *testing.T) {
	model := scratchFile(t, "model.yaml", "the earlier model")
	invoke(t, "calibrate", eurCalibration, "--out", model, "model.volatility=0.2").
		expect(t, exitFailed, "the fit failed", "above fit.tolerance", "1 × 10")
	invoke(t, "calibrate", eurCalibration, "--out", model, "model.shift=0").expect(t, exitBadInput, "set shift")
	invoke(t, "calibrate", eurCalibration, "--out", model, "quotes.files[0].kind=null").expect(t, exitBadInput, "kind")
	invoke(t, "calibrate", eurCalibration, "--out", filepath.Join(model, "below")).expect(t, exitBadInput, "--out")
	if got := textOf(t, model); got != "the earlier model" {
		t.Errorf("a failed fit wrote %s", got)
	}
	curve := scratchFile(t, "curve.csv", textOf(t, eurCurve))
	invoke(t, "calibrate", eurCalibration, "model.curve.file="+curve, "output="+curve).expect(t, exitBadInput, "which is an input")
}
