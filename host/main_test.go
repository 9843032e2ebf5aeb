package host_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/testseed"
	"github.com/wentzel-mc/wentzel/plugins"
)

const bp = 1e-4

func TestMain(m *testing.M) {
	servePlainPlugins()
	plugins.Serve()
	actAsHost()
	testseed.Main(m)
}

func options() host.Options {
	return host.Options{Builtins: append(plugins.Names(), plainNames()...)}
}

// load reads a file of examples/, or a pipeline given as text.
func load(t testing.TB, source string, overrides ...string) *host.Pipeline {
	t.Helper()
	pipeline, err := host.Parse("pipeline.yaml", []byte(source), overrides...)
	if strings.HasSuffix(source, ".yaml") {
		pipeline, err = host.Load(filepath.Join("..", "examples", source), overrides...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return pipeline
}

func run(t testing.TB, source string, overrides ...string) *result.Report {
	t.Helper()
	return runWith(t, load(t, source, overrides...), options())
}

func runWith(t testing.TB, pipeline *host.Pipeline, options host.Options) *result.Report {
	t.Helper()
	report, err := pipeline.Run(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// refusal returns the text of the faults that Validate finds.
func refusal(t *testing.T, source string, overrides ...string) string {
	t.Helper()
	_, err := load(t, source, overrides...).Validate(t.Context(), options())
	if _, isInput := errors.AsType[*host.InputError](err); !isInput {
		t.Fatalf("got %v, want an InputError", err)
	}
	return err.Error()
}

func greek(t *testing.T, r result.Result, name string, wrt ...string) result.Greek {
	t.Helper()
	for _, g := range r.Greeks {
		if g.Greek == name && slices.Equal(g.Wrt, wrt) {
			return g
		}
	}
	t.Fatalf("%s has no %s to %v", r.Product, name, wrt)
	return result.Greek{}
}

// near wants an estimate within four standard errors of a value, plus an allowance for the value's own error.
func near(t *testing.T, what string, got result.Estimate, want, allowance float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= 4*got.Stderr+allowance) {
		t.Errorf("%s is %.8g ± %.2g, want %.8g (allowing %.2g)", what, got.Value, got.Stderr, want, allowance)
	}
}

func agree(t *testing.T, what string, a, b result.Estimate, allowance float64) {
	t.Helper()
	near(t, what, result.Estimate{Value: a.Value, Stderr: math.Hypot(a.Stderr, b.Stderr)}, b.Value, allowance)
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func warnings(r result.Result) string { return strings.Join(r.Warnings, "\n") }

// bits returns a text that is equal only for reports with the same bits.
func bits(t testing.TB, report *result.Report) string {
	t.Helper()
	encoded, err := json.Marshal(report)
	if err != nil {
		t.Fatal(err)
	}
	return string(encoded)
}

// repeats returns how often to repeat a trial: a few times, unless an environment variable asks for more.
func repeats(variable string, few int) int {
	if many, err := strconv.Atoi(os.Getenv(variable)); err == nil {
		return many
	}
	return few
}

// caseStudy is the paper's model with a European and a Bermudan swaption.
const caseStudy = `
version: 1
model: {plugin: libor, first_reset: 2, stub_rate: 0.035, accrual: 0.5, rates: 19, forwards: 0.035, volatility: 0.2, correlation: {long_term: 0.3}}
products:
  - {name: european, type: swaption, strike: 0.035}
  - {name: bermudan, type: swaption, strike: 0.035, exercise: {every: 1}}
simulation: {paths: 16384}
`

// smallRates is quick to value, and has all that a job can have.
const smallRates = `
version: 1
model: {plugin: libor, first_reset: 1, stub_rate: 0.03, accrual: 1, rates: 4, forwards: 0.03, volatility: 0.25, correlation: {long_term: 0.5}}
products:
  - {name: european, type: swaption, strike: 0.03}
  - {name: bermudan, type: swaption, strike: 0.03, exercise: {every: 1}}
methods:
  - {sampler: lognormal, density: wkb, policy: {plugin: bermudan, training_paths: 2048}, upper_bound: {outer: 600, inner: 16}}
greeks: [delta, gamma]
simulation: {paths: 50001}
`

const oneAsset = `
version: 1
model: {plugin: blackscholes, spots: 100, rate: 0.05, dividend: 0.02, volatility: 0.2}
products:
  - {name: call, type: formula, payoff: "max(S[0] - 105, 0)", exercise: 2}
  - {name: digital, type: formula, payoff: "S[0] > 105", exercise: 2}
simulation: {paths: 65536}
`
