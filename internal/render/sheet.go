// Package render writes a report for a terminal, as CSV and as JSON. Its sheets and tables, with their digits
// chosen and their names made safe, are also what the HTML report shows.
package render

import (
	"iter"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/host/result"
)

// Sheet sets results side by side.
type Sheet struct {
	Title   string
	Columns []string
	Results []*result.Result
}

// Table has a cell for each of its columns in each row.
type Table struct {
	Title   string
	Columns []string
	Groups  []Group
}

// Group is a run of rows of one kind. The first of a table has no heading.
type Group struct {
	Heading string
	Notes   []string
	Rows    []Row
}

// Row is a labelled line of cells.
type Row struct {
	Label string
	Cells []Cell
}

// ByMethod returns a sheet for each scenario and product, with a column for each method.
func ByMethod(report *result.Report) []Sheet {
	return arrange(report, methodName, productName, scenarioTitle(report))
}

// compact sets methods side by side, or else whatever the report has several of.
func compact(report *result.Report) []Sheet {
	switch {
	case several(report, methodName):
	case several(report, productName):
		return arrange(report, productName, scenarioTitle(report))
	case several(report, scenarioName):
		return arrange(report, scenarioName, productName)
	}
	return ByMethod(report)
}

// naming gives one of a result's names, or "" where it needs none.
type naming func(*result.Result) string

func methodName(r *result.Result) string { return Clean(r.Method) }

func productName(r *result.Result) string { return Clean(r.Product) }

const scenarioPrefix = "scenario "

func scenarioName(r *result.Result) string { return scenarioPrefix + Clean(r.Scenario) }

// scenarioTitle leaves out the name that the host gives to a pipeline without scenarios.
func scenarioTitle(report *result.Report) naming {
	if !several(report, scenarioName) && len(report.Results) > 0 && report.Results[0].Scenario == "base" {
		return func(*result.Result) string { return "" }
	}
	return scenarioName
}

func several(report *result.Report, name naming) bool {
	return slices.ContainsFunc(report.Results, func(r result.Result) bool { return name(&r) != name(&report.Results[0]) })
}

func arrange(report *result.Report, column naming, title ...naming) []Sheet {
	type key struct {
		title string
		total bool // a product may be called total too
	}
	var found ordered[key, Sheet]
	for total, r := range inOrder(report) {
		var names []string
		for _, name := range title {
			names = append(names, name(r))
		}
		label := column(r)
		if r.Partial {
			label += " (partial)"
		}
		heading := joinNames(names...)
		sheet := found.at(key{heading, total && len(title) > 1})
		*sheet = Sheet{heading, append(sheet.Columns, label), append(sheet.Results, r)}
	}
	var sheets []Sheet
	for _, sheet := range found.all {
		sheets = append(sheets, *sheet)
	}
	return sheets
}

func joinNames(names ...string) string {
	return strings.Join(slices.DeleteFunc(names, func(name string) bool { return name == "" }), ", ")
}

// inOrder yields the results scenario by scenario, each followed by its totals, and says which are totals.
func inOrder(report *result.Report) iter.Seq2[bool, *result.Result] {
	type entry struct {
		total bool
		*result.Result
	}
	var scenarios ordered[string, []entry]
	for kind, list := range [][]result.Result{report.Results, report.Totals} {
		for i := range list {
			entries := scenarios.at(list[i].Scenario)
			*entries = append(*entries, entry{kind == 1, &list[i]})
		}
	}
	return func(yield func(bool, *result.Result) bool) {
		for _, entries := range scenarios.all {
			for _, e := range *entries {
				if !yield(e.total, e.Result) {
					return
				}
			}
		}
	}
}

// Tables returns the sheet's figures, followed by its matrices of Gammas.
func (s Sheet) Tables() []Table {
	main := Table{Title: s.Title, Columns: s.Columns, Groups: []Group{s.prices()}}
	var matrices []Table
	for _, ladder := range s.Ladders() {
		if ladder.Crossed() && (len(s.Results) == 1 || len(ladder.Inputs()) > 3) {
			matrices = append(matrices, s.matrices(ladder)...)
		} else {
			main.Groups = append(main.Groups, s.ladderGroup(ladder))
		}
	}
	main.Groups = append(main.Groups, s.exercise(), s.varianceBound())
	main.Groups = slices.DeleteFunc(main.Groups, func(g Group) bool { return len(g.Rows) == 0 })
	return append([]Table{main}, matrices...)
}

// PriceUnit returns what a result's amounts of money are multiplied by for people, and the name of that unit.
func PriceUnit(r *result.Result) (scale float64, name string) {
	if r.BasisPoints {
		return 1e4, "bp"
	}
	return 1, ""
}

// Labelled adds a unit, if there is one, to a label.
func Labelled(label, unit string) string {
	if unit == "" {
		return label
	}
	return label + " (" + unit + ")"
}
