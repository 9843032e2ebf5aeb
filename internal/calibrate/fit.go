package calibrate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/lmm"
)

// Result is a fitted model and how well it fits. Volatilities are decimals.
type Result struct {
	// Converged says that the fit is within its tolerances. If not, Failure says why, and what to try.
	Converged bool    `json:"converged"`
	Failure   string  `json:"failure,omitempty"`
	Quotes    []Quote `json:"quotes"`
	// RMS is the root mean square of the residuals in normal volatility, and Worst is their largest size.
	RMS   float64 `json:"rms"`
	Worst float64 `json:"worst"`
	// WorstCoterminal is the largest among the co-terminals, if there are any.
	WorstCoterminal *float64 `json:"worst_coterminal,omitempty"`
	// Filtered counts the quotes that the filters left out. Skipped lists those that passed the filters but do
	// not lie on the model's dates.
	Filtered int       `json:"filtered"`
	Skipped  []Skipped `json:"skipped,omitempty"`
	Warnings []string  `json:"warnings,omitempty"`

	model lmm.Settings
}

// Skipped is a quote that the model cannot price. Length is 0 for a caplet.
type Skipped struct {
	Expiry float64 `json:"expiry"`
	Length float64 `json:"length"`
	Reason string  `json:"reason"`
}

// Fit calibrates the model. A fit that misses its tolerances is no error: see [Result.Converged].
func Fit(ctx context.Context, spec *Spec) (*Result, error) {
	const leastNoise = 0.01
	o := newObjective(spec)
	x, settled := o.start, false
	o.noise = 3
	// The co-terminals are drawn in by stages, which is faster than one stiff problem. The penalties follow the
	// residuals' size, so they fade where the model can match the quotes.
	var result *Result
	for _, o.closeness = range []float64{1, 3, 10, 30, 100} {
		x, settled = o.minimise(ctx, x)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var err error
		if result, err = spec.assess(o.settings(x)); err != nil {
			return nil, fmt.Errorf("the quotes need a model that is not valid; check their unit, or raise model.shift: %w", err)
		}
		o.noise = max(result.RMS/basisPoint, leastNoise)
	}
	result.Failure = spec.failure(result, settled)
	result.Converged = result.Failure == ""
	return result, nil
}

// assess prices the quotes in the model exactly as it will be written.
func (s *Spec) assess(settings lmm.Settings) (*Result, error) {
	model, err := s.term.Model(settings)
	if err != nil {
		return nil, err
	}
	result := &Result{Filtered: s.filtered, Skipped: s.skipped, Warnings: slices.Concat(s.warnings(), model.Cautions()), model: settings}
	values, _ := stdDevs(model, slices.Repeat([]float64{1}, len(model.Forwards)), s.instruments)
	for q, in := range s.instruments {
		quote := in.fitted(values[q])
		size := math.Abs(quote.NormalResidual)
		result.Quotes = append(result.Quotes, quote)
		result.RMS, result.Worst = math.Hypot(result.RMS, size), max(result.Worst, size)
		if quote.Coterminal && (result.WorstCoterminal == nil || size > *result.WorstCoterminal) {
			result.WorstCoterminal = &size
		}
	}
	result.RMS /= math.Sqrt(float64(len(result.Quotes)))
	return result, nil
}

func (s *Spec) warnings() []string {
	warnings := slices.Clone(s.fileWarnings)
	if len(s.skipped) > 0 {
		first := s.skipped[0]
		warnings = append(warnings, fmt.Sprintf("quotes off the model's dates were not fitted: %d of them, such as %s, where %s",
			len(s.skipped), label(first.Expiry, first.Length), first.Reason))
	}
	last := 0
	for _, in := range s.instruments {
		last = max(last, in.leg.End())
	}
	if last < len(s.term.Forwards) {
		warnings = append(warnings, fmt.Sprintf("no quote reaches beyond %g years, so the volatilities from forwards[%d] on are extrapolated",
			s.term.Dates[last], last))
	}
	return warnings
}

func (s *Spec) failure(result *Result, settled bool) string {
	var reasons []string
	if result.RMS > s.fit.Tolerance {
		reasons = append(reasons, fmt.Sprintf("the RMS residual is %.3g bp of normal volatility, above fit.tolerance, %.3g bp",
			result.RMS/basisPoint, s.fit.Tolerance/basisPoint))
	}
	if worst := result.WorstCoterminal; worst != nil && *worst > s.fit.Coterminal.Tolerance {
		reasons = append(reasons, fmt.Sprintf("a co-terminal is missed by %.3g bp, above fit.coterminal.tolerance, %.3g bp",
			*worst/basisPoint, s.fit.Coterminal.Tolerance/basisPoint))
	}
	if !settled {
		reasons = append(reasons, "the optimiser did not come to rest")
	}
	if reasons == nil {
		return ""
	}
	return strings.Join(reasons, "; ") + "; check the quotes with the largest residuals, or try fewer quotes, " +
		"more free parameters, another starting point or a larger shift"
}
