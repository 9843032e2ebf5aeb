package calibrate

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/lmm"
)

// Result is a fitted model and how well it fits. Its JSON form is what wentzel calibrate --json prints.
type Result struct {
	Version int `json:"version"`
	// Converged says that the fit is within its tolerances. If not, Failure says why, and what to try.
	Converged bool `json:"converged"`
	result.Calibration
	// WorstCoterminal is the largest size of a co-terminal's residual, if there are any.
	WorstCoterminal *float64 `json:"worst_coterminal,omitempty"`
	// Check is left out if the fit failed before it.
	Check *Check `json:"check,omitempty"`
	// Filtered counts the quotes that the filters left out. Skipped lists those that passed the filters but do
	// not lie on the model's dates.
	Filtered int       `json:"filtered"`
	Skipped  []Skipped `json:"skipped,omitempty"`
	Warnings []string  `json:"warnings,omitempty"`

	model       lmm.Settings
	fingerprint float64
	// stdDevs are the closed form's, for each quote.
	stdDevs []float64
}

// Skipped is a quote that the model cannot price. Length is 0 for a caplet.
type Skipped struct {
	Expiry float64 `json:"expiry"`
	Length float64 `json:"length"`
	Reason string  `json:"reason"`
}

// Fit calibrates the model and checks it by Monte Carlo. Where the closed form is off, it is corrected in the
// Spec, and the fit is repeated. A fit that misses its tolerances is no error: see [Result.Converged].
func (s *Spec) Fit(ctx context.Context, simulate Simulator) (*Result, error) {
	const maxCorrections = 3
	o := newObjective(s)
	// The co-terminals are drawn in by stages, which is faster than one stiff problem.
	x, stages := o.start, []float64{1, 3, 10, 30, 100}
	for corrections := 0; ; corrections++ {
		var r *Result
		var err error
		if x, r, err = s.descend(ctx, o, x, stages); err != nil || r.Failure != "" {
			return r, err
		}
		samples, err := s.simulate(ctx, simulate, r, corrections)
		if err != nil {
			return nil, fmt.Errorf("the Monte Carlo check of the fit failed: %w", err)
		}
		if corrections == maxCorrections || !s.correct(r, samples) {
			s.judge(r, samples)
			return r, nil
		}
		stages = stages[len(stages)-1:]
	}
}

// descend minimises once for each weight of the co-terminals.
func (s *Spec) descend(ctx context.Context, o *objective, x, stages []float64) (_ []float64, r *Result, err error) {
	const leastNoise = 0.01
	var settled bool
	for _, o.closeness = range stages {
		x, settled = o.minimise(ctx, x)
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		if r, err = s.assess(o.settings(x)); err != nil {
			return nil, nil, fmt.Errorf("the fit failed: the quotes need a model that is not valid; check their unit, or raise model.shift: %w", err)
		}
		// The penalties follow the residuals' size, so they fade where the model can match the quotes.
		o.noise = max(r.RMS/basisPoint, leastNoise)
	}
	r.Failure = s.failure(r, settled)
	return x, r, nil
}

// assess prices the quotes in the model exactly as it will be written.
func (s *Spec) assess(settings lmm.Settings) (*Result, error) {
	model, err := s.term.Model(settings)
	if err != nil {
		return nil, err
	}
	r := &Result{
		Version: result.Version, Filtered: s.filtered, Skipped: s.skipped, Warnings: slices.Concat(s.warnings(), model.Cautions()),
		model: settings, fingerprint: model.Fingerprint(),
	}
	r.stdDevs, _ = stdDevs(model, slices.Repeat([]float64{1}, len(model.Forwards)), s.instruments)
	for q, in := range s.instruments {
		quote := in.fitted(r.stdDevs[q])
		size := math.Abs(quote.Residual)
		r.Quotes = append(r.Quotes, quote)
		r.RMS, r.Worst = math.Hypot(r.RMS, size), max(r.Worst, size)
		if quote.Coterminal && (r.WorstCoterminal == nil || size > *r.WorstCoterminal) {
			r.WorstCoterminal = &size
		}
	}
	r.RMS /= math.Sqrt(float64(len(r.Quotes)))
	return r, nil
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

func (s *Spec) failure(r *Result, settled bool) string {
	var reasons []string
	if r.RMS > s.fit.Tolerance {
		reasons = append(reasons, fmt.Sprintf("the RMS residual is %.3g bp of normal volatility, above fit.tolerance, %.3g bp",
			r.RMS/basisPoint, s.fit.Tolerance/basisPoint))
	}
	if worst := r.WorstCoterminal; worst != nil && *worst > s.fit.Coterminal.Tolerance {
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
