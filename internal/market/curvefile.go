package market

import (
	"cmp"
	"math"
	"slices"
)

// CurveFile holds the settings of a curve that is read from a file.
type CurveFile struct {
	File          string `setting:"file,required" unit:"file" doc:"A table of quotes: a row for each maturity, or a row for each day with tenors across."`
	Kind          string `setting:"kind" choices:"par_swap,par_yield,zero,discount,forward" doc:"What the quotes are. Needed unless a heading such as par_rate says so."`
	Frequency     int    `setting:"frequency" min:"1" max:"12" doc:"Fixed payments a year. Needed for par quotes."`
	Compounding   string `setting:"compounding" choices:"continuous,simple,annual,semiannual,quarterly,monthly" doc:"Needed for zero rates. Forwards are simple unless this says otherwise."`
	Unit          string `setting:"unit" choices:"decimal,percent,bp" doc:"The unit of the rates. Needed unless the file marks it or their size leaves no doubt."`
	Column        string `setting:"column" doc:"The heading of the quotes, if the file has several columns of numbers."`
	Date          string `setting:"date" doc:"The day to take from a file of several, like 2026-01-31, or latest."`
	DateOrder     string `setting:"date_order" choices:"day_first,month_first" doc:"How to read 01/02/2026, if no date in the file settles it."`
	Interpolation string `setting:"interpolation" default:"log-linear" choices:"log-linear,log-cubic" doc:"Of discount factors: log-linear gives flat forwards between quotes, log-cubic continuous ones."`
}

const (
	parSwap  = "par_swap"
	parYield = "par_yield"
	zero     = "zero"
	discount = "discount"
	forward  = "forward"

	maxParQuotes = 250
)

func isPar(kind string) bool { return kind == parSwap || kind == parYield }

// LoadCurve reads a file and builds the curve that reprices its quotes. The error is an *Error.
func LoadCurve(s CurveFile) (*Curve, error) {
	t, err := readTable(s.File)
	if err != nil {
		return nil, err
	}
	return t.curve(s)
}

func (t *table) curve(s CurveFile) (*Curve, error) {
	read := t.longPoints
	if t.wide {
		read = t.widePoints
	}
	found, err := read(s)
	if err != nil {
		return nil, err
	}
	if len(found.points) == 0 {
		return nil, t.fault(cmp.Or(found.dateKey, "file"), "every quote is missing; choose a file or a date with quotes")
	}
	if s.Kind, err = t.settleKind(s.Kind, found.heading); err != nil {
		return nil, err
	}
	if err := s.checkConventions(); err != nil {
		return nil, err
	}
	quotes, err := t.quotes(found, s)
	if err != nil {
		return nil, err
	}
	s.Date = cmp.Or(t.latest, s.Date)
	curve, err := bootstrap(s, quotes)
	if err != nil {
		return nil, err
	}
	t.warnOfGaps("the curve is built from the others")
	curve.warnings = t.warnings
	return curve, nil
}

// kindOfHeading gives the kind that a heading leaves no doubt about, or "".
func kindOfHeading(heading string) string {
	var kinds []string
	for kind, says := range map[string]bool{
		parYield: named(heading, "par") && named(heading, "yield", "yields"),
		parSwap:  named(heading, "par", "swap") && named(heading, "rate", "rates") || named(heading, "par") && named(heading, "swap"),
		zero:     named(heading, zero) && !named(heading, "price", "bond"),
		discount: named(heading, discount, "df") && !named(heading, "rate", "rates", "yield"),
		forward:  named(heading, forward, "forwards", "fwd") && !named(heading, "instantaneous"),
	} {
		if says {
			kinds = append(kinds, kind)
		}
	}
	if len(kinds) != 1 {
		return ""
	}
	return kinds[0]
}

func (t *table) settleKind(given string, heading cell) (string, error) {
	headed := kindOfHeading(heading.text)
	switch {
	case given == "" && headed == "":
		return "", t.fault("kind", "the file does not say what its quotes are; set kind to par_swap, par_yield, zero, discount or forward")
	case given != "" && headed != "" && given != headed && (!isPar(given) || !isPar(headed)):
		return "", t.faultAt(heading, "kind", "contradicts kind: %s; set kind to %s or mend the heading", given, headed)
	}
	return cmp.Or(given, headed), nil
}

