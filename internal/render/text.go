package render

import (
	"iter"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/host/result"
)

const (
	pageWidth = 100
	gutter    = "  "
	indent    = "  "
	plusMinus = " ± "
)

// Text returns the report as tables for a terminal.
func Text(report *result.Report) []byte {
	var paragraphs []string
	if report.Partial && len(report.Results) > 0 {
		paragraphs = append(paragraphs, PartialNotice+"\n")
	}
	for _, sheet := range compact(report) {
		for _, table := range sheet.narrowTables() {
			paragraphs = append(paragraphs, table.text())
		}
	}
	if len(report.Results) > 0 {
		paragraphs = append(paragraphs, "± is one standard error.\n"+SetupLines(report.Results)+WarningLines(report))
	}
	if report.Partial {
		paragraphs = append(paragraphs, PartialNotice+"\n")
	}
	return []byte(strings.Join(paragraphs, "\n"))
}

// SetupLines is [Setups] for a terminal.
func SetupLines(results []result.Result) string {
	var lines strings.Builder
	for _, setup := range Setups(results) {
		lines.WriteString(hang("Method " + setup.String()))
	}
	return lines.String()
}

// WarningLines is [Warnings] for a terminal.
func WarningLines(report *result.Report) string {
	var lines strings.Builder
	for _, warning := range Warnings(report) {
		lines.WriteString(hang("Warning: " + warning.String()))
	}
	return lines.String()
}

// hang wraps prose with all its lines but the first indented.
func hang(prose string) string { return strings.TrimPrefix(wrap(indent, prose), indent) }

// fitting divides n columns into runs that each make a table of the page's width at most.
func fitting(n int, table func(from, to int) Table) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from, to := 0, 1; from < n; from, to = to, to+1 {
			for to < n && table(from, to+1).layout().width() <= pageWidth {
				to++
			}
			if !yield(from, to) {
				return
			}
		}
	}
}

// narrowTables is Tables, for as many columns at a time as fit the page.
func (s Sheet) narrowTables() (tables []Table) {
	part := func(from, to int) []Table { return Sheet{s.Title, s.Columns[from:to], s.Results[from:to]}.Tables() }
	for from, to := range fitting(len(s.Columns), func(from, to int) Table { return part(from, to)[0] }) {
		for _, table := range part(from, to) {
			for from, to := range fitting(len(table.Columns), table.slice) {
				tables = append(tables, table.slice(from, to))
			}
		}
	}
	return tables
}

func (t Table) slice(from, to int) Table {
	part := Table{Title: t.Title, Columns: t.Columns[from:to]}
	for _, group := range t.Groups {
		kept := Group{Heading: group.Heading, Notes: group.Notes}
		for _, row := range group.Rows {
			if row := (Row{row.Label, row.Cells[from:to]}); !row.empty() {
				kept.Rows = append(kept.Rows, row)
			}
		}
		if len(kept.Rows) > 0 {
			part.Groups = append(part.Groups, kept)
		}
	}
	return part
}

// layout holds the widths of a table's parts. Values end, and errors start, one above the other.
type layout struct {
	label          int
	values, errors []int
}

func (t Table) layout() layout {
	l := layout{values: make([]int, len(t.Columns)), errors: make([]int, len(t.Columns))}
	for _, group := range t.Groups {
		for _, row := range group.aligned() {
			l.label = max(l.label, width(row.Label))
			for i, cell := range row.Cells {
				l.values[i], l.errors[i] = max(l.values[i], width(cell.Value)), max(l.errors[i], width(cell.Error))
			}
		}
	}
	for i, column := range t.Columns {
		l.values[i] = max(l.values[i], width(column)-l.errors[i])
	}
	return l
}

func (l layout) width() int {
	total := l.label
	for i := range l.values {
		total += len(gutter) + l.values[i] + l.errors[i]
	}
	return total
}

// aligned returns the rows as they are printed. Under a heading they are alike, so their decimal points line up.
func (g Group) aligned() []Row {
	var rows []Row
	places := map[int]int{}
	fraction := func(cell Cell) int { return len(cell.Value) - wholeDigits(cell.Value) }
	for _, row := range g.Rows {
		for i, cell := range row.Cells {
			places[i] = max(places[i], fraction(cell))
		}
	}
	for _, row := range g.Rows {
		row.Cells = slices.Clone(row.Cells)
		if g.Heading != "" {
			row.Label = indent + row.Label
		}
		for i, cell := range row.Cells {
			if g.Heading != "" {
				row.Cells[i].Value += padLeft("", places[i]-fraction(cell))
			}
			if cell.Error != "" {
				row.Cells[i].Error = plusMinus + cell.Error
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func (t Table) text() string {
	l := t.layout()
	var page strings.Builder
	line := func(label string, cell func(column int) string) {
		written := padRight(label, l.label)
		for i := range t.Columns {
			written += gutter + padRight(cell(i), l.values[i]+l.errors[i])
		}
		page.WriteString(strings.TrimRight(written, " ") + "\n")
	}
	corner := t.Title
	if spare := pageWidth - l.width(); width(corner) <= l.label+min(spare, 8) {
		l.label = max(l.label, width(corner))
	} else {
		page.WriteString(corner + "\n")
		corner = ""
	}
	line(corner, func(i int) string {
		return padLeft(t.Columns[i], (l.values[i]+l.errors[i]+width(t.Columns[i]))/2)
	})
	page.WriteString(strings.Repeat("─", l.width()) + "\n")
	for _, group := range t.Groups {
		page.WriteString(group.headingText())
		for _, row := range group.aligned() {
			line(row.Label, func(i int) string { return padLeft(row.Cells[i].Value, l.values[i]) + row.Cells[i].Error })
		}
	}
	return page.String()
}

func (g Group) headingText() string {
	switch {
	case g.Heading == "":
		return ""
	case len(g.Notes) == 1 && strings.HasPrefix(g.Notes[0], "by "):
		return hang(g.Heading + " " + g.Notes[0])
	}
	lines := g.Heading + "\n"
	for _, note := range g.Notes {
		lines += wrap(indent+"· ", note)
	}
	return lines
}
