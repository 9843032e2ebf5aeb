package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/lmm"
	"github.com/wentzel-mc/wentzel/internal/market"
	"github.com/wentzel-mc/wentzel/sdk"
)

type quoteSettings struct {
	Files []quoteFile   `setting:"files" doc:"Files of caplet or swaption volatilities."`
	List  []listedQuote `setting:"list" doc:"Quotes written out one by one."`
}

// fixedLeg holds what a quoted swaption's terms need besides its expiry, length and strike.
type fixedLeg struct {
	Frequency int `setting:"frequency" min:"1" max:"12" doc:"Fixed payments a year. One each accrual period if left out."`
}

type quoteFile struct {
	market.VolatilityFile
	fixedLeg
	Expiries *span    `setting:"expiries" doc:"Keep only these expiries."`
	Lengths  *span    `setting:"lengths" doc:"Keep only swaptions of these lengths."`
	End      *float64 `setting:"end" above:"0" unit:"time" doc:"Keep only the swaptions whose swaps end at this date."`
}

type span struct {
	From float64  `setting:"from" default:"0" min:"0" unit:"time" doc:"The shortest to keep."`
	To   *float64 `setting:"to" above:"0" unit:"time" doc:"The longest to keep."`
}

type listedQuote struct {
	Expiry float64  `setting:"expiry,required" above:"0" unit:"time" doc:"Start of the swap, or of the caplet's period."`
	Length float64  `setting:"length" above:"0" unit:"time" doc:"Length of the swap. A caplet if left out."`
	Strike *float64 `setting:"strike" unit:"rate" doc:"At the money if left out."`
	Normal *float64 `setting:"normal" above:"0" unit:"rate" doc:"The normal volatility. Give this or black."`
	Black  *float64 `setting:"black" above:"0" unit:"rate" doc:"The Black volatility."`
	Shift  float64  `setting:"shift" min:"0" below:"1" unit:"rate" doc:"For a shifted Black volatility: what is added to the forward and the strike."`
	fixedLeg
}

func (s *span) holds(years float64) bool {
	return s == nil || years >= s.From-lmm.DateTolerance && (s.To == nil || years <= *s.To+lmm.DateTolerance)
}

func (f quoteFile) keeps(quote market.VolatilityQuote) bool {
	if quote.Length == 0 {
		return f.Expiries.holds(quote.Expiry)
	}
	return f.Expiries.holds(quote.Expiry) && f.Lengths.holds(quote.Length) &&
		(f.End == nil || math.Abs(quote.Expiry+quote.Length-*f.End) <= lmm.DateTolerance)
}

func (s *Spec) readQuotes(quotes quoteSettings) error {
	var errs []error
	for k, source := range quotes.Files {
		errs = append(errs, s.readFile(fmt.Sprintf("quotes.files[%d]", k), source))
	}
	for k, listed := range quotes.List {
		errs = append(errs, s.readListed(fmt.Sprintf("quotes.list[%d]", k), listed))
	}
	switch err := errors.Join(errs...); {
	case err != nil || len(s.instruments) > 0:
		return err
	case len(s.skipped) > 0:
		first := s.skipped[0]
		return sdk.Invalid("quotes", "none of the %d lies on the model's dates (for %s, %s); change the model's first_reset, accrual or rates",
			len(s.skipped), label(first.Expiry, first.Length), first.Reason)
	}
	return sdk.Invalid("quotes", "holds none; give files or a list")
}

