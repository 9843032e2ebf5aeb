package render

import (
	"regexp"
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
		for _, remark := range fold(gather(*own, func(r *result.Result) []string { return []string{r.Setup} })) {
			remarks = append(remarks, Remark{joinNames(method, remark.About), remark.Text})
		}
	}
	return remarks
}

// fold makes one remark of a few that differ only in their numbers, as in "scenario a/b: 10/20 steps".
func fold(remarks []Remark) []Remark {
	const mostFolded = 6
	if len(remarks) < 2 || len(remarks) > mostFolded {
		return remarks
	}
	number := regexp.MustCompile(`\b\d+(\.\d+)?\b`)
	var scenarios []string
	var numbers [][]string
	for _, remark := range remarks {
		name, ok := strings.CutPrefix(remark.About, scenarioPrefix)
		if !ok || strings.ContainsAny(name, "/,;") || !slices.Equal(number.Split(remark.Text, -1), number.Split(remarks[0].Text, -1)) {
			return remarks
		}
		scenarios, numbers = append(scenarios, name), append(numbers, number.FindAllString(remark.Text, -1))
	}
	place := -1
	text := number.ReplaceAllStringFunc(remarks[0].Text, func(first string) string {
		place++
		var each []string
		for _, own := range numbers {
			each = append(each, own[place])
		}
		if !slices.ContainsFunc(each, func(other string) bool { return other != first }) {
			return first
		}
		return strings.Join(each, "/")
	})
	return []Remark{{scenarioPrefix + strings.Join(scenarios, "/"), text}}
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
	namings, counts := []naming{productName, scenarioName, methodName}, []int{}
	for _, name := range namings {
		counts = append(counts, len(distinct(all, name)))
	}
	for text, about := range found.all {
		var parts []string
		for i, name := range namings {
			if some := distinct(*about, name); len(some) < counts[i] {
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
