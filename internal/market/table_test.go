package market

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func wantError(t *testing.T, err error, key, message string) {
	t.Helper()
	if fault, ok := errors.AsType[*Error](err); !ok || fault.Key != key || !strings.Contains(fault.Message, message) {
		t.Errorf("got %#v\nwant %s: %s", err, key, message)
	}
}

func wantSampleQuotes(t *testing.T, content string, s CurveFile) {
	t.Helper()
	s.Kind, s.Frequency = parSwap, 1
	want := []Quote{{"6M", 0.5, -0.002}, {"2Y", 2, 0.015}, {"10Y", 10, 0.03}}
	if curve, err := curveFrom(content, s); err != nil {
		t.Errorf("%q: %v", content, err)
	} else if !slices.Equal(curve.Quotes(), want) {
		t.Errorf("%q: got %v", content, curve.Quotes())
	}
}

func TestSpellingsOfOneCurve(t *testing.T) {
	for _, content := range []string{
		"maturity,par_rate\n6M,-0.002\n2Y,0.015\n10Y,0.03\n",
		"0.5,-0.002\n2,0.015\n10,0.03",
		"Laufzeit;Satz\n0,5;-0,002\n2;0,015\n10;0,03",
		"sep=;\nTenor;Rate;\n6M;\u22120,2\u00a0%;\n2Y;1,5 %;\n10Y;3%;\n",
		"\"TENOR\",\"Par Rate\"\n\"6M\",\"-0,002\"\n\"2Y\",\"0,015\"\n\"10Y\",\"0,03\"",
		"tenor,\"rate\n(%)\"\n6M,(0.2)\n2Y,1.5\n10Y,3",
		"Tenor\tRate (bp)\n10 Yr\t300\n6 Mo\t-20\n2 Yr\t150",
		"EUR swaps, mid\nAs of,2016-09-30\n\ntenor,rate\n1M,N/A\n6M,-0.002\n,\n2Y,0.015\n5Y,\n10Y,0.03\n\nSource: a broker, London",
		"# tenor,rate\n6M,-0.002\n#1Y,0.5\n2Y,0.015\n2Y,0.015\n10Y,0.03",
		",,\n,tenor,rate\n,6M,-0.002\n,2Y,0.015\n,10Y,0.03",
		",tenor,rate,source\n0,6M,-0.002,a\n1,2Y,0.015,b\n2,10Y,0.03,c",
		"rate,maturity (months)\n-0.002,6\n0.015,24\n0.03,120",
		"maturity,zero_rate,par_rate\n6M,0,-0.002\n2Y,0,0.015\n10Y,0,0.03",
		"tenor   rate\n6 Mo   -0.002\n2 Yr    0.015\n10 Yr   0.03",
		"6M -0.002\n2Y 0.015\n10Y 0.03",
		"| tenor | rate |\n|---|---|\n| 6M | -0.2 |\n| 2Y | 1.5 |\n| 10Y | 3 |",
		"6M,2Y,10Y\n-0.2,1.5,3",
		"curve,6M,2Y,10Y\nEUR,-20,150,300",
		"Date,0.5,2,10\n2026-01-02,-0.2,1.5,3",
	} {
		wantSampleQuotes(t, content, CurveFile{})
	}
	wantSampleQuotes(t, "tenor,bid,ask\n6M,0,-0.002\n2Y,0,0.015\n10Y,0,0.03", CurveFile{Column: "Ask"})
	wantSampleQuotes(t, "date,tenor,rate\n2026-01-05,6M,-0.2\n2026-01-05,2Y,1.5\n2026-01-05,10Y,3\n2026-01-02,6M,1", CurveFile{Date: "latest"})
}

func TestSpellingsOfDates(t *testing.T) {
	for _, c := range []struct{ wanted, other, order string }{
		{"2026-02-03", "2026-01-04", ""}, {"2026/2/3", "2026/1/4", ""}, {"20260203", "20260104", ""}, {"46056", "46026", ""},
		{"02/03/2026", "01/14/2026", ""}, {"03.02.2026", "14.01.2026", ""}, {"2/3/26", "1/4/26", monthFirst}, {"3/2/26", "4/1/26", dayFirst},
		{"3-Feb-26", "04JAN2026", ""}, {`"Tuesday, February 3rd, 2026"`, "4 Jan 2026", ""}, {"2026-02-03T00:00:00Z", "2026-01-04 12:00", ""},
	} {
		for _, date := range []string{"2026-02-03", "latest"} {
			wantSampleQuotes(t, "Date,6 Mo,1 Yr,2 Yr,10 Yr\n"+c.wanted+",-0.2,N/A,1.5,3\n"+c.other+",1,1,1,1", CurveFile{Date: date, DateOrder: c.order})
		}
	}
}

