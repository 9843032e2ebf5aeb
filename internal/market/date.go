package market

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/wentzel-mc/wentzel/internal/text"
)

const (
	dayFirst   = "day_first"
	monthFirst = "month_first"
)

func isDate(written string) bool {
	_, asDayFirst := parseDate(written, dayFirst)
	_, asMonthFirst := parseDate(written, monthFirst)
	return asDayFirst || asMonthFirst
}

// parseDate reads a date with the year first, with the month's name, or else in the given order. A weekday and a time
// of day are passed over.
func parseDate(written, order string) (time.Time, bool) {
	if len(written) > 60 {
		return time.Time{}, false
	}
	numbers, month, ok := dateParts(written)
	if len(numbers) == 1 && month == 0 && len(numbers[0]) == len("20060102") && isDigits(written[:len("20060102")]) {
		numbers = []string{numbers[0][:4], numbers[0][4:6], numbers[0][6:]}
	}
	switch {
	case !ok:
	case month != 0 && len(numbers) == 2 && len(numbers[0]) == 4:
		return calendarDate(numbers[0], strconv.Itoa(month), numbers[1])
	case month != 0 && len(numbers) == 2:
		return calendarDate(numbers[1], strconv.Itoa(month), numbers[0])
	case month != 0 || len(numbers) != 3:
	case len(numbers[0]) == 4:
		return calendarDate(numbers[0], numbers[1], numbers[2])
	case order == dayFirst:
		return calendarDate(numbers[2], numbers[1], numbers[0])
	default:
		return calendarDate(numbers[2], numbers[0], numbers[1])
	}
	return time.Time{}, false
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

// dateParts gives the numbers in a date, and the month if it is named.
func dateParts(written string) (numbers []string, month int, ok bool) {
	written = strings.ToLower(written)
	if before, _, timed := strings.Cut(written, ":"); timed {
		written = strings.TrimSuffix(strings.TrimRight(before, "0123456789"), "t")
	}
	for part := range strings.FieldsFuncSeq(written, func(r rune) bool { return strings.ContainsRune(" -/.,年月日", r) }) {
		day := strings.TrimRightFunc(part, unicode.IsLetter)
		switch {
		case isDigits(day) && slices.Contains([]string{"", "st", "nd", "rd", "th"}, part[len(day):]):
			numbers = append(numbers, day)
		case len(day) > 0 && len(part) >= len("2jan06") && month == 0: // 02Jan2026
			name := strings.Trim(part, "0123456789")
			before, after, _ := strings.Cut(part, name)
			if month = monthNamed(name); month == 0 {
				return nil, 0, false
			}
			numbers = append(numbers, before, after)
		case month == 0 && monthNamed(part) != 0:
			month = monthNamed(part)
		case !isWeekday(part):
			return nil, 0, false
		}
	}
	return numbers, month, true
}

func abbreviates(word, name string) bool {
	return len(word) >= 3 && len(word) <= len(name) && strings.EqualFold(name[:len(word)], word)
}

func monthNamed(word string) int {
	for month := time.January; month <= time.December; month++ {
		if abbreviates(word, month.String()) {
			return int(month)
		}
	}
	return 0
}

func isWeekday(word string) bool {
	for day := time.Sunday; day <= time.Saturday; day++ {
		if abbreviates(word, day.String()) {
			return true
		}
	}
	return false
}

func calendarDate(year, month, day string) (time.Time, bool) {
	layout := "2006-1-2"
	if len(year) == 2 {
		layout = "06-1-2"
	}
	date, err := time.Parse(layout, year+"-"+month+"-"+day)
	return date, err == nil
}

// parseDateCell also reads a spreadsheet's count of days, for the years 1954 to 2119.
func parseDateCell(written, order string) (time.Time, bool) {
	if days, ok := text.ParseNumber(written, 0); ok && days >= 20_000 && days < 80_000 {
		return time.Date(1899, time.December, 30+int(days), 0, 0, 0, 0, time.UTC), true
	}
	return parseDate(written, order)
}

// dateOrder settles whether day or month comes first: by the setting, or by a date that can be read in only one way.
func (t *table) dateOrder(rows []row, column int, given string) (string, error) {
	if given != "" {
		return given, nil
	}
	var ambiguous *cell
	for _, r := range rows {
		c := r.at(column)
		one, asDayFirst := parseDateCell(c.text, dayFirst)
		other, asMonthFirst := parseDateCell(c.text, monthFirst)
		switch {
		case asDayFirst && !asMonthFirst:
			return dayFirst, nil
		case asMonthFirst && !asDayFirst:
			return monthFirst, nil
		case ambiguous == nil && !one.Equal(other):
			ambiguous = &c
		}
	}
	if ambiguous != nil {
		return "", t.faultAt(*ambiguous, "date_order", "could have the day or the month first; set date_order to %s or %s", dayFirst, monthFirst)
	}
	return dayFirst, nil
}

// datesOf reads the date of each row.
func (t *table) datesOf(rows []row, column int, givenOrder string) ([]time.Time, error) {
	order, err := t.dateOrder(rows, column, givenOrder)
	if err != nil {
		return nil, err
	}
	dates := make([]time.Time, len(rows))
	for i, r := range rows {
		c := r.at(column)
		var ok bool
		switch dates[i], ok = parseDateCell(c.text, order); {
		case !ok && isDate(c.text):
			return nil, t.faultAt(c, "date_order", "is not a date in the order %s; mend it or date_order", order)
		case !ok:
			return nil, t.faultAt(c, "file", "is not a date; write it like 2026-01-31, or remove the row")
		}
	}
	return dates, nil
}

// rowsOfDate keeps the rows of the date that the settings ask for. A column of -1 means that the file has no dates.
func (t *table) rowsOfDate(rows []row, column int, s CurveFile) ([]row, error) {
	switch {
	case column < 0 && s.Date != "":
		return nil, t.fault("date", "there is no column of dates to choose from; remove date")
	case column < 0 && s.DateOrder != "":
		return nil, t.fault("date_order", "there is no column of dates; remove date_order")
	case column < 0 || len(rows) == 0:
		return rows, nil
	}
	dates, err := t.datesOf(rows, column, s.DateOrder)
	if err != nil {
		return nil, err
	}
	wanted, err := t.chooseDate(dates, s)
	if err != nil {
		return nil, err
	}
	var kept []row
	for i, r := range rows {
		if dates[i].Equal(wanted) {
			kept = append(kept, r)
		}
	}
	return kept, nil
}

func (t *table) chooseDate(dates []time.Time, s CurveFile) (time.Time, error) {
	first, last := slices.MinFunc(dates, time.Time.Compare), slices.MaxFunc(dates, time.Time.Compare)
	span := first.Format(time.DateOnly) + " to " + last.Format(time.DateOnly)
	if strings.EqualFold(s.Date, "latest") {
		t.latest = last.Format(time.DateOnly)
		t.warn("date: latest took the curve of %s; set date to that day to keep the results when rows are added", t.latest)
		return last, nil
	}
	if s.Date == "" && first.Equal(last) {
		return last, nil
	}
	if s.Date == "" {
		return last, t.fault("date", "there are curves from %s; set date to one of them, or to latest", span)
	}
	asked := []row{{cells: []string{s.Date}}}
	wanted, err := t.datesOf(asked, 0, s.DateOrder)
	if err != nil {
		return last, fault("date", "%s is not a date that can be read in just one way; write it like 2026-01-31, or latest", text.Quote(s.Date))
	}
	nearest := slices.MinFunc(dates, func(a, b time.Time) int {
		return int(a.Sub(wanted[0]).Abs().Hours() - b.Sub(wanted[0]).Abs().Hours())
	})
	if !nearest.Equal(wanted[0]) {
		return last, t.fault("date", "there is no curve for %s; the dates run from %s, and the nearest is %s",
			wanted[0].Format(time.DateOnly), span, nearest.Format(time.DateOnly))
	}
	return nearest, nil
}
