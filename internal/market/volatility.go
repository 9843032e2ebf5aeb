package market

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// VolatilityFile holds the settings of volatility quotes that are read from a file.
type VolatilityFile struct {
	File       string  `setting:"file,required" unit:"file" doc:"A matrix with expiries down and swap lengths across, or a row for each quote."`
	Kind       string  `setting:"kind,required" choices:"normal,black" doc:"Whether the quotes are normal (Bachelier) or Black (lognormal) volatilities."`
	Unit       string  `setting:"unit" choices:"decimal,percent,bp" doc:"The unit of the volatilities. Needed unless the file marks it or their size leaves no doubt."`
	StrikeUnit string  `setting:"strike_unit" choices:"decimal,percent,bp" doc:"The same for a column of strikes."`
	Shift      float64 `setting:"shift" min:"0" below:"1" unit:"rate" doc:"For shifted Black volatilities: what is added to the forward and the strike."`
}

// VolatilityQuote is the volatility of a swaption, or of a caplet if Length is 0. Times are years, the rest decimals.
// A nil Strike is at the money.
type VolatilityQuote struct {
	Expiry, Length, Volatility float64
	Strike                     *float64
}

const (
	normal = "normal"
	black  = "black"
)

// option is a quote as written. Its strike has no text if it is at the money.
type option struct {
	expiry, length     float64
	volatility, strike cell
}

// LoadVolatilities reads a file's quotes, sorted by expiry, length and strike. The warnings list what reading
// left out or chose. The error is an *Error.
func LoadVolatilities(s VolatilityFile) (quotes []VolatilityQuote, warnings []string, err error) {
	t, err := readTable(s.File)
	if err != nil {
		return nil, nil, err
	}
	quotes, err = t.volatilities(s)
	return quotes, t.warnings, err
}

func (t *table) volatilities(s VolatilityFile) ([]VolatilityQuote, error) {
	if s.Kind != normal && s.Kind != black {
		return nil, t.fault("kind", "set kind to normal or black; it is never guessed from the numbers")
	}
	read := t.longOptions
	if t.wide {
		read = t.matrixOptions
	}
	options, err := read()
	if err != nil {
		return nil, err
	}
	if len(options) == 0 {
		return nil, t.fault("file", "every quote is missing; choose a file with quotes")
	}
	quotes, err := t.readVolatilities(options, s)
	if err != nil {
		return nil, err
	}
	if err := t.readStrikes(quotes, options, s.StrikeUnit); err != nil {
		return nil, err
	}
	t.warnOfGaps("the others are used")
	return t.sortedOnce(quotes, options)
}

func (t *table) matrixOptions() ([]option, error) {
	label := max(0, t.find(nil, "expiry", "expiries"))
	corner := t.header.at(label)
	leading := strings.Join(words(corner.text)[:min(1, len(words(corner.text)))], "")
	if isTime(corner.text) || named(leading, "tenor", "length", "swap") || named(corner.text, "strike", "strikes") {
		return nil, t.faultAt(corner, "file", "leaves the axes in doubt; put expiries down the first column, headed expiry, and swap lengths across")
	}
	columns, lengths, err := t.timeColumns(label)
	if err != nil {
		return nil, err
	}
	for i, length := range lengths {
		if heading := t.header.at(columns[i]); isNumber(heading.text) && math.Mod(length, 0.25) != 0 {
			return nil, t.faultAt(heading, "file", "does not look like a swap length; for strikes use columns headed expiry, length, strike and volatility")
		}
	}
	var options []option
	for _, r := range t.dataRows(label, columns) {
		expiry, err := t.time(r.at(label), corner.text)
		if err = cmp.Or(err, t.checkWidth(r, columns)); err != nil {
			return nil, err
		}
		for i, column := range columns {
			if c := r.at(column); isMissing(c.text) {
				t.gaps = append(t.gaps, tenorName(expiry)+" × "+tenorName(lengths[i]))
			} else {
				options = append(options, option{expiry: expiry, length: lengths[i], volatility: c})
			}
		}
	}
	return options, nil
}

// optionColumns are the columns of the long layout, or -1.
type optionColumns struct{ expiry, length, strike, volatility int }

func (t *table) findOptionColumns() (c optionColumns, err error) {
	c.volatility = t.find(nil, "volatility", "vol", "vols", "volatilities", "bpvol", "sigma", normal, black, "quote", "value")
	c.expiry = t.find([]int{c.volatility}, "expiry", "expiration", "option", "exercise", "reset", "fixing")
	c.length = t.find([]int{c.volatility, c.expiry}, "length", "tenor", "term")
	c.strike = t.find([]int{c.volatility, c.expiry, c.length}, "strike")
	if c.volatility < 0 || c.expiry < 0 {
		return c, t.faultAt(t.rows[0].at(0), "file", "starts a table without known headings; head the columns expiry, length (not for caplets), strike (not at the money) and volatility")
	}
	if heading := t.header.at(c.strike); named(heading.text, "offset", "spread", "relative", "atm", "moneyness") {
		return c, t.faultAt(heading, "file", "seems to be relative to the money; give the strikes themselves")
	}
	for column := range t.header.cells {
		known := slices.Contains([]int{c.expiry, c.length, c.strike, c.volatility}, column) || column == 0 && t.header.cells[0] == ""
		if written := t.rows[0].at(column).text; !known && (isNumber(written) || isTime(written)) {
			return c, t.faultAt(t.header.at(column), "file", "heads a column that would be ignored; head it expiry, length, strike or volatility, or remove it")
		}
	}
	return c, nil
}

