package calibrate

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/document"
)

func TestFaultsNameTheirPlace(t *testing.T) {
	const listed = "quotes={list: [{expiry: 5, length: 6, "
	for override, want := range map[string]string{
		"version=2":                       "version",
		"model.plugin=sde":                "model.plugin",
		"model.shift=0":                   "model.shift: forwards[",
		"model.volatility=0":              "no volatility to start from",
		"model.first_reset=0.1":           "none of the 70 lies on the model's dates",
		"quotes={}":                       "quotes: holds none",
		"quotes.files[0].kind=black":      "has no Black volatility",
		"quotes.files[0].end=70":          "its filters keep none",
		"fit.coterminal.end=30":           "fit.coterminal.end: no swaption",
		"fit.free=[shape]":                "model.correlation: is missing, and is not fitted",
		"fit.free=[correlation]":          "model.volatility: is missing, and is not fitted",
		"fit={free: shape, smoothing: 2}": "fit.smoothing: has no effect",

		listed + "normal: 55bp, black: 0.2}]}":      "exactly one of normal and black",
		listed + "normal: 55bp, shift: 1%}]}":       "quotes.list[0].shift: has no effect",
		listed + "normal: 55}]}":                    "check the quote's unit",
		listed + "normal: 55bp, strike: 50%}]}":     "has no time value",
		listed + "normal: 55bp, frequency: 2}]}":    "the payment at 5.5",
		"quotes={list: [{expiry: 20, normal: 1%}]}": "after the model's last date",
	} {
		_, err := Load(eurFile, []string{override})
		if _, ok := errors.AsType[document.Problems](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", override, err, want)
		}
	}
}

func TestQuotesThatAreLeftOutAreReported(t *testing.T) {
	r := fit(t, eurFile, "quotes.files[0].expiries.from=0", "model.rates=22")
	warnings := strings.Join(r.Warnings, "\n")
	if len(r.Skipped) != 30 || !strings.Contains(warnings, "30 of them") || !strings.Contains(warnings, "from forwards[19] on are extrapolated") {
		t.Errorf("%d were skipped, with the warnings %s", len(r.Skipped), warnings)
	}
}

func FuzzLoad(f *testing.F) {
	const model = "version: 1\nmodel: {plugin: libor, first_reset: 1, accrual: 1, rates: 4, forwards: 3%"
	f.Add(model + "}\nquotes: {list: [{expiry: 1, length: 2, normal: 55bp}, {expiry: 2, black: 0.2, strike: 4%}]}")
	f.Add(model + ", shift: 1%, factors: 2}\nquotes: {list: [{expiry: 2, length: 3, black: 20%, shift: 1%}]}\nfit: {coterminal: {end: 5}}")
	path := filepath.Join(f.TempDir(), "fuzz.yaml")
	f.Fuzz(func(t *testing.T, content string) {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		spec, err := Load(path, nil)
		if err == nil && len(spec.instruments) == 0 {
			t.Error("a file without quotes was accepted")
		}
		if _, ok := errors.AsType[document.Problems](err); err != nil && !ok {
			t.Errorf("%v names no place", err)
		}
	})
}
