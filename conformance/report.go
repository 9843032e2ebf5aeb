package conformance

import (
	"fmt"
	"slices"
	"strings"
)

// Status is the outcome of a check.
type Status string

// The outcomes of a check. Noted is for a finding that is neither right nor wrong.
const (
	Passed  Status = "passed"
	Failed  Status = "failed"
	Skipped Status = "skipped"
	Noted   Status = "noted"
)

// Result is the outcome of one check on one case.
type Result struct {
	// Role is model, sampler, density or policy; or plugin, for the process as a whole.
	Role  string `json:"role"`
	Check string `json:"check"`
	// Case names the model that a sampler or a density was tried on, or a model's second set of coordinates.
	Case   string `json:"case,omitempty"`
	Status Status `json:"status"`
	// Detail says what was measured, what is wrong, or why the check was skipped.
	Detail string `json:"detail,omitempty"`
}

// Report holds the results for one plugin, in the order of the checks.
type Report struct {
	// Plugin is the name that the plugin announced, or else the name or path that was asked for.
	Plugin  string   `json:"plugin"`
	Seed    uint64   `json:"seed"`
	Results []Result `json:"results"`
}

// Passed reports whether no check failed. A role whose mathematics could not be checked at all has failed.
func (r *Report) Passed() bool { return len(r.Failures()) == 0 }

// Failures returns the results of the checks that failed.
func (r *Report) Failures() []Result { return withStatus(r.Results, Failed) }

// String lays the report out for people, with the cases of each check together.
func (r *Report) String() string {
	var text strings.Builder
	for _, role := range groupBy(r.Results, func(result Result) string { return result.Role }) {
		fmt.Fprintln(&text, role[0].Role)
		for _, check := range groupBy(role, func(result Result) string { return result.Check }) {
			writeCheck(&text, check)
		}
	}
	verdict := "passes"
	if !r.Passed() {
		verdict = "FAILS"
	}
	fmt.Fprintf(&text, "\n%s %s: %d passed, %d failed, %d skipped\n", r.Plugin, verdict,
		len(withStatus(r.Results, Passed)), len(r.Failures()), len(withStatus(r.Results, Skipped)))
	return text.String()
}

func writeCheck(text *strings.Builder, results []Result) {
	write := func(label, detail string) {
		line := fmt.Sprintf("  %-4s  %-18s  ", label, results[0].Check)
		margin := "\n" + strings.Repeat(" ", len(line))
		fmt.Fprintln(text, strings.TrimRight(line+strings.ReplaceAll(wrap(detail), "\n", margin), " "))
	}
	// One mistake tends to fail on every case, and the first, being the simplest, explains it best.
	if failed := withStatus(results, Failed); len(failed) > 1 {
		write("FAIL", explain(failed[:1])+"\nIt also fails on: "+caseNames(failed[1:])+".")
	} else if len(failed) == 1 {
		write("FAIL", explain(failed))
	}
	if passes := withStatus(results, Passed); len(passes) > 1 {
		write("ok", strings.TrimSuffix(fmt.Sprintf("%d cases: %s", len(passes), passes[0].Detail), ": "))
	} else if len(passes) == 1 {
		write("ok", explain(passes))
	}
	for _, kind := range []Status{Noted, Skipped} {
		for _, group := range groupBy(withStatus(results, kind), func(result Result) string { return result.Detail }) {
			detail := group[0].Detail
			if len(group) == 1 || len(group) < len(results) {
				detail = explain(group)
			}
			write(string(kind)[:4], detail)
		}
	}
}

// explain names the cases of results that share a detail, and gives the detail.
func explain(results []Result) string {
	names, detail := caseNames(results), results[0].Detail
	if names == "" || detail == "" {
		return names + detail
	}
	return names + ": " + detail
}

func caseNames(results []Result) string {
	var names []string
	for _, result := range results {
		if result.Case != "" {
			names = append(names, result.Case)
		}
	}
	return strings.Join(names, ", ")
}

// wrap breaks long lines at spaces.
func wrap(text string) string {
	const width = 72
	var lines []string
	for line := range strings.SplitSeq(strings.TrimSpace(text), "\n") {
		for len(line) > width {
			cut := strings.LastIndexByte(line[:width+1], ' ')
			if cut <= 0 {
				break
			}
			lines, line = append(lines, line[:cut]), line[cut+1:]
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

func withStatus(results []Result, status Status) []Result {
	return slices.DeleteFunc(slices.Clone(results), func(result Result) bool { return result.Status != status })
}

// groupBy gathers results with equal keys, in the order in which the keys first appear.
func groupBy(results []Result, key func(Result) string) [][]Result {
	var groups [][]Result
	for _, result := range results {
		at := slices.IndexFunc(groups, func(group []Result) bool { return key(group[0]) == key(result) })
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], result)
	}
	return groups
}
