package text

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// ParseNumber reads a finite decimal number, such as -1.5e3, times 10^power. Moving the decimal point before
// rounding makes 3.5 with power -2 the very same float as 0.035.
func ParseNumber(s string, power int) (float64, bool) {
	for i := range len(s) {
		if c := s[i]; (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return 0, false
		}
	}
	if power != 0 {
		if at := strings.IndexAny(s, "eE"); at >= 0 {
			exponent, err := strconv.ParseInt(s[at+1:], 10, 16)
			if err != nil {
				return 0, false
			}
			s, power = s[:at], power+int(exponent)
		}
		s += "e" + strconv.Itoa(power)
	}
	value, err := strconv.ParseFloat(s, 64)
	return value, err == nil
}

// CutRateUnit splits "3.5%" into "3.5" and -2, and "25 bp" into "25" and -4. Without a unit the power of ten is 0.
func CutRateUnit(s string) (number string, power int) {
	s = strings.ToLower(strings.TrimSpace(s))
	if number, ok := strings.CutSuffix(s, "%"); ok {
		return strings.TrimSpace(number), -2
	}
	for _, suffix := range []string{"bp", "bps"} {
		if number, ok := strings.CutSuffix(s, suffix); ok {
			return strings.TrimSpace(number), -4
		}
	}
	return s, 0
}

// ParseRate reads 0.035, 3.5% or 350bp as a decimal.
func ParseRate(s string) (float64, error) {
	value, ok := ParseNumber(CutRateUnit(s))
	if !ok {
		return 0, fmt.Errorf("%s is not a rate; write it like 0.035, 3.5%% or 350bp", Quote(s))
	}
	return value, nil
}

// ParseTime reads a number of years or a tenor, such as 6M, 1.5 Month, 10 Yr, 2W or 1Y6M, as years.
// A year has 12 months or 365 days, and a week 7 days.
func ParseTime(s string) (float64, error) {
	rest := strings.ToLower(strings.TrimSpace(s))
	if years, ok := ParseNumber(rest, 0); ok {
		return years, nil
	}
	if years, ok := parseTenor(rest); ok {
		return years, nil
	}
	return 0, fmt.Errorf("%s is not a time; write years, like 0.5, or a tenor, like 6M or 10Y", Quote(s))
}

func parseTenor(rest string) (float64, bool) {
	if rest == "on" || rest == "o/n" || rest == "overnight" {
		return 1.0 / 365, true
	}
	years, previous := 0.0, math.Inf(1)
	for rest != "" {
		var digits, unit string
		digits, rest = cutWhile(rest, func(r rune) bool { return r == '.' || unicode.IsDigit(r) })
		unit, rest = cutWhile(strings.TrimPrefix(rest, "-"), unicode.IsLetter)
		count, ok := ParseNumber(digits, 0)
		numerator, denominator := unitInYears(unit)
		if !ok || numerator == 0 || numerator/denominator >= previous {
			return 0, false
		}
		years += count * numerator / denominator
		previous = numerator / denominator
	}
	return years, !math.IsInf(previous, 0) && !math.IsInf(years, 0)
}

func cutWhile(s string, keep func(rune) bool) (head, rest string) {
	rest = strings.TrimLeftFunc(s, keep)
	return s[:len(s)-len(rest)], strings.TrimSpace(rest)
}

func unitInYears(unit string) (numerator, denominator float64) {
	switch unit {
	case "d", "day", "days":
		return 1, 365
	case "w", "wk", "wks", "week", "weeks":
		return 7, 365
	case "m", "mo", "mos", "mth", "mths", "month", "months":
		return 1, 12
	case "y", "yr", "yrs", "year", "years":
		return 1, 1
	}
	return 0, 1
}
