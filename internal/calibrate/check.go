package calibrate

import (
	"context"
	"fmt"
	"math"
	"reflect"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/host/result"
)

const (
	// closeEnough is the error of the closed form, in normal volatility, that is left uncorrected.
	closeEnough = 0.25 * basisPoint
	// significant is how many standard errors make a difference more than noise.
	significant = 3
)

// Simulator runs a pipeline, given as the text of its file.
type Simulator func(ctx context.Context, pipeline []byte) (*result.Report, error)

// Check sums up the Monte Carlo prices of the quotes, in normal volatility.
type Check struct {
	Paths int `json:"paths"`
	// Corrections counts how often the closed form was corrected, and the fit repeated, before this check.
	Corrections int `json:"corrections"`
	// Approximation is the largest difference from the closed form.
	Approximation result.Estimate `json:"approximation"`
	// Coterminal is the largest difference from the market among the co-terminals, if there are any.
	Coterminal *result.Estimate `json:"coterminal,omitempty"`
}

// sample is a quote's Monte Carlo price.
type sample struct {
	quote  int
	stdDev float64
	// fromModel and fromMarket are its differences from the closed form and the quote, in normal volatility.
	fromModel, fromMarket result.Estimate
}

// exceeds reports whether a difference is clearly larger than a limit.
func exceeds(difference result.Estimate, limit float64) bool {
	return math.Abs(difference.Value) > limit+significant*difference.Stderr
}

// pipeline values each quote's option that is out of the money. Every round has paths of its own, so that a
// correction is not checked on those that made it.
func (s *Spec) pipeline(r *Result, round int) []byte {
	w := &modelWriter{}
	fmt.Fprintf(w, "version: 1\nsimulation: {paths: %d, seed: %d}\nmodel:\n  plugin: libor\n", s.check.Paths, s.check.Seed+uint64(round))
	model := r.model
	model.Measure = "spot" // prices are the same in both measures, and this one has less noise
	w.mapping(reflect.ValueOf(model), "  ")
	w.WriteString("products:\n")
	for q, in := range s.instruments {
		terms := "type: swaption, side: payer"
		switch {
		case in.Caplet && in.side() > 0:
			terms = "type: cap"
		case in.Caplet:
			terms = "type: floor"
		case in.side() < 0:
			terms = "type: swaption, side: receiver"
		}
		if in.frequency != 0 {
			terms += fmt.Sprintf(", frequency: %d", in.frequency)
		}
		fmt.Fprintf(w, "  - {name: quote%d, %s, start: %v, end: %v, strike: %v}\n", q, terms, in.Expiry, s.term.Dates[in.leg.End()], in.Strike)
	}
	return w.Bytes()
}

// simulate fills in the Monte Carlo volatility of each quote that has one.
func (s *Spec) simulate(ctx context.Context, run Simulator, r *Result, round int) ([]sample, error) {
	report, err := run(ctx, s.pipeline(r, round))
	if err != nil {
		return nil, err
	}
	if len(report.Results) != len(s.instruments) {
		return nil, fmt.Errorf("it gave %d results for %d quotes", len(report.Results), len(s.instruments))
	}
	r.Check = &Check{Paths: report.Results[0].Paths, Corrections: round}
	var samples []sample
	for q, in := range s.instruments {
		implied := report.Results[q].ImpliedVolatility
		if implied == nil || implied.Normal == nil {
			continue
		}
		normal := *implied.Normal
		stdDev, found := in.stdDev(normalKind, normal.Value)
		higher, higherFound := in.stdDev(normalKind, normal.Value+normal.Stderr)
		if !found || !higherFound {
			continue
		}
		volatility := in.volatility(in.Kind, stdDev)
		r.Quotes[q].Simulated = &result.Estimate{Value: volatility, Stderr: math.Abs(in.volatility(in.Kind, higher) - volatility)}
		miss := normal.Value - in.marketNormal
		samples = append(samples, sample{
			quote: q, stdDev: stdDev,
			fromModel:  result.Estimate{Value: miss - r.Quotes[q].Residual, Stderr: normal.Stderr},
			fromMarket: result.Estimate{Value: miss, Stderr: normal.Stderr},
		})
	}
	return samples, nil
}

// correct reports whether the closed form is too far off. If so, it scales each quote's closed form to its
// Monte Carlo value, unless they differ by noise alone. The ratio hardly changes as the fit moves on.
func (s *Spec) correct(r *Result, samples []sample) bool {
	needed := false
	for _, sample := range samples {
		limit := closeEnough
		if r.Quotes[sample.quote].Coterminal {
			limit = min(limit, s.fit.Coterminal.Tolerance/2)
		}
		needed = needed || exceeds(sample.fromModel, limit)
	}
	for _, sample := range samples {
		if needed && exceeds(sample.fromModel, 0) {
			floats.Scale(sample.stdDev/r.stdDevs[sample.quote], s.instruments[sample.quote].weights)
		}
	}
	return needed
}

// judge sums up the last check, and accepts the fit or says why not.
func (s *Spec) judge(r *Result, samples []sample) {
	for _, sample := range samples {
		in := s.instruments[sample.quote]
		if math.Abs(sample.fromModel.Value) >= math.Abs(r.Check.Approximation.Value) {
			r.Check.Approximation = sample.fromModel
		}
		if !in.Coterminal {
			continue
		}
		if worst := r.Check.Coterminal; worst == nil || math.Abs(sample.fromMarket.Value) > math.Abs(worst.Value) {
			r.Check.Coterminal = &sample.fromMarket
		}
		if tolerance := s.fit.Coterminal.Tolerance; exceeds(sample.fromMarket, tolerance) {
			r.Failure = fmt.Sprintf("by Monte Carlo %s is missed by %.3g bp, above fit.coterminal.tolerance, %.3g bp; "+
				"try more check.paths or a larger shift", in.label(), math.Abs(sample.fromMarket.Value)/basisPoint, tolerance/basisPoint)
		}
	}
	if exceeds(r.Check.Approximation, 2*closeEnough) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the closed form is still off by up to %.3g bp, so trust the Monte Carlo volatilities; "+
			"a larger shift makes it more accurate", math.Abs(r.Check.Approximation.Value)/basisPoint))
	}
	if unchecked := len(s.instruments) - len(samples); unchecked > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of the quotes are unchecked, as their Monte Carlo prices give no volatility; "+
			"try more check.paths", unchecked))
	}
	r.Converged = r.Failure == ""
}
