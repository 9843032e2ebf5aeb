package market

import (
	"encoding/csv"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// row is a line of a file that holds something.
type row struct {
	line  int
	cells []string
}

type cell struct {
	text         string
	line, column int
}

func (r row) at(column int) cell {
	if column < 0 || column >= len(r.cells) {
		return cell{"", r.line, column}
	}
	return cell{r.cells[column], r.line, column}
}

// countValues counts the cells that hold a number, a time or a date.
func (r row) countValues() int {
	count := 0
	for _, written := range r.cells {
		if isValue(written) {
			count++
		}
	}
	return count
}

// splitRows splits text by the separator that a first line "sep=;" declares, or else by the one that makes most
// sense of it. Columns aligned with spaces are the last resort.
func splitRows(content string) []row {
	content = strings.Map(plainRune, content)
	first, rest, _ := strings.Cut(content, "\n")
	if declared, ok := strings.CutPrefix(strings.ToLower(strings.TrimLeft(first, `" `)), "sep="); ok && declared != "" {
		return splitBy("\n"+rest, rune(declared[0]))
	}
	const sampled = 32 << 10
	sample := content[:min(len(content), sampled)]
	best, most := rune(0), 0
	for _, separator := range "\t;,|" {
		if score := sense(splitBy(sample, separator)); score > most {
			best, most = separator, score
		}
	}
	if most > 0 {
		return splitBy(content, best)
	}
	for _, gap := range []string{`[ \t]{2,}`, `[ \t]+`} {
		tabbed := func(s string) string {
			return regexp.MustCompile(gap).ReplaceAllString(regexp.MustCompile(`(?m)^[ \t]+`).ReplaceAllString(s, ""), "\t")
		}
		if sense(splitBy(tabbed(sample), '\t')) > 0 {
			return splitBy(tabbed(content), '\t')
		}
	}
	return splitBy(content, ',')
}

func sense(rows []row) (score int) {
	for _, r := range rows {
		if values := r.countValues(); values >= 2 {
			score += values
		}
	}
	return score
}

// plainRune undoes typography: minus signs, special spaces, full-width forms and invisible marks.
func plainRune(r rune) rune {
	switch {
	case r < unicode.MaxASCII:
		return r
	case r == '\u2212' || unicode.Is(unicode.Pd, r):
		return '-'
	case unicode.IsSpace(r):
		return ' '
	case unicode.Is(unicode.Cf, r):
		return -1
	case r >= '！' && r <= '～':
		return r - '！' + '!'
	}
	return r
}

func splitBy(content string, separator rune) []row {
	var rows []row
	lines := strings.Split(content, "\n")
	for i := 0; i < len(lines); i++ {
		record, number := lines[i], i+1
		// A quoted cell may hold a line break, but a stray quote must not swallow the lines of data after it.
		if opensQuote(record) && i+1 < len(lines) && opensQuote(lines[i+1]) && !strings.ContainsAny(record[strings.LastIndexByte(record, '"'):], string(separator)) {
			i++
			record += " " + lines[i]
		}
		if cells := splitRecord(record, separator); slices.ContainsFunc(cells, func(c string) bool { return c != "" }) {
			rows = append(rows, row{number, cells})
		}
	}
	return rows
}

func opensQuote(line string) bool { return strings.Count(line, `"`)%2 == 1 }

func splitRecord(record string, separator rune) []string {
	cells := strings.Split(record, string(separator))
	if strings.Contains(record, `"`) {
		reader := csv.NewReader(strings.NewReader(strings.TrimRight(record, " ")))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
		if quoted, err := reader.Read(); err == nil {
			cells = quoted
		}
	}
	for i, written := range cells {
		// Spreadsheets protect text as ="6M" or '6M.
		cells[i] = strings.Trim(strings.TrimPrefix(written, `="`), " \t\f'\"")
	}
	return cells
}
