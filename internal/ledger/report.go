package ledger

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/product"
	"github.com/wentzel-mc/wentzel/internal/stats"
)

const basisPoint = 1e-4

// Report turns the sums into results. It fails if one of them is not a finite number.
func (l *Ledger) Report() (*result.Report, error) {
	report := l.Header
	report.Partial, report.Results = !l.Done(), []result.Result{}
	for _, entry := range l.Entries {
		if entry.Main.Tally.Blocks() == 0 {
			continue
		}
		moments := entry.Main.Tally.Total()
		for _, sheet := range entry.Sheets {
			r := entry.result(moments, sheet)
			r.Partial = !entry.Done(l.Share)
			if _, err := json.Marshal(r); err != nil {
				return nil, fmt.Errorf("%s by %s in %s: the sums are not finite: the weights vanish or the payoff overflows; "+
					"shorten the first leg, or check the model's settings", r.Product, r.Method, r.Scenario)
			}
			if sheet.Total {
				report.Totals = append(report.Totals, r)
			} else {
				report.Results = append(report.Results, r)
			}
		}
	}
	return &report, nil
}

func (e *Entry) mass(moments stats.Moments) float64 {
	if e.Weights == nil {
		return 1
	}
	return moments.Mean(e.Weights[0])
}

func (e *Entry) estimate(moments stats.Moments, figure Figure) result.Estimate {
	divisor := 1.0
	if e.Normalise {
		divisor = e.mass(moments)
	}
	value, stderr := figure.Known+moments.Mean(figure.Column)/divisor, moments.Stderr(e.Main.Sequence, figure.Column)
	// An input without effect keeps its exact zero.
	if value != 0 || stderr != 0 {
		stderr = math.Hypot(stderr, figure.Grain/float64(moments.Paths))
	}
	return result.Estimate{Value: value, Stderr: max(stderr/divisor, figure.Rounding)}
}

func (e *Entry) result(moments stats.Moments, sheet Sheet) result.Result {
	r := sheet.Result
	r.Paths, r.Price = moments.Paths, e.estimate(moments, sheet.Price)
	r.Greeks = append([]result.Greek{}, r.Greeks...)
	for i, figure := range sheet.Greeks {
		greek := &r.Greeks[i]
		greek.Estimate = e.estimate(moments, figure)
		if greek.PerBasisPoint != nil {
			greek.PerBasisPoint = &result.Estimate{Value: greek.Value * basisPoint, Stderr: greek.Stderr * basisPoint}
		}
	}
	r.Exercise = slices.Clone(r.Exercise)
	for k, column := range sheet.Exercise {
		r.Exercise[k].Probability = moments.Mean(column) / e.mass(moments)
	}
	if sheet.Bias != nil {
		r.Bias = new(e.estimate(moments, *sheet.Bias))
	}
	if e.Weights != nil && r.Weights != nil {
		mass := e.mass(moments)
		r.Weights = &result.Weights{Mean: mass, EffectiveFraction: mass * mass / moments.Mean(e.Weights[1]), Histogram: r.Weights.Histogram}
	}
	if sheet.Gap != nil && e.Dual.Tally.Blocks() > 0 {
		outer := e.Dual.Tally.Total()
		r.DualityGap = &result.Estimate{Value: outer.Mean(*sheet.Gap), Stderr: outer.Stderr(e.Dual.Sequence, *sheet.Gap)}
		r.UpperBound = &result.Estimate{Value: r.Price.Value + r.DualityGap.Value, Stderr: math.Hypot(r.Price.Stderr, r.DualityGap.Stderr)}
	}
	if sheet.Strip != nil {
		r.ImpliedVolatility = impliedVolatility(sheet.Strip, r.Price)
	}
	if last := len(r.Convergence) - 1; last < 0 || r.Convergence[last].Paths < r.Paths {
		r.Convergence = append(slices.Clone(r.Convergence), result.Snapshot{Paths: r.Paths, Estimate: r.Price})
	}
	if !sheet.Total {
		r.Warnings = slices.Concat(r.Warnings, e.warnings(moments, r))
	}
	return r
}

// impliedVolatility leaves out a volatility that the price's error does not pin down.
func impliedVolatility(strip *product.Strip, price result.Estimate) *result.ImpliedVolatility {
	invert := func(formula func(float64) (float64, float64, bool)) *result.Estimate {
		volatility, vega, found := formula(price.Value)
		if !found || price.Stderr/vega > volatility/2 {
			return nil
		}
		return &result.Estimate{Value: volatility, Stderr: price.Stderr / vega}
	}
	implied := result.ImpliedVolatility{Black: invert(strip.BlackVolatility), Normal: invert(strip.NormalVolatility)}
	if implied.Black == nil && implied.Normal == nil {
		return nil
	}
	return &implied
}
