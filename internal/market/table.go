package market

import (
	"slices"
	"strings"
	"unicode"

	"github.com/wentzel-mc/wentzel/internal/text"
)

// The limits on a file. Sixty years of daily curves are about 1 MB and 250,000 cells.
const (
	maxBytes   = 8 << 20
	maxCells   = 1_000_000
	maxLines   = 100_000
	maxColumns = 1000
)

// table is a file's header and the rows under it.
type table struct {
	file   string
	header row // without cells if the file has none
	rows   []row
	wide   bool // the header holds times

	// Reading adds the names of missing quotes, warnings, and the day that "latest" stood for.
	gaps, warnings []string
	latest         string
}

func readTable(file string) (*table, error) {
	content, err := text.ReadFile(file, maxBytes)
	if err != nil {
		return nil, fault("file", "%v", err)
	}
	return parseTable(file, content)
}

func parseTable(file, content string) (*table, error) {
	t := &table{file: file}
	if tooLarge(content) {
		return nil, t.fault("file", "the table is beyond the limit of %d lines or %d cells; keep only the rows needed", maxLines, maxCells)
	}
	rows := splitRows(content)
	if i := slices.IndexFunc(rows, func(r row) bool { return len(r.cells) > maxColumns }); i >= 0 {
		return nil, t.fault("file", "line %d is beyond the limit of %d columns", rows[i].line, maxColumns)
	}
	rows = dropEmptyColumns(dropComments(rows))
	start := slices.IndexFunc(rows, func(r row) bool { return r.countValues() >= 2 })
	if start < 0 {
		return nil, t.fault("file", "no quotes found; expected rows of a tenor and a number, such as 10Y,0.035")
	}
	// Under a full header, a row of numbers with an empty first cell has a gap, and is no row of years.
	gapped := start > 0 && rows[start].cells[0] == "" && countFilled(rows[start-1]) == len(rows[start].cells)
	if isWideHeader(rows[start]) && !gapped {
		t.header, t.rows, t.wide = rows[start], rows[start+1:], true
		return t, nil
	}
	// Rows with a missing or mistyped cell are data too, not a header.
	for start > 0 && isFaultyData(rows[start-1], rows[start]) {
		start--
	}
	t.rows = rows[start:]
	for _, candidate := range slices.Backward(rows[:start]) {
		if countFilled(candidate) >= 2 {
			t.header, t.wide = candidate, isWideHeader(candidate)
			break
		}
	}
	return t, nil
}

func tooLarge(content string) bool {
	for _, separator := range []string{",", ";", "\t", "|"} {
		if strings.Count(content, separator) > maxCells {
			return true
		}
	}
	words := 0
	for range strings.FieldsSeq(content) {
		words++
	}
	return words > maxCells || strings.Count(content, "\n") > maxLines
}

// dropComments removes lines that start with #, unless they name the columns.
func dropComments(rows []row) []row {
	return slices.DeleteFunc(rows, func(r row) bool {
		first, commented := strings.CutPrefix(r.cells[0], "#")
		if commented && countFilled(r) >= 2 && len(words(first)) == 1 && isLabel(first) {
			return false
		}
		return commented && !isSpreadsheetError(r.cells[0])
	})
}

// dropEmptyColumns removes the margin to the left of a table.
func dropEmptyColumns(rows []row) []row {
	margin := maxColumns
	for _, r := range rows {
		margin = min(margin, slices.IndexFunc(r.cells, func(c string) bool { return c != "" }))
	}
	for i := range rows {
		rows[i].cells = rows[i].cells[margin:]
	}
	return rows
}

func countFilled(r row) (count int) {
	for _, written := range r.cells {
		if written != "" {
			count++
		}
	}
	return count
}

// isFaultyData reports whether a row has a value where a row of data has one, and is no header.
func isFaultyData(r, data row) bool {
	for column, written := range data.cells {
		own := r.at(column).text
		if isValue(written) && (isNumber(own) || isTime(own) || own != "" && isMissing(own)) {
			return !slices.ContainsFunc(r.cells, isLabel)
		}
	}
	return false
}

// isWideHeader recognises a row of tenors, or of years after a label such as "date" or "expiry".
func isWideHeader(r row) bool {
	tenors, numbers := 0, 0
	for _, written := range r.cells {
		if isNumber(written) {
			numbers++
		} else if isTime(withoutUnit(written)) {
			tenors++
		}
	}
	first := r.cells[0]
	labelled := isLabel(first) || first == "" && tenors == 0
	return !isDate(first) && tenors >= 2 && numbers == 0 || labelled && tenors+numbers > 0 && !slices.ContainsFunc(r.cells[1:], isProse)
}

