package market

import (
	"strings"
	"testing"
)

func wantWarning(t *testing.T, content string, warnings []string, want string) {
	t.Helper()
	if want == "" && warnings != nil || want != "" && (len(warnings) != 1 || !strings.Contains(warnings[0], want)) {
		t.Errorf("%q: got %q, want %q", content, warnings, want)
	}
}

func TestCurvesWarnOfWhatWasChosen(t *testing.T) {
	const days = "date,1Y,2Y,5Y\n2026-01-05,3%,3%,4%\n2026-01-02,3%,N/A,4%"
	for _, c := range []struct{ content, date, unit, want string }{
		{"tenor,rate\n1Y,3%\n2Y,N/A\n3Y,\n5Y,4%", "", "", "f.csv: there is no quote for 2Y, 3Y;"},
		{days, "2026-01-02", "", "no quote for 2Y;"},
		{days, "2026-01-05", "", ""},
		{days, "latest", "", "the curve of 2026-01-05"},
		{"1Y,-0.08\n10Y,0.05", "", "", "-0.08 is read as -8%; set unit: decimal"},
		{"1Y,-0.08\n10Y,0.05", "", percent, ""},
		{"1Y,3\n10Y,4", "", "", "4 is read as 4%; set unit: percent"},
		{"tenor,rate (%)\n1Y,3\n10Y,4", "", "", ""},
		{"1Y,-0.002\n10Y,0.007", "", "", ""},
	} {
		curve, err := curveFrom(c.content, CurveFile{Kind: parSwap, Frequency: 1, Date: c.date, Unit: c.unit})
		if err != nil {
			t.Fatal(err)
		}
		wantWarning(t, c.content, curve.Warnings(), c.want)
	}
}

func TestVolatilitiesWarnOfWhatWasChosen(t *testing.T) {
	for content, want := range map[string]string{
		"expiry,1Y,5Y\n6M,50,60\n2Y,N/A,70":                  "no quote for 2Y × 1Y;",
		"expiry,vol\n1Y,50\n" + strings.Repeat("2Y,-\n", 10): "line 10 and 2 more;",
		"expiry,strike,vol\n1Y,,50\n2Y,ATM,50":               "1 of the strikes are empty",
		"expiry,strike,vol\n1Y,0.05,50":                      "set strike_unit: decimal",
	} {
		table, err := parseTable("f.csv", content)
		if err == nil {
			_, err = table.volatilities(VolatilityFile{Kind: normal})
		}
		if err != nil {
			t.Fatal(err)
		}
		wantWarning(t, content, table.warnings, want)
	}
}
