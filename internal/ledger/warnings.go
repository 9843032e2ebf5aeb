package ledger

import (
	"fmt"
	"math"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/stats"
)

const (
	massTolerance        = 0.01
	leastEffectiveShare  = 0.3
	widestRelativeGap    = 0.02
	shortenFirstLegHints = "shorten the first leg (first_leg or density_steps)"
)

// warnings lists what the sums say against trusting a result.
func (e *Entry) warnings(moments stats.Moments, r result.Result) []string {
	var warnings []string
	warn := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	amount := func(value float64) string {
		if r.BasisPoints {
			return fmt.Sprintf("%.2g bp", value/basisPoint)
		}
		return fmt.Sprintf("%.2g", value)
	}
	if w := r.Weights; w != nil {
		if math.Abs(w.Mean-1) > massTolerance+3*moments.Stderr(e.Main.Sequence, e.Weights[0]) {
			warn("the density's mass is %.4g, not 1, so the results are biased; raise its order, or %s", w.Mean, shortenFirstLegHints)
		}
		if w.EffectiveFraction < leastEffectiveShare {
			warn("the weights are degenerate: only %.2g%% of the paths count, and the standard errors may be too small; %s",
				100*w.EffectiveFraction, shortenFirstLegHints)
		}
	}
	if r.Price == (result.Estimate{}) {
		warn("no path paid anything; a payment rarer than 3 in %d paths would have been missed", r.Paths)
	}
	if e.Target > 0 && r.Price.Stderr > e.Target && !r.Partial && e.Done(Whole) {
		warn("the standard error %s misses target_stderr, %s; allow more paths or time, or raise the target", amount(r.Price.Stderr), amount(e.Target))
	}
	if bias := r.Bias; bias != nil && math.Abs(bias.Value) > 2*bias.Stderr {
		limit, name := e.Target, "target_stderr"
		if limit == 0 {
			limit, name = r.Price.Stderr, "the standard error"
		}
		if math.Abs(bias.Value) > limit {
			warn("the bias, about %s, exceeds %s, %s; take shorter steps or a higher order", amount(bias.Value), name, amount(limit))
		}
	}
	if gap := r.DualityGap; gap != nil && gap.Value-2*gap.Stderr > widestRelativeGap*math.Abs(r.Price.Value) {
		warn("the duality gap is %s, so the price may be that much too low; try more inner paths, more training paths or other regressors", amount(gap.Value))
	}
	return warnings
}
