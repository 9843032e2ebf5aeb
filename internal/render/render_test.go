package render

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/resulttest"
)

var update = flag.Bool("update", false, "rewrite the tables in testdata")

// book has products in several units, by one method.
func book() *result.Report {
	add := func(name string, price float64, basisPoints bool) result.Result {
		return result.Result{
			Scenario: "base", Product: name, Method: "default", Setup: "sampler logeuler", Paths: 4096, BasisPoints: basisPoints,
			Price:  result.Estimate{Value: price, Stderr: price / 300},
			Greeks: []result.Greek{{Greek: "delta", Wrt: []string{"S"}, Estimate: result.Estimate{Value: price * 7, Stderr: price / 9}, Estimator: "bump"}},
		}
	}
	return &result.Report{
		Results: []result.Result{add("cap", 0.0123, true), add("金利スワップ", 1.5e6, false)},
		Totals:  []result.Result{add("total", 1.5e6, false)},
	}
}

func TestTables(t *testing.T) {
	interrupted := book()
	interrupted.Partial, interrupted.Results[1].Partial, interrupted.Totals = true, true, nil
	for name, report := range map[string]*result.Report{"full": resulttest.Full(), "book": book(), "partial": interrupted} {
		path, got := "testdata/"+name+".txt", Text(report)
		if *update {
			if err := os.WriteFile(path, got, 0o666); err != nil {
				t.Fatal(err)
			}
		}
		if want, _ := os.ReadFile(path); !bytes.Equal(got, bytes.ReplaceAll(want, []byte("\r"), nil)) {
			t.Errorf("%s differs; if that is meant, run with -update. Got:\n%s", path, got)
		}
	}
}

func TestWideTablesAreSplitAndLoseNothing(t *testing.T) {
	report := &result.Report{}
	for i := range 13 {
		r := resulttest.Full().Results[0]
		r.Method, r.Price.Value = fmt.Sprint("method-", i), 0.07+float64(i)*1e-4
		report.Results = append(report.Results, r)
	}
	page := string(Text(report))
	for line := range strings.Lines(page) {
		if width(line) > pageWidth {
			t.Errorf("too wide: %s", line)
		}
	}
	for i := range report.Results {
		if price := fmt.Sprintf("%d.0 ± 1.4", 700+i); strings.Count(page, price) != 1 {
			t.Errorf("%s does not appear once in\n%s", price, page)
		}
	}
}

func TestAGreekAskedForTwiceIsShownTwice(t *testing.T) {
	report := book()
	first := &report.Results[0]
	first.Greeks = append(first.Greeks, result.Greek{Greek: "delta", Wrt: []string{"S"}, Estimate: result.Estimate{Value: 9, Stderr: 1}, Estimator: "likelihood-ratio"})
	want := regexp.MustCompile(`(?s)by bump\n +S +0\.0861 .*by likelihood-ratio\n +S +9\.0 `)
	if page := Text(report); !want.Match(page) {
		t.Errorf("got\n%s", page)
	}
}

func TestManyExerciseDatesArePooled(t *testing.T) {
	report := book()
	for i := range 240 {
		report.Results[0].Exercise = append(report.Results[0].Exercise, result.Exercise{Time: float64(i+1) / 10, Probability: 0.002})
	}
	page := string(Text(report))
	if strings.Count(page, " 2.00\n") != 24 || !strings.Contains(page, "0.1y to 1y") || !strings.Contains(page, " 48.00\n") {
		t.Errorf("got\n%s", page)
	}
}

func TestSetupsAreSaidOnce(t *testing.T) {
	var results []result.Result
	for _, row := range [][3]string{
		{"a", "same", "step 0.1"}, {"a", "longer", "step 0.1 to 1 in 10 steps"}, {"a", "other", "euler to 1"},
		{"b", "same", "step 0.1"}, {"b", "longer", "step 0.1 to 2.5 in 25 steps"}, {"b", "other", "wkb to 2"},
	} {
		results = append(results, result.Result{Scenario: row[0], Method: row[1], Setup: row[2]})
	}
	const want = `Method same: step 0.1
Method longer, scenario a/b: step 0.1 to 1/2.5 in 10/25 steps
Method other, scenario a: euler to 1
Method other, scenario b: wkb to 2
`
	if got := SetupLines(results); got != want {
		t.Errorf("got\n%s", got)
	}
}

func BenchmarkTextOfALargeBook(b *testing.B) {
	report := &result.Report{}
	for i := range 1000 {
		r := resulttest.Full().Results[0]
		r.Product, r.Warnings = fmt.Sprint("trade ", i), []string{fmt.Sprint("warning ", i)}
		report.Results = append(report.Results, r)
	}
	for b.Loop() {
		Text(report)
	}
}

func TestNothingPrintsNaN(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
		report := resulttest.Full()
		resulttest.Rewrite(report, func(float64) float64 { return bad })
		if found := regexp.MustCompile(`.*(NaN|Inf).*`).Find(append(Text(report), CSV(report)...)); found != nil {
			t.Errorf("printed %s", found)
		}
		if _, err := JSON(report); err == nil {
			t.Errorf("JSON took %v", bad)
		}
	}
}

func TestNamesCannotGarbleATerminal(t *testing.T) {
	const garbling = "\x1b\r\a\x7f\u009b\u202e\u2028"
	report := resulttest.Full()
	resulttest.Rewrite(report, func(s string) string { return s + garbling + "\nown line" })
	encoded, err := JSON(report)
	for _, output := range [][]byte{Text(report), CSV(report), encoded} {
		if bytes.ContainsAny(output, garbling) || bytes.Contains(output, []byte("\nown line")) {
			t.Errorf("got %q", output)
		}
	}
	var read result.Report
	if err != nil || json.Unmarshal(encoded, &read) != nil || !reflect.DeepEqual(read.Results, report.Results) {
		t.Errorf("the JSON does not read back as the report: %v", err)
	}
}

func readCSV(t *testing.T, report *result.Report) [][]string {
	records, err := csv.NewReader(bytes.NewReader(CSV(report))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return records[1:]
}

func TestNamesCannotBecomeFormulas(t *testing.T) {
	for _, name := range []string{"=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "a;=1", `a;"=1`, "＝1"} {
		report := resulttest.Full()
		resulttest.Rewrite(report, func(string) string { return name })
		for _, record := range readCSV(t, report) {
			for _, cell := range slices.Concat(record[:6], record[11:]) {
				if regexp.MustCompile(`(^|;)[\s"]*[-=+@＝]`).MatchString(cell) {
					t.Fatalf("%q gave the cell %q", name, cell)
				}
			}
		}
	}
}

// Every number is made unique, so a figure that the CSV forgot, or rounded, cannot be found in it.
func TestCSVHoldsEveryFigureExactly(t *testing.T) {
	report := resulttest.Full()
	report.Results = report.Results[:2]
	report.Results[0].Convergence, report.Results[1].Convergence, report.Results[1].Weights.Histogram = nil, nil, nil
	missing := map[float64]bool{}
	resulttest.Rewrite(&result.Report{Results: report.Results}, func(float64) float64 {
		x := -math.Pi * float64(len(missing)+1)
		missing[x] = true
		return x
	})
	for _, record := range readCSV(t, report) {
		for _, cell := range record[6:9] {
			x, _ := strconv.ParseFloat(cell, 64)
			delete(missing, x)
		}
	}
	if len(missing) > 0 {
		t.Errorf("%d numbers are missing from\n%s", len(missing), CSV(report))
	}
}
