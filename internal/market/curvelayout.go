package market

import (
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/text"
)

// point is a quote as written, and its maturity.
type point struct {
	time  float64
	start *float64
	quote cell
}

// curvePoints is what either layout yields.
type curvePoints struct {
	points     []point
	heading    cell
	otherDates []cell // evidence for the unit
	dateKey    string // "date" if that setting chose the points
}

// widePoints reads a table with tenors across and a row for each day.
func (t *table) widePoints(s CurveFile) (found curvePoints, err error) {
	if s.Column != "" {
		return found, t.fault("column", "the tenors run across the table, so there is no column to choose; remove column")
	}
	label := t.find(nil, "date")
	if label < 0 && !isTime(withoutUnit(t.header.cells[0])) {
		label = 0
	}
	columns, times, err := t.timeColumns(label)
	if err != nil {
		return found, err
	}
	all := t.dataRows(label, columns)
	dated := label
	if len(all) == 1 && !named(t.header.at(label).text, "date") && !isDate(all[0].at(label).text) {
		dated, found.heading = -1, all[0].at(label)
	}
	if label < 0 && len(all) > 1 {
		return found, t.faultAt(all[1].at(0), "file", "starts a second curve; put a column of dates first")
	}
	rows, err := t.chooseRows(&found, all, dated, columns, s)
	if err != nil {
		return found, err
	}
	for _, r := range rows {
		for i, column := range columns {
			if c := r.at(column); isMissing(c.text) {
				t.gaps = append(t.gaps, tenorName(times[i]))
			} else {
				found.points = append(found.points, point{time: times[i], quote: c})
			}
		}
	}
	return found, nil
}

// longPoints reads a table with a row for each maturity.
func (t *table) longPoints(s CurveFile) (found curvePoints, err error) {
	start := t.find(nil, "start", "from")
	maturity := t.maturityColumn(start)
	dated := t.find([]int{maturity, start, t.find(nil, "maturity", "end", "payment")}, "date")
	if t.header.cells == nil && isDate(t.rows[0].cells[0]) && maturity > 0 {
		dated = 0
	}
	if start >= 0 && isDate(t.rows[0].at(start).text) {
		start = -1
	}
	value, err := t.quoteColumn(s, maturity, dated, start)
	if err != nil {
		return found, err
	}
	found.heading = t.header.at(value)
	rows, err := t.chooseRows(&found, t.dataRows(maturity, []int{value}), dated, []int{value}, s)
	if err != nil {
		return found, err
	}
	for _, r := range rows {
		p := point{quote: r.at(value)}
		if isMissing(p.quote.text) {
			t.gaps = append(t.gaps, r.at(maturity).text)
			continue
		}
		if p.time, err = t.time(r.at(maturity), t.header.at(maturity).text); err != nil {
			return found, err
		}
		if start >= 0 {
			p.start = new(float64)
			if *p.start, err = t.time(r.at(start), t.header.at(start).text); err != nil {
				return found, err
			}
		}
		found.points = append(found.points, p)
	}
	return found, nil
}

// maturityColumn prefers a column of times with a fitting heading, then one of tenors, then the first.
func (t *table) maturityColumn(start int) int {
	first := t.rows[0]
	passed := []int{start}
	for column := range t.header.cells {
		if !slices.ContainsFunc(t.rows, func(r row) bool { return isTime(r.at(column).text) }) {
			passed = append(passed, column)
		}
	}
	if column := t.find(passed, "maturity", "end", "to", "tenor", "term", "time", "years", "year", "t", "months", "days"); column >= 0 {
		return column
	}
	for _, r := range t.rows {
		if column := slices.IndexFunc(r.cells, func(c string) bool { return isTime(c) && !isNumber(c) }); column >= 0 && column != start {
			return column
		}
	}
	for column, written := range first.cells {
		unheaded := t.header.cells != nil && t.header.at(column).text == "" && len(first.cells) > 2
		if column != start && !unheaded && isValue(written) && (!isDate(written) || len(first.cells) == 2) {
			return column
		}
	}
	return 0
}

func (t *table) quoteColumn(s CurveFile, taken ...int) (int, error) {
	columns := t.numberColumns(taken...)
	if t.header.cells != nil { // checkWidth explains numbers without a heading
		columns = slices.DeleteFunc(columns, func(column int) bool { return t.header.at(column).text == "" })
	}
	var headings []string
	var ofKind []int
	for _, column := range columns {
		heading := t.header.at(column).text
		if s.Column != "" && strings.EqualFold(heading, s.Column) {
			return column, nil
		}
		if s.Kind != "" && kindOfHeading(heading) == s.Kind {
			ofKind = append(ofKind, column)
		}
		headings = append(headings, text.Quote(heading))
	}
	switch {
	case len(columns) == 0:
		return 0, t.faultAt(t.rows[0].at(0), "file", "starts a table without a column of quotes; expected rows such as 10Y,0.035")
	case t.header.cells == nil && (len(columns) > 1 || s.Column != ""):
		return 0, t.faultAt(t.rows[0].at(0), "file", "starts a table without a header; add one, and separate cells with semicolons if they have decimal commas")
	case s.Column != "":
		return 0, t.fault("column", "no column of numbers is headed %s; choose from %s", text.Quote(s.Column), strings.Join(headings, ", "))
	case len(columns) == 1:
		return columns[0], nil
	case len(ofKind) == 1:
		return ofKind[0], nil
	}
	return 0, t.fault("column", "line %d heads several columns of numbers; set column to one of %s", t.header.line, strings.Join(headings, ", "))
}

// chooseRows gives the rows of the date asked for, and notes in found what the other dates tell.
func (t *table) chooseRows(found *curvePoints, all []row, dated int, values []int, s CurveFile) ([]row, error) {
	rows, err := t.rowsOfDate(all, dated, s)
	if err != nil {
		return nil, err
	}
	for _, r := range rows {
		if err := t.checkWidth(r, values); err != nil {
			return nil, err
		}
	}
	if len(rows) < len(all) {
		found.dateKey = "date"
		for _, r := range all {
			for _, column := range values {
				if c := r.at(column); c.text != "" {
					found.otherDates = append(found.otherDates, c)
				}
			}
		}
	}
	return rows, nil
}
