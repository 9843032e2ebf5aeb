package market

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"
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
	if c.cubic && isPar(s.Kind) && !c.solveAll() {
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

// solveAll moves all nodes together by Newton's method, since a cubic piece also depends on the node after it.
// It starts from the log-linear curve, which is close.
func (c *Curve) solveAll() bool {
	const iterations, bump, settled = 20, 1e-8, 1e-15
	logs := mat.NewVecDense(len(c.quotes), c.logs[1:])
	slopes := mat.NewDense(logs.Len(), logs.Len(), nil)
	residuals, previous := c.parErrors(), math.Inf(1)
	for range iterations {
		worst := residuals.Norm(math.Inf(1))
		if worst < settled || worst < repricing && worst > previous/2 { // only rounding is left
			break
		}
		for node := range logs.Len() {
			from := logs.AtVec(node)
			logs.SetVec(node, from+bump)
			column := c.parErrors()
			logs.SetVec(node, from)
			column.SubVec(column, residuals)
			slopes.SetCol(node, column.RawVector().Data)
		}
		var step mat.VecDense
		if step.SolveVec(slopes, residuals) != nil {
			return false
		}
		logs.AddScaledVec(logs, -bump, &step)
		residuals, previous = c.parErrors(), worst
	}
	return residuals.Norm(2) < repricing
}

func (c *Curve) parErrors() *mat.VecDense {
	residuals := mat.NewVecDense(len(c.quotes), nil)
	for quote := range c.quotes {
		residuals.SetVec(quote, c.parError(quote))
	}
	return residuals
}