func (s CurveFile) checkConventions() error {
	switch {
	case isPar(s.Kind) && s.Frequency <= 0:
		return fault("frequency", "par quotes need frequency, the fixed payments a year: 1 for EUR swaps, 2 for US Treasuries")
	case !isPar(s.Kind) && s.Frequency != 0:
		return fault("frequency", "frequency has no effect on quotes of kind %s; remove it", s.Kind)
	case s.Kind == zero && s.Compounding == "":
		return fault("compounding", "zero rates need compounding: continuous, simple, annual, semiannual, quarterly or monthly")
	case s.Kind != zero && s.Kind != forward && s.Compounding != "":
		return fault("compounding", "compounding has no effect on quotes of kind %s; remove it", s.Kind)
	}
	return nil
}

// quotes converts the points to decimals, and sorts them by time.
func (t *table) quotes(found curvePoints, s CurveFile) ([]Quote, error) {
	points := found.points
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.time, b.time) })
	cells := make([]cell, len(points))
	for i, p := range points {
		cells[i] = p.quote
	}
	infer := inferRate(points[len(points)-1].time)
	if s.Kind == discount {
		infer = func(_, _ float64) string { return decimal }
	}
	values, err := t.numbers(cells, scale{key: "unit", given: s.Unit, infer: infer, context: found.otherDates, rates: s.Kind != discount})
	if err != nil {
		return nil, err
	}
	var quotes []Quote
	for i, p := range points {
		repeated := i > 0 && p.time-points[i-1].time < sameTime
		if repeated && values[i] != values[i-1] {
			return nil, t.faultAt(p.quote, "file", "is a second quote for %s, after that on line %d; remove one", tenorName(p.time), points[i-1].quote.line)
		}
		if repeated || s.Kind == discount && p.time == 0 && values[i] == 1 {
			continue
		}
		if err := t.checkQuote(p, values[i], quotes, s.Kind); err != nil {
			return nil, err
		}
		quotes = append(quotes, Quote{tenorName(p.time), p.time, values[i]})
	}
	if len(quotes) == 0 {
		return nil, t.fault("file", "there is no quote beyond today; add some")
	}
	return quotes, nil
}

func (t *table) checkQuote(p point, value float64, earlier []Quote, kind string) error {
	const shortest, largestDiscount = 1e-4, 3
	previous := 0.0
	if len(earlier) > 0 {
		previous = earlier[len(earlier)-1].Time
	}
	switch {
	case p.time < shortest && kind == forward:
		return t.faultAt(p.quote, "file", "is quoted for time 0; list each forward under the end of its period")
	case p.time < shortest:
		return t.faultAt(p.quote, "file", "is quoted for time 0, where the discount factor is 1; remove it, or write 1D for overnight")
	case p.start != nil && kind == forward && math.Abs(*p.start-previous) > sameTime:
		return t.faultAt(p.quote, "file", "starts at %s, not at %s; the periods of forwards must follow each other from time 0", tenorName(*p.start), tenorName(previous))
	case p.start != nil && kind != forward && *p.start != 0:
		return t.faultAt(p.quote, "file", "starts at %s; quotes of kind %s must start at time 0", tenorName(*p.start), kind)
	case kind == discount && value > largestDiscount:
		return t.faultAt(p.quote, "unit", "is too large for a discount factor; for prices per 100 set unit to percent")
	case kind == discount && (value <= 0 || math.Abs(math.Log(value)) > max(p.time, 0.1)):
		return t.faultAt(p.quote, "kind", "is no discount factor for %s; check kind", tenorName(p.time))
	case kind != discount && math.Abs(value) >= 1:
		return t.faultAt(p.quote, "unit", "would be a rate of %.6g%%; check unit and the cell", 100*value)
	case isPar(kind) && len(earlier) >= maxParQuotes:
		return t.faultAt(p.quote, "file", "is beyond the limit of %d par quotes; keep fewer", maxParQuotes)
	}
	return nil
}