func isProse(written string) bool { return written != "" && !isTime(withoutUnit(written)) }

func isLabel(written string) bool {
	return named(written, "date", "expiry", "expiries", "maturity", "tenor", "option")
}

// words splits a heading, so that "Par rate (%)", par_rate and ParRate all start with par, rate.
func words(heading string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range heading {
		if unicode.IsLower(previous) && unicode.IsUpper(r) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) })
}

// named reports whether a heading has one of the given words.
func named(heading string, names ...string) bool {
	return slices.ContainsFunc(words(heading), func(word string) bool { return slices.Contains(names, word) })
}

// find gives the column whose heading has one of the names, the earlier names first, or -1. It passes over taken columns.
func (t *table) find(taken []int, names ...string) int {
	for _, name := range names {
		for column, heading := range t.header.cells {
			if !slices.Contains(taken, column) && named(heading, name) {
				return column
			}
		}
	}
	return -1
}

// numberColumns gives the columns, other than those taken, with a number in some row. A first column without a
// heading numbers the rows, and is passed over.
func (t *table) numberColumns(taken ...int) []int {
	var columns []int
	for column := range max(len(t.header.cells), len(t.rows[0].cells)) {
		rowNumbers := column == 0 && t.header.cells != nil && t.header.cells[0] == ""
		if !rowNumbers && !slices.Contains(taken, column) && slices.ContainsFunc(t.rows, func(r row) bool { return isNumber(r.at(column).text) }) {
			columns = append(columns, column)
		}
	}
	return columns
}

// dataRows leaves out notes and repeated headers. Whatever has a value in the key column or a value column stays, to be
// read or refused.
func (t *table) dataRows(key int, values []int) []row {
	return slices.DeleteFunc(slices.Clone(t.rows), func(r row) bool {
		hasNumber := slices.ContainsFunc(values, func(column int) bool { return isTime(r.at(column).text) || isNumber(r.at(column).text) })
		return slices.Equal(r.cells, t.header.cells) || !isValue(r.at(key).text) && !hasNumber
	})
}

// checkWidth refuses a row whose cells may have slipped from under their headings.
func (t *table) checkWidth(r row, values []int) error {
	width := len(t.header.cells)
	for width > 0 && t.header.cells[width-1] == "" {
		width--
	}
	if width == 0 {
		width = slices.Max(values) + 1
	}
	for column := width; column < len(r.cells); column++ {
		if isNumber(r.cells[column]) {
			return t.faultAt(r.at(column), "file", "has no heading; if the comma before it is a decimal comma, separate the cells with semicolons")
		}
	}
	if len(r.cells) <= slices.Max(values) {
		return t.faultAt(r.at(0), "file", "starts a row of %d cells, not %d; write N/A for a missing quote", len(r.cells), width)
	}
	return nil
}

// timeColumns reads the header of a wide table: the columns headed by a time, and those times.
func (t *table) timeColumns(label int) (columns []int, times []float64, err error) {
	for column, heading := range t.header.cells {
		if column == label {
			continue
		}
		if !isTime(withoutUnit(heading)) {
			if column > label && heading != "" && slices.ContainsFunc(t.rows, func(r row) bool { return isNumber(r.at(column).text) }) {
				return nil, nil, t.faultAt(t.header.at(column), "file", "heads a column of numbers but is not a tenor; write it like 6M or 10Y, or remove the column")
			}
			continue
		}
		if column > 0 && column-1 != label && t.header.cells[column-1] == "" && slices.ContainsFunc(t.rows, func(r row) bool { return isNumber(r.at(column - 1).text) }) {
			return nil, nil, t.faultAt(t.header.at(column), "file", "follows a column of numbers without a heading; give that column its tenor")
		}
		years, err := t.time(cell{withoutUnit(heading), t.header.line, column}, "")
		if err != nil {
			return nil, nil, err
		}
		columns, times = append(columns, column), append(times, years)
	}
	if len(columns) == 0 {
		return nil, nil, t.faultAt(t.header.at(0), "file", "starts a header without tenors; head the columns like 6M or 10Y")
	}
	return columns, times, nil
}
