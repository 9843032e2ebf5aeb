package market

import (
	"cmp"
	"math"
)

// repricing is the largest error accepted in a par rate. The solver usually reaches 1e-16.
const repricing = 1e-12

func bootstrap(s CurveFile, quotes []Quote) (*Curve, error) {
	c := &Curve{settings: s, quotes: quotes, times: []float64{0}, logs: []float64{0}}
	for i, q := range quotes {
		start, startLog := c.times[i], c.logs[i]
		var log float64
		switch s.Kind {
		case discount:
			log = math.Log(q.Value)
		case zero:
			log = -logGrowth(q.Value, q.Time, s.Compounding)
		case forward:
			log = startLog - logGrowth(q.Value, q.Time-start, cmp.Or(s.Compounding, "simple"))
		default:
			log = startLog - q.Value*(q.Time-start)
		}
		c.times, c.logs = append(c.times, q.Time), append(c.logs, log)
		if isPar(s.Kind) && !c.solveNode(i) || math.IsNaN(log) || math.IsInf(log, 0) {
			return nil, fault("file", "%s: no positive discount factor fits the %s quote of %g after those before it; check that quote and the unit", s.File, q.Name, q.Value)
		}
	}
	c.cubic = s.Interpolation == "log-cubic"
	if c.cubic && isPar(s.Kind) && !c.relax() {
		return nil, fault("interpolation", "%s: no log-cubic curve was found that reprices these quotes; use log-linear", s.File)
	}
	return c, nil
}

// logGrowth gives the logarithm of what 1 grows to at a rate over some years.
func logGrowth(rate, years float64, compounding string) float64 {
	switch compounding {
	case "continuous":
		return rate * years
	case "simple":
		return math.Log1p(rate * years)
	}
	periods := map[string]float64{"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}[compounding]
	return periods * years * math.Log1p(rate/periods)
}

// parError gives (1 − P(T)) / Σ τₖ P(tₖ) less the quote. Payments are counted back from T, so that any short period
// comes first, and a maturity within one period earns simple interest.
func (c *Curve) parError(quote int) float64 {
	maturity, period := c.quotes[quote].Time, 1/float64(c.settings.Frequency)
	annuity := 0.0
	for k := 0.0; maturity-k*period > sameTime; k++ {
		paid := maturity - k*period
		annuity += min(period, paid) * c.Discount(paid)
	}
	return -math.Expm1(c.logs[quote+1])/annuity - c.quotes[quote].Value
}

// solveNode moves the node of a par quote until the quote is repriced, by Newton's method with a limited step.
func (c *Curve) solveNode(quote int) bool {
	const iterations, bump, longestStep, settled = 100, 1e-7, 0.5, 1e-15
	log := &c.logs[quote+1]
	for range iterations {
		from, residual := *log, c.parError(quote)
		*log = from + bump
		step := -residual * bump / (c.parError(quote) - residual)
		*log = from + max(-longestStep, min(longestStep, step))
		if math.Abs(step) < settled*max(1, math.Abs(from)) || math.Abs(residual) < settled {
			break
		}
	}
	return math.Abs(c.parError(quote)) < repricing
}

// relax solves for each node in turn until none moves, since a cubic piece also depends on the node after it.
func (c *Curve) relax() bool {
	const sweeps, settled = 100, 1e-15
	worst := math.Inf(1)
	for sweep := 0; sweep < sweeps && worst > settled; sweep++ {
		for quote := range c.quotes {
			if !c.solveNode(quote) {
				return false
			}
		}
		previous := worst
		worst = 0
		for quote := range c.quotes {
			worst = max(worst, math.Abs(c.parError(quote)))
		}
		if worst < repricing && worst >= previous { // only rounding is left
			break
		}
	}
	return worst < repricing
}
