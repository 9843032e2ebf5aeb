package render

import (
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/host/result"
)

// PartialNotice marks a report of an interrupted run.
const PartialNotice = "PARTIAL RESULTS: the run stopped early, so figures rest on fewer paths or are missing."

// Remark is a line of prose and what it is about, which is empty if that is the whole report.
type Remark struct{ About, Text string }

func (r Remark) String() string {
	if r.About == "" {
		return r.Text
	}
	return r.About + ": " + r.Text
}

// Setups says how each method was filled in, once for all the scenarios where that was the same.
func Setups(results []result.Result) (remarks []Remark) {
	var methods ordered[string, []result.Result]
	for _, r := range results {
		own := methods.at(methodName(&r))
		*own = append(*own, r)
	}
	for method, own := range methods.all {
		for _, remark := range gather(*own, func(r *result.Result) []string { return []string{r.Setup} }) {
			remarks = append(remarks, Remark{joinNames(method, remark.About), remark.Text})
		}
	}
	return remarks
}

// Warnings lists each warning of the results, and then of the totals, once.
func Warnings(report *result.Report) []Remark {
	warnings := func(r *result.Result) []string { return r.Warnings }
	remarks := gather(report.Results, warnings)
	for _, total := range gather(report.Totals, warnings) {
		if !slices.ContainsFunc(remarks, func(r Remark) bool { return r.Text == total.Text }) {
			remarks = append(remarks, Remark{joinNames("total", total.About), total.Text})
		}
	}
	return remarks
}

func gather(results []result.Result, texts func(*result.Result) []string) (remarks []Remark) {
	var found ordered[string, []*result.Result]
	var all []*result.Result
	for i := range results {
		all = append(all, &results[i])
		for _, text := range texts(&results[i]) {
			about := found.at(Clean(text))
			*about = append(*about, &results[i])
		}
	}
	for text, about := range found.all {
		var parts []string
		for _, name := range []naming{productName, scenarioName, methodName} {
			if some := distinct(*about, name); len(some) < len(distinct(all, name)) {
				parts = append(parts, listNames(some))
			}
		}
		remarks = append(remarks, Remark{strings.Join(parts, "; "), text})
	}
	return remarks
}

func distinct(results []*result.Result, name naming) []string {
	var names ordered[string, struct{}]
	for _, r := range results {
		names.at(name(r))
	}
	return names.keys
}

func listNames(names []string) string { return strings.Join(names, ", ") }