func TestCurveFaultsNameTheirKey(t *testing.T) {
	const days = "date,1Y,5Y\n01/02/2026,3,4\n01/05/2026,3,4"
	par := func(change func(*CurveFile)) CurveFile {
		s := CurveFile{Kind: parSwap, Frequency: 1}
		change(&s)
		return s
	}
	plain := par(func(*CurveFile) {})
	for _, c := range []struct {
		content      string
		settings     CurveFile
		key, message string
	}{
		{"tenor,rate\n1Y,0.1\n5Y,0.25", plain, "unit", `f.csv: line 3, cell 2: "0.25" could be in more than one unit; set unit`},
		{"1M,0.04\n1Y,0.08", plain, "unit", "more than one unit"},
		{"1Y,0.01\n2Y,0.02\n5Y,3", plain, "unit", "more than one unit"},
		{"1Y,1%\n5Y,0.02", plain, "unit", "more than one unit"},
		{"1Y,3\n5Y,4", par(func(s *CurveFile) { s.Unit = decimal }), "unit", "a rate of 300%"},
		{"1Y,3%", par(func(s *CurveFile) { s.Unit = basisPoints }), "unit", "contradicts"},
		{"tenor,rate (%)\n1Y,0.3", par(func(s *CurveFile) { s.Unit = decimal }), "unit", "contradicts"},
		{"tenor,rate\n1Y,3%", CurveFile{}, "kind", "set kind"},
		{"tenor,zero_rate\n1Y,3%", plain, "kind", "contradicts"},
		{"1Y,0.03", CurveFile{Kind: discount}, "kind", "no discount factor"},
		{"tenor,par_rate\n1Y,3%", CurveFile{}, "frequency", "need frequency"},
		{"tenor,df\n1Y,0.97", CurveFile{Frequency: 1}, "frequency", "no effect"},
		{"1Y,3%", CurveFile{Kind: zero}, "compounding", "need compounding"},
		{"1Y,3%", par(func(s *CurveFile) { s.Compounding = "annual" }), "compounding", "no effect"},
		{"tenor,bid,ask\n1Y,3%,4%", plain, "column", `"bid", "ask"`},
		{days, par(func(s *CurveFile) { s.Date = "latest" }), "date_order", `line 2, cell 1: "01/02/2026"`},
		{days, par(func(s *CurveFile) { s.DateOrder = monthFirst }), "date", "2026-01-02 to 2026-01-05"},
		{days, par(func(s *CurveFile) { s.DateOrder, s.Date = monthFirst, "2026-01-04" }), "date", "the nearest is 2026-01-05"},
		{"1Y,3%", par(func(s *CurveFile) { s.Date = "latest" }), "date", "remove date"},
		{"tenor,rate\n1X,3%\n2Y,3%", plain, "file", `line 2, cell 1: "1X" is not a time`},
		{"tenor,rate\n1Y,3.O\n2Y,3", plain, "file", `line 2, cell 2: "3.O" is not a number`},
		{"tenor,rate\n1Y,3,5\n2Y,3,6", plain, "file", "decimal comma"},
		{"1Y;3.5\n2Y;3,600", plain, "file", "one decimal mark"},
		{"1Y,3%\n12M,4%", plain, "file", "second quote for 1Y"},
		{"maturity,rate\n2030-01-01,3%", plain, "file", "is a date"},
		{"date,1Y,2Y,5Y\n2026-01-02,3,4", plain, "file", "row of 3 cells, not 4"},
		{"date,1Y,2Y,1O Yr\n2026-01-02,3,4,5", plain, "file", "not a tenor"},
		{"0,3%\n1,3%", CurveFile{Kind: forward}, "file", "end of its period"},
		{"start,end,forward\n1,2,3%", CurveFile{}, "file", "must follow each other"},
		{"start,end,forward\n,1,2%\n1,2,3%", CurveFile{}, "file", `line 2, cell 1: "" is not a time`},
		{"10Y,1%\n11Y,50%", plain, "file", "no positive discount factor fits the 11Y quote"},
		{"tenor,rate\n", plain, "file", "no quotes"},
		{strings.Repeat(",", maxCells+1), plain, "file", "limit"},
	} {
		_, err := curveFrom(c.content, c.settings)
		wantError(t, err, c.key, c.message)
	}
}

func volatilitiesFrom(content string, s VolatilityFile) ([]VolatilityQuote, error) {
	table, err := parseTable("f.csv", content)
	if err != nil {
		return nil, err
	}
	return table.volatilities(s)
}