func (s *Spec) readFile(path string, source quoteFile) error {
	all, warnings, err := market.LoadVolatilities(source.VolatilityFile)
	if err != nil {
		return lmm.FileFault(path, err)
	}
	s.fileWarnings = append(s.fileWarnings, warnings...)
	swaptions := slices.ContainsFunc(all, func(quote market.VolatilityQuote) bool { return quote.Length > 0 })
	if !swaptions && (source.Frequency != 0 || source.Lengths != nil || source.End != nil) {
		return sdk.Invalid(path, "holds only caplets, on which frequency, lengths and end have no effect; remove them")
	}
	kept := slices.DeleteFunc(slices.Clone(all), func(quote market.VolatilityQuote) bool { return !source.keeps(quote) })
	if len(kept) == 0 {
		return sdk.Invalid(path, "its filters keep none of its %d quotes; widen expiries, lengths or end", len(all))
	}
	s.filtered += len(all) - len(kept)
	for _, quote := range kept {
		leg, err := s.leg(quote, source.fixedLeg)
		if err != nil {
			s.skipped = append(s.skipped, Skipped{Expiry: quote.Expiry, Length: quote.Length, Reason: err.Error()})
		} else if err := s.add(quote, result.FittedQuote{Kind: source.Kind, Shift: source.Shift}, source.fixedLeg, leg); err != nil {
			return sdk.Invalid(path, "%v", err)
		}
	}
	return nil
}

func (s *Spec) readListed(path string, listed listedQuote) error {
	if (listed.Normal == nil) == (listed.Black == nil) {
		return sdk.Invalid(path, "needs exactly one of normal and black, as in normal: 55bp")
	}
	if listed.Length == 0 && listed.Frequency != 0 {
		return sdk.Invalid(path+".frequency", "has no effect on a caplet; remove it, or add the swap's length")
	}
	if listed.Normal != nil && listed.Shift != 0 {
		return sdk.Invalid(path+".shift", "has no effect on a normal volatility; remove it")
	}
	volatility, kind := listed.Normal, normalKind
	if volatility == nil {
		volatility, kind = listed.Black, blackKind
	}
	quote := market.VolatilityQuote{Expiry: listed.Expiry, Length: listed.Length, Volatility: *volatility, Strike: listed.Strike}
	leg, err := s.leg(quote, listed.fixedLeg)
	if err == nil {
		err = s.add(quote, result.FittedQuote{Kind: kind, Shift: listed.Shift}, listed.fixedLeg, leg)
	}
	if err != nil {
		return sdk.Invalid(path, "%v", err)
	}
	return nil
}

// period is the interval between a quote's fixed payments, or 0 for each accrual period.
func (f fixedLeg) period(quote market.VolatilityQuote) float64 {
	if f.Frequency == 0 || quote.Length == 0 {
		return 0
	}
	return 1 / float64(f.Frequency)
}

// leg places a quote on the model's dates.
func (s *Spec) leg(quote market.VolatilityQuote, fixed fixedLeg) (lmm.Leg, error) {
	end := quote.Expiry + quote.Length
	if quote.Length == 0 {
		start, err := s.term.Index(quote.Expiry)
		if err != nil {
			return nil, fmt.Errorf("the start %w", err)
		}
		end += s.term.Accruals[min(start, len(s.term.Accruals)-1)]
	}
	return s.term.Leg(quote.Expiry, end, fixed.period(quote))
}

// add takes the kind and the shift of the volatility from quote.
func (s *Spec) add(quoted market.VolatilityQuote, quote result.FittedQuote, fixed fixedLeg, leg lmm.Leg) error {
	expiry, end := s.term.Dates[leg.Start()], s.term.Dates[leg.End()]
	quote.Caplet, quote.Expiry, quote.Length, quote.Market = quoted.Length == 0, expiry, end-expiry, quoted.Volatility
	in := &instrument{FittedQuote: quote, leg: leg, years: expiry}
	switch {
	case !quote.Caplet:
		in.frequency = fixed.Frequency
	case s.model.InArrears:
		in.years = end
	}
	if err := in.complete(s.term, quoted.Strike); err != nil {
		return fmt.Errorf("%s %w", in.label(), err)
	}
	s.instruments = append(s.instruments, in)
	return nil
}

func (in *instrument) label() string {
	if in.Caplet {
		return label(in.Expiry, 0)
	}
	return label(in.Expiry, in.Length)
}

func label(expiry, length float64) string {
	if length == 0 {
		return fmt.Sprintf("the caplet at %.4g years", expiry)
	}
	return fmt.Sprintf("the %.4g × %.4g swaption", expiry, length)
}
