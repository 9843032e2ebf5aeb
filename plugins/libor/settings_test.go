package libor_test

import (
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/lmm"
	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/plugins/libor"
	"github.com/wentzel-mc/wentzel/sdk"
)

const plainSettings = "first_reset: 1, accrual: 0.5, rates: 8, forwards: 0.03, volatility: 0.2, correlation: 0.5"

// changed builds the plain model with overrides, which are written key.path=value and separated by semicolons.
func changed(t *testing.T, overrides string) (*plugintest.Dynamics, error) {
	t.Helper()
	node, err := document.Parse("model", []byte("{"+plainSettings+"}"), ".")
	must(t, err)
	for override := range strings.FieldsFuncSeq(overrides, func(r rune) bool { return r == ';' }) {
		path, value, err := document.ParseOverride(strings.TrimSpace(override))
		must(t, err)
		node, err = node.Set(path, value)
		must(t, err)
	}
	text, err := node.MarshalJSON()
	must(t, err)
	return plugintest.TryModel(t, libor.Plugin(), string(text))
}

func writeCurve(t *testing.T, content string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "curve.csv")
	must(t, os.WriteFile(file, []byte(content), 0o600))
	return filepath.ToSlash(file)
}

// outputs are prices today that between them depend on every number of the model.
func outputs(t *testing.T, model *plugintest.Dynamics) []float64 {
	t.Helper()
	dates := model.Describe().Tenor
	last := dates[len(dates)-1]
	return observe(t, model, 0, today(t, model, 1), named(sdk.Numeraire), named("bond", last),
		named("cap", dates[0], last, 0.03), named("swaption", dates[1], last, 0.03, 1)).Data
}

func TestEachSettingChangesAPrice(t *testing.T) {
	const (
		abcd     = "volatility={abcd: {a: 0.05, b: 0.1, c: 0.5, d: 0.1}}"
		toReset  = "volatility={time_to_reset: {from: [0, 1], values: [0.2, 0.3]}}"
		calendar = "volatility={calendar_time: {from: [0, 1], values: [0.2, 0.3]}}"
		coffey   = "correlation={schoenmakers_coffey: {long_term: 0.3, eta1: 0.5, eta2: 0.1}}"
		matrix   = "rates=3; correlation={matrix: [[1, 0.9, 0.5], [0.9, 1, 0.8], [0.5, 0.8, 1]]}"
	)
	oneDay := "forwards=null; curve={file: '" + writeCurve(t, "tenor,bid,ask\n1Y,0.1,0.2\n2Y,0.3,0.4\n9Y,0.5,0.6") +
		"', kind: forward, unit: percent, column: bid}"
	days := "forwards=null; curve={file: '" + writeCurve(t, "date,1Y,9Y\n01/02/2026,1%,2%\n02/01/2026,2%,3%") +
		"', kind: par_swap, frequency: 1, date: 2026-01-02, date_order: day_first}"
	// Each setting has the overrides that it needs first, and a new value.
	cases := map[string][2]string{
		"measure": {"", "terminal"}, "first_reset": {"", "2"}, "stub_rate": {"", "1%"}, "accrual": {"", "3M"}, "rates": {"", "9"},
		"forwards": {"", "0.04"}, "shift": {"", "1%"}, "volatility": {"", "0.3"}, "correlation": {"", "0.6"}, "factors": {"", "1"},
		"in_arrears": {"", "true"},

		"volatility.abcd.a": {abcd, "0.1"}, "volatility.abcd.b": {abcd, "0.2"}, "volatility.abcd.c": {abcd, "1"}, "volatility.abcd.d": {abcd, "0.2"},
		"volatility.scale": {abcd, "1.1"}, "volatility.add": {abcd, "0.01"},
		"volatility.time_to_reset.from": {toReset, "[0, 1.1]"}, "volatility.time_to_reset.values": {toReset, "[0.2, 0.4]"},
		"volatility.calendar_time.from": {calendar, "[0, 1.1]"}, "volatility.calendar_time.values": {calendar, "[0.2, 0.4]"},

		"correlation.long_term": {"correlation={long_term: 0.3}", "0.4"}, "correlation.decay": {"correlation={long_term: 0.3}", "0.4"},
		"correlation.schoenmakers_coffey.long_term": {coffey, "0.4"}, "correlation.schoenmakers_coffey.eta1": {coffey, "0.6"},
		"correlation.schoenmakers_coffey.eta2": {coffey, "0.2"},
		"correlation.matrix":                   {matrix, "[[1, 0.9, 0.5], [0.9, 1, 0.7], [0.5, 0.7, 1]]"},

		"curve.file": {oneDay, "'" + writeCurve(t, "tenor,bid\n9Y,1") + "'"}, "curve.kind": {oneDay + "; curve.compounding=simple", "zero"},
		"curve.compounding": {oneDay, "continuous"}, "curve.unit": {oneDay, "bp"}, "curve.column": {oneDay, "ask"},
		"curve.interpolation": {oneDay, "log-cubic"}, "curve.frequency": {days, "2"}, "curve.date": {days, "latest"},
		"curve.date_order": {days, "month_first"},
	}
	for path, c := range cases {
		before, err := changed(t, c[0])
		must(t, err)
		after, err := changed(t, c[0]+";"+path+"="+c[1])
		must(t, err)
		if distance := floats.Distance(outputs(t, before), outputs(t, after), math.Inf(1)); !(distance > 1e-7) {
			t.Errorf("%s moves the prices by %v", path, distance)
		}
	}

	schema, err := settings.SchemaOf(reflect.TypeFor[lmm.Settings]())
	must(t, err)
	// Repair turns a refusal into a model, and the record is for reports: other tests cover the two.
	covered := append(slices.Collect(maps.Keys(cases)), "correlation.repair")
	for _, row := range schema.Rows() {
		within := func(path string) bool { return strings.HasPrefix(path+".", row.Path+".") }
		if !slices.ContainsFunc(covered, within) && !strings.HasPrefix(row.Path, "calibration") {
			t.Errorf("no case changes %s", row.Path)
		}
	}
}

