package market

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/text"
)

const (
	maxYears = 200
	sameTime = 1e-9
)

// numeral splits a cell into a number in Go's spelling and the power of ten of its mark (% or bp), if it has one.
func numeral(written string) (number string, power int) {
	inner, bracketed := strings.CutPrefix(written, "(")
	if bracketed && strings.Count(inner, ")") == 1 { // an accountant's negative
		written = "-" + strings.Replace(inner, ")", "", 1)
	}
	number, power = text.CutRateUnit(written)
	if rest, negative := strings.CutPrefix(number, "- "); negative {
		number = "-" + rest
	}
	if rest, negative := strings.CutSuffix(number, "-"); negative {
		number = "-" + rest
	}
	return strings.Replace(number, ",", ".", 1), power
}

func isNumber(written string) bool {
	_, ok := text.ParseNumber(numeral(written))
	return ok
}

func parseTime(written string) (float64, error) {
	return text.ParseTime(strings.Replace(written, ",", ".", 1))
}

func isTime(written string) bool {
	_, err := parseTime(written)
	return err == nil
}

func isValue(written string) bool {
	return written != "" && (isNumber(written) || isTime(written) || isDate(written))
}

func isMissing(written string) bool {
	return slices.Contains([]string{"", "-", "--", "---", ".", "na", "n/a", "n.a.", "n.a", "#n/a", "#n/a n/a", "#na", "<na>", "nd", "nan", "null", "none"},
		strings.ToLower(written))
}

func isSpreadsheetError(written string) bool {
	return strings.HasPrefix(written, "#") && (isMissing(written) || !strings.Contains(written, " ") && strings.ContainsAny(written, "!?"))
}

// withoutUnit turns the heading "10Y (%)" into "10Y".
func withoutUnit(heading string) string {
	if at := strings.IndexAny(heading, "(["); at > 0 && unitOfHeading(heading[at:]) != "" {
		return strings.TrimSpace(heading[:at])
	}
	return heading
}

// time reads a cell as years. A plain number counts months or days if its heading says so.
func (t *table) time(c cell, heading string) (float64, error) {
	written := c.text
	for _, unit := range []string{"months", "weeks", "days"} {
		if isNumber(written) && named(heading, unit, strings.TrimSuffix(unit, "s")) {
			written += unit
		}
	}
	years, err := parseTime(written)
	switch {
	case err != nil && isDate(c.text):
		return 0, t.faultAt(c, "file", "is a date; give the time from today in years, like 0.5, or as a tenor, like 6M")
	case err != nil:
		return 0, t.faultAt(c, "file", "is not a time; write years, like 0.5, or a tenor, like 6M or 10Y, or remove the row")
	case years < 0 || years > maxYears:
		return 0, t.faultAt(c, "file", "is not between 0 and %d years; write other units as a tenor, like 360M", maxYears)
	}
	return years, nil
}

// tenorName gives the usual name of a time: 10Y, 18M, 1.5M, 2W, or else years such as 0.3Y.
func tenorName(years float64) string {
	whole := func(x float64) bool { return math.Abs(x-math.Round(x)) < sameTime }
	count, unit := years, "Y"
	switch {
	case whole(years):
	case whole(years * 24):
		count, unit = years*12, "M"
	case years < 1 && whole(years*365/7):
		count, unit = years*365/7, "W"
	case years < 0.2 && whole(years*365):
		count, unit = years*365, "D"
	}
	return strconv.FormatFloat(math.Round(count*1e9)/1e9, 'f', -1, 64) + unit
}