func (t *table) longOptions() ([]option, error) {
	columns, err := t.findOptionColumns()
	if err != nil {
		return nil, err
	}
	var options []option
	unstruck := 0
	for _, r := range t.dataRows(columns.expiry, []int{columns.volatility}) {
		if err := t.checkWidth(r, []int{columns.volatility}); err != nil {
			return nil, err
		}
		o := option{volatility: r.at(columns.volatility)}
		if isMissing(o.volatility.text) {
			t.gaps = append(t.gaps, fmt.Sprintf("line %d", r.line))
			continue
		}
		if o.expiry, err = t.time(r.at(columns.expiry), t.header.at(columns.expiry).text); err != nil {
			return nil, err
		}
		if length := r.at(columns.length); columns.length >= 0 && !named(length.text, "caplet") {
			if o.length, err = t.time(length, t.header.at(columns.length).text); err != nil {
				return nil, err
			}
		}
		if strike := r.at(columns.strike); !strings.EqualFold(strike.text, "atm") {
			o.strike = strike
			if columns.strike >= 0 && strike.text == "" {
				unstruck++
			}
		}
		options = append(options, o)
	}
	if unstruck > 0 {
		t.warn("%d of the strikes are empty, and taken to be at the money; write ATM to confirm that", unstruck)
	}
	return options, nil
}

// inferVolatility leaves normal volatilities in percent to the setting, since they look just like Black ones.
func inferVolatility(kind string) func(largest, median float64) string {
	return func(largest, median float64) string {
		switch {
		case kind == normal && largest < 0.05, kind == black && median >= 0.05 && largest < 3:
			return decimal
		case kind == normal && median >= 10:
			return basisPoints
		case kind == black && median >= 5 && largest < 300:
			return percent
		}
		return ""
	}
}

func (t *table) readVolatilities(options []option, s VolatilityFile) ([]VolatilityQuote, error) {
	heading := t.header.at(options[0].volatility.column)
	if s.Kind == black && named(heading.text, normal, "bachelier") && !named(heading.text, "log") || s.Kind == normal && named(heading.text, black, "lognormal") {
		return nil, t.faultAt(heading, "kind", "contradicts kind: %s; mend one of the two", s.Kind)
	}
	if s.Kind == normal && s.Shift != 0 {
		return nil, t.fault("shift", "shift has no effect on normal volatilities; remove it")
	}
	for _, heading := range []cell{heading, t.header.at(0)} {
		if s.Kind == black && s.Shift == 0 && named(heading.text, "shift", "shifted", "displaced", "sln") {
			return nil, t.faultAt(heading, "shift", "says that the volatilities are shifted; set shift, as in shift: 2%%")
		}
	}
	cells := make([]cell, len(options))
	for i, o := range options {
		cells[i] = o.volatility
	}
	values, err := t.numbers(cells, scale{key: "unit", given: s.Unit, infer: inferVolatility(s.Kind), doubt: ", and check that kind is " + s.Kind})
	if err != nil {
		return nil, err
	}
	const largestNormal, largestBlack = 0.1, 10
	quotes := make([]VolatilityQuote, len(options))
	for i, o := range options {
		switch {
		case values[i] <= 0:
			return nil, t.faultAt(o.volatility, "file", "is not above zero; write N/A for a missing quote")
		case o.expiry == 0:
			return nil, t.faultAt(o.volatility, "file", "expires today; remove it")
		case values[i] > largestBlack, s.Kind == normal && values[i] > largestNormal:
			return nil, t.faultAt(o.volatility, "unit", "would be a %s volatility of %.6g%%; check unit and kind", s.Kind, 100*values[i])
		}
		quotes[i] = VolatilityQuote{Expiry: o.expiry, Length: o.length, Volatility: values[i]}
	}
	return quotes, nil
}

func (t *table) readStrikes(quotes []VolatilityQuote, options []option, unit string) error {
	var cells []cell
	var struck []int
	for i, o := range options {
		if o.strike.text != "" {
			cells, struck = append(cells, o.strike), append(struck, i)
		}
	}
	if len(cells) == 0 && unit != "" {
		return t.fault("strike_unit", "there are no strikes; remove strike_unit")
	}
	strikes, err := t.numbers(cells, scale{key: "strike_unit", given: unit, infer: inferRate(maxYears), rates: true})
	if err != nil {
		return err
	}
	for i, quote := range struck {
		if math.Abs(strikes[i]) >= 1 {
			return t.faultAt(cells[i], "strike_unit", "would be a strike of %.6g%%; check strike_unit", 100*strikes[i])
		}
		quotes[quote].Strike = &strikes[i]
	}
	return nil
}

func compareOptions(a, b VolatilityQuote) int {
	strike := func(q VolatilityQuote) float64 {
		if q.Strike == nil {
			return math.Inf(-1)
		}
		return *q.Strike
	}
	return cmp.Or(cmp.Compare(a.Expiry, b.Expiry), cmp.Compare(a.Length, b.Length), cmp.Compare(strike(a), strike(b)))
}

// sortedOnce sorts the quotes, drops exact repeats and refuses two volatilities for one option.
func (t *table) sortedOnce(quotes []VolatilityQuote, options []option) ([]VolatilityQuote, error) {
	order := make([]int, len(quotes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return compareOptions(quotes[i], quotes[j]) })
	sorted := []VolatilityQuote{quotes[order[0]]}
	for k, i := range order[1:] {
		switch previous := order[k]; {
		case compareOptions(quotes[previous], quotes[i]) != 0:
			sorted = append(sorted, quotes[i])
		case quotes[previous].Volatility != quotes[i].Volatility:
			return nil, t.faultAt(options[i].volatility, "file", "is a second quote for the option on line %d; remove one", options[previous].volatility.line)
		}
	}
	return sorted, nil
}
