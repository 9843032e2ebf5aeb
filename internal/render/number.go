package render

import (
	"math"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/host/result"
)

const (
	unavailable = "n/a"
	mostDigits  = 9 // significant, however small the error
	mostPlaces  = 8 // beyond which an exponent is easier to read
	largest     = 1e15
)

// Cell is a figure as people read it. Error is empty if it has none, and both are if there is no figure.
type Cell struct{ Value, Error string }

// EstimateCell gives the error two significant digits, and the value as many decimal places.
func EstimateCell(estimate result.Estimate, scale float64) Cell {
	value, stderr := estimate.Value*scale, estimate.Stderr*scale
	switch {
	case !finite(value):
		return Cell{Value: unavailable}
	case !finite(stderr):
		return Cell{significant(value, 4), unavailable}
	case stderr == 0:
		return Cell{significant(value, mostDigits), "0"}
	}
	places := 1 - exponent(stderr, 2)
	if value != 0 && exponent(value, mostDigits)+1+max(places, 0) > mostDigits && places > 0 {
		return Cell{significant(value, max(mostDigits, exponent(value, mostDigits)+1)), significant(stderr, 2)}
	}
	if size := max(math.Abs(value), stderr); places > mostPlaces && size < 1e-4 || size >= largest {
		return Cell{significant(value, exponent(size, mostDigits)+1+places), significant(stderr, 2)}
	}
	return Cell{Fixed(value, max(places, 0)), Fixed(stderr, max(places, 0))}
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// exponent is the power of ten of x's first digit, once x is rounded to so many digits.
func exponent(x float64, digits int) int {
	_, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
	n, _ := strconv.Atoi(power)
	return n
}

// significant writes up to so many significant digits, and all those before the decimal point.
func significant(x float64, digits int) string {
	switch size := math.Abs(x); {
	case !finite(x):
		return unavailable
	case x == 0:
		return "0"
	case size < 1e-4 || size >= largest:
		return strconv.FormatFloat(x, 'e', min(max(digits, 2), mostDigits)-1, 64)
	}
	written := Fixed(x, max(digits-1-exponent(x, digits), 0))
	if strings.Contains(written, ".") {
		return strings.TrimSuffix(strings.TrimRight(written, "0"), ".")
	}
	return written
}

// Fixed writes so many decimal places. It groups thousands, and gives no sign to what rounds to zero.
func Fixed(x float64, places int) string {
	if !finite(x) {
		return unavailable
	}
	written := strconv.FormatFloat(math.Abs(x), 'f', places, 64)
	for at := wholeDigits(written) - 3; at > 0; at -= 3 {
		written = written[:at] + "," + written[at:]
	}
	if x < 0 && strings.ContainsAny(written, "123456789") {
		return "-" + written
	}
	return written
}

// wholeDigits counts the characters before the decimal point.
func wholeDigits(number string) int {
	whole, _, _ := strings.Cut(number, ".")
	return len(whole)
}

// Count writes a whole number with its thousands grouped.
func Count(n int) string { return Fixed(float64(n), 0) }

// Years writes a time to better than a day, as in 2.5y or 0.333y.
func Years(time float64) string { return significant(math.Round(1000*time)/1000, 6) + "y" }