func TestFaultsNameTheSettingAndTheRemedy(t *testing.T) {
	const indefinite = "[[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]"
	curve := "curve={file: '" + writeCurve(t, "1Y,1%\n4Y,2%") + "', kind: forward}"
	for overrides, want := range map[string]string{
		"forwards=-0.005":                    "shift: forwards[0] is -0.005, but each forward plus the shift (now 0) must be positive; set shift: 0.02",
		"shift=2":                            "shift: 2 lets a bond's price turn negative",
		"forwards=[0.01, 0.02]":              "forwards: has 2 entries",
		"forwards=null":                      "forwards: is missing",
		"rates=null":                         "rates: is missing",
		"first_reset=0; stub_rate=1%":        "stub_rate: has no effect",
		"stub_rate=-1":                       "stub_rate: -1 over 1 years gives no positive discount factor",
		curve:                                "forwards: cannot be given with a curve",
		curve + "; forwards=null":            "curve: ends at 4 years, before the model's last date, 5",
		"volatility=null":                    "volatility: is missing",
		"volatility=20":                      "20% is written 0.2",
		"volatility={scale: 2}":              "volatility: has 0 shapes",
		"correlation=null":                   "correlation: is missing",
		"correlation=-0.5":                   "smallest eigenvalue is -2.5",
		"correlation={long_term: -0.1}":      "cannot be reached geometrically",
		"factors=9":                          "factors: is 9",
		"factors=2; correlation=0":           "do not move forwards",
		"correlation=" + indefinite:          "has 3 rows",
		"rates=3; correlation=" + indefinite: "smallest eigenvalue is -0.8; correct it, or write {matrix: …, repair: true}",

		curve + "; forwards=null; curve.frequency=2":                       "curve.frequency: frequency has no effect",
		curve + "; forwards=null; stub_rate=1%":                            "stub_rate: cannot be given with a curve",
		"volatility={abcd: {a: -0.2, b: 0, c: 1, d: 0.1}}":                 "volatility: is negative",
		"volatility={calendar_time: {from: [1], values: [0.2]}}":           "calendar_time.from: must start with 0",
		"volatility={time_to_reset: {from: [0, 2, 1], values: [1, 1, 1]}}": "rising order",
		"volatility={time_to_reset: {from: [0, 2], values: [0.2]}}":        "time_to_reset.values: has 1 entries",
		"correlation={long_term: 0.5, repair: true}":                       "applies only to a matrix",
		"correlation={decay: 1, schoenmakers_coffey: {long_term: 0.5}}":    "has 2 forms",
		"correlation={schoenmakers_coffey: {long_term: 0.5, eta1: 1}}":     "at most −log(long_term)",
		"correlation={schoenmakers_coffey: {long_term: 0.5, eta2: 0.1}}":   "at most 3·eta1",
		"rates=2; correlation=[[1, 0.5], [0.4, 1]]":                        "correlation[1][0]: is 0.4",
		"rates=2; correlation=[[0.9, 0.5], [0.5, 1]]":                      "the diagonal must be 1",
	} {
		if _, err := changed(t, overrides); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", overrides, err, want)
		}
	}
}

func TestDoubtfulSettingsGiveWarnings(t *testing.T) {
	for overrides, want := range map[string]string{
		"":               "",
		"volatility=2.7": "volatility reaches 270%",
		"forwards=3.5":   "3.5% is written 0.035",
		"factors=1":      "correlation has no effect",
		"measure=terminal; rates=60; forwards=0.08":                                                                                                  "use measure: spot",
		"rates=3; correlation={matrix: [[1, 1, 0], [1, 1, 1], [0, 1, 1]], repair: true}":                                                             "no entry moved by more than 0.239",
		"calibration={rms: 0, worst: 0, fingerprint: 1, quotes: [{expiry: 1, length: 1, strike: 0, kind: black, market: 1, model: 1, residual: 0}]}": "has changed since it was calibrated",
		"forwards=null; curve={kind: forward, file: '" + writeCurve(t, "1,1%\n2,N/A\n9,2%") + "'}":                                                   "no quote for 2",
	} {
		model, err := changed(t, overrides)
		must(t, err)
		if got := strings.Join(model.Describe().Warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: got %q, want %q", overrides, got, want)
		}
	}
}

func TestBadObservablesAreExplained(t *testing.T) {
	model := serve(t, plainSettings)
	for want, observable := range map[string]sdk.Observable{
		"the nearest are 2 and 2.5":    named("bond", 2.2),
		"after the model's last date":  named("bond", 6),
		"before the model's first":     named("rate", 0.5, 2),
		"must come after the start":    named("annuity", 3, 2),
		"the payment at 2.75":          named("annuity", 2, 5, 0.75),
		"period must be positive":      named("annuity", 2, 5, 0),
		"whole number from 0 to 7":     named("L", 8),
		"covers one accrual period":    named("caplet", 2, 3, 0.03),
		"the sign must be":             named("swaption", 3, 5, 0.03, 2),
		"has no value to observe at 2": named("swaption", 1, 5, 0.03, 1),
		"the arguments are (maturity)": named("bond"),
		"no such observable":           named("spot"),
	} {
		if _, err := tryObserve(t, model, 2, today(t, model, 1), observable); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", observable, err, want)
		}
	}
}