func TestSampleVolatilities(t *testing.T) {
	quotes, warnings, err := LoadVolatilities(VolatilityFile{File: volatilityFile, Kind: normal})
	if err != nil || warnings != nil || len(quotes) != 14*14 || quotes[3*14+1] != (VolatilityQuote{Expiry: 1, Length: 2, Volatility: 0.00235}) {
		t.Errorf("got %d quotes, %v", len(quotes), err)
	}
}

func TestVolatilityLayouts(t *testing.T) {
	swaptions := []VolatilityQuote{{0.5, 1, 0.005, nil}, {0.5, 5, 0.006, nil}, {2, 5, 0.007, nil}}
	caplets := []VolatilityQuote{{1, 0, 0.2, nil}, {1, 0, 0.25, new(0.03)}}
	for _, c := range []struct {
		content, kind string
		want          []VolatilityQuote
	}{
		{"expiry,1Y,5Y\n6M,0.005,0.006\n2Y,N/A,0.007", normal, swaptions},
		{"ATM\n;5;1\n2;70;-\n0,5;60;50", normal, swaptions},
		{"Expiry\\Tenor (%),1Y,5Y\n6M,0.5,0.6\n2Y,,0.7", normal, swaptions},
		{"Option tenor,Swap tenor,Normal vol\n2Y,5Y,70bp\n6M,1Y,50bp\n6M,5Y,60bp", normal, swaptions},
		{"expiry,strike,volatility\n1Y,3%,25\n1Y,ATM,20", black, caplets},
		{"expiry,length,strike,vol\n1,0,,0.2\n1,0,0.03,0.25", black, caplets},
	} {
		if got, err := volatilitiesFrom(c.content, VolatilityFile{Kind: c.kind}); err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%q: got %v, %v", c.content, got, err)
		}
	}
}

func TestVolatilityFaultsNameTheirKey(t *testing.T) {
	for _, c := range []struct{ content, kind, key, message string }{
		{"expiry,vol\n1Y,0.2", "", "kind", "normal or black"},
		{"expiry,normal_vol\n1Y,0.2", black, "kind", "contradicts"},
		{"expiry,vol shifted 2%\n1Y,0.2", black, "shift", "set shift"},
		{"expiry,vol\n1Y,0.2", normal, "unit", "check that kind is normal"},
		{"expiry,vol\n1Y,0.006", black, "unit", "check that kind is black"},
		{"expiry,vol\n1Y,20%", normal, "unit", "check unit and kind"},
		{"expiry,strike,vol\n1Y,0.5,20%", black, "strike_unit", "more than one unit"},
		{"expiry,strike offset,vol\n1Y,25bp,20%", black, "file", "relative"},
		{"expiry,swap,vol\n1Y,5Y,20%", black, "file", "would be ignored"},
		{"tenor,1Y,2Y\n1Y,20%,20%", black, "file", "axes"},
		{"expiry,0.01,0.02\n1Y,20%,20%", black, "file", "swap length"},
		{"expiry,1Y,2Y\n1Y,20%,0", black, "file", "not above zero"},
		{"expiry,vol\n1Y,20%\n12M,21%", black, "file", "second quote for the option on line 2"},
	} {
		_, err := volatilitiesFrom(c.content, VolatilityFile{Kind: c.kind})
		wantError(t, err, c.key, c.message)
	}
}

func FuzzTable(f *testing.F) {
	for _, seed := range []string{
		"maturity,par_rate\n6M,-0.002\n2Y,0.015", "Date;1 Mo;2 Yr\n02Jan2026;3,5;4\n1/14/26;N/A;4", "sep=|\nexpiry|1Y|2Y\n1M|50|60",
		"expiry\tlength\tstrike\tvol\n1\t0\t1%\t\"50bp\"", ",start,end,date,rate\n0,0,1,20260102,3%", "6M  1\n1Y  2",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		for _, s := range []CurveFile{{Kind: parSwap, Frequency: 1}, {Kind: forward, Date: "latest", Interpolation: "log-cubic"}} {
			if curve, err := curveFrom(content, s); err != nil {
				if _, ok := errors.AsType[*Error](err); !ok {
					t.Errorf("%v names no key", err)
				}
			} else if p := curve.Discount(curve.End()); !(p > 0) || math.IsInf(p, 0) {
				t.Errorf("a discount factor of %v", p)
			}
		}
		quotes, _ := volatilitiesFrom(content, VolatilityFile{Kind: normal})
		for _, q := range quotes {
			if !(q.Expiry > 0 && q.Length >= 0 && q.Volatility > 0 && q.Volatility <= 0.1) {
				t.Errorf("got %+v", q)
			}
		}
	})
}
