package market

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/text"
)

const (
	decimal     = "decimal"
	percent     = "percent"
	basisPoints = "bp"
)

func powerOf(unit string) int {
	switch unit {
	case percent:
		return -2
	case basisPoints:
		return -4
	}
	return 0
}

func unitOfHeading(heading string) string {
	before, _, hasSign := strings.Cut(heading, "%")
	switch {
	case hasSign && strings.TrimRight(before, "0123456789") == before, // "shifted by 3%" names no unit
		named(heading, "percent", "percentage", "pct"):
		return percent
	case named(heading, "bp", "bps", "bpvol") || named(heading, "basis") && named(heading, "points"):
		return basisPoints
	case named(heading, decimal):
		return decimal
	}
	return ""
}

// scale says how to find the unit of some cells. A cell's own mark comes first, then the setting or the heading,
// then the size of the numbers.
type scale struct {
	key, given string // the setting and its value
	// infer gives the only unit that suits numbers of these absolute sizes, or "".
	infer func(largest, median float64) string
	// context holds further cells in the same unit, such as those of other dates.
	context []cell
	doubt   string // what else to check if the unit is unclear
	rates   bool   // whose size can mislead
}

// inferRate holds that the largest rate of a curve is at least 10 bp and below 100%. The short end alone has been
// lower than that. The median keeps one mistyped cell from deciding.
func inferRate(longestTime float64) func(largest, median float64) string {
	leastPercent := 0.1
	if longestTime <= 2 {
		leastPercent = 0.01
	}
	return func(largest, median float64) string {
		switch {
		case largest < leastPercent:
			return decimal
		case largest >= 1 && largest < 10 && median >= 0.1:
			return percent
		case largest >= 100 && median >= 10:
			return basisPoints
		}
		return ""
	}
}

// numbers reads cells as decimals.
func (t *table) numbers(cells []cell, s scale) ([]float64, error) {
	if err := t.checkNumbers(cells); err != nil {
		return nil, err
	}
	values := make([]float64, len(cells))
	inferred := inferUnit(slices.Concat(cells, s.context), s)
	var bySize []cell
	for i, c := range cells {
		number, power := numeral(c.text)
		heading := t.header.at(c.column)
		if t.wide && unitOfHeading(heading.text) == "" {
			heading = t.header.at(0)
		}
		headed := unitOfHeading(heading.text)
		switch {
		case power != 0 && powerOf(s.given) != 0 && powerOf(s.given) != power:
			return nil, t.faultAt(c, s.key, "contradicts %[1]s: %[2]s; remove %[1]s", s.key, s.given)
		case power != 0:
		case headed != "" && s.given != "" && headed != s.given:
			return nil, t.faultAt(heading, s.key, "contradicts %[1]s: %[2]s; remove %[1]s or mend the heading", s.key, s.given)
		case cmp.Or(s.given, headed, inferred) == "":
			return nil, t.faultAt(largestUnmarked(cells), s.key, "could be in more than one unit; set %s to decimal, percent or bp%s", s.key, s.doubt)
		case cmp.Or(s.given, headed) == "":
			power, bySize = powerOf(inferred), append(bySize, c)
		default:
			power = powerOf(cmp.Or(s.given, headed))
		}
		values[i], _ = text.ParseNumber(number, power)
	}
	if s.rates && bySize != nil {
		t.warnOfUnit(largestUnmarked(bySize), s.key, inferred)
	}
	return values, nil
}

// checkNumbers refuses text, and a comma that could separate thousands because other cells have a decimal point.
func (t *table) checkNumbers(cells []cell) error {
	pointed := slices.ContainsFunc(cells, func(c cell) bool { return strings.Contains(c.text, ".") })
	for _, c := range cells {
		if !isNumber(c.text) {
			return t.faultAt(c, "file", "is not a number; mend it, or write N/A for a missing quote")
		}
		if pointed && strings.Contains(c.text, ",") {
			return t.faultAt(c, "file", "has a comma where other cells have a decimal point; use one decimal mark, and none for thousands")
		}
	}
	return nil
}

// unmarkedSize gives the absolute value of a number without % or bp.
func unmarkedSize(c cell) (float64, bool) {
	number, power := numeral(c.text)
	value, ok := text.ParseNumber(number, 0)
	return math.Abs(value), ok && power == 0
}

func largestUnmarked(cells []cell) cell {
	size := func(c cell) float64 {
		if value, ok := unmarkedSize(c); ok {
			return value
		}
		return -1
	}
	return slices.MaxFunc(cells, func(a, b cell) int { return cmp.Compare(size(a), size(b)) })
}

func inferUnit(cells []cell, s scale) string {
	var sizes []float64
	marked := false
	for _, c := range cells {
		if size, ok := unmarkedSize(c); ok {
			sizes = append(sizes, size)
		} else if isNumber(c.text) {
			marked = true
		}
	}
	slices.Sort(sizes)
	switch {
	case len(sizes) == 0 || sizes[len(sizes)-1] == 0: // zero is the same in any unit
		return decimal
	case marked: // among cells with a mark, one without may simply have lost it
		return ""
	}
	return s.infer(sizes[len(sizes)-1], sizes[len(sizes)/2])
}
