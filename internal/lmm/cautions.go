package lmm

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Limits beyond which few paths reach the states that carry a price.
const (
	highVolatility       = 1.5
	highStdDev           = 2
	highTerminalVariance = 0.25
)

// Cautions returns what users should know about a model that is valid but may mislead.
func (m *Model) Cautions() []string {
	cautions := slices.Clone(m.notes)
	if m.curve != nil {
		cautions = append(m.curve.Warnings(), cautions...)
	}
	if highest := slices.Max(m.Forwards); highest >= 1 {
		cautions = append(cautions, fmt.Sprintf("forwards reach %.4g%%; 3.5%% is written 0.035 or 3.5%%", 100*highest))
	}
	volatility, stdDev := 0.0, 0.0
	for _, period := range m.Periods {
		volatility = max(volatility, slices.Max(period.Volatility))
	}
	for i := range m.Forwards {
		stdDev = max(stdDev, math.Sqrt(m.Variance(i, 0)))
	}
	if volatility > highVolatility || stdDev > highStdDev {
		cautions = append(cautions, fmt.Sprintf(
			"volatility reaches %.4g%%, and a log rate's standard deviation %.3g: Monte Carlo may miss the rare paths that carry "+
				"much of a price, and understate its error; a larger shift gives the same prices at the money with less volatility",
			100*volatility, stdDev))
	}
	if m.Terminal && m.terminalVariance() > highTerminalVariance {
		cautions = append(cautions, "the last bond is so volatile that payments divided by it have heavy tails, "+
			"and standard errors may be understated; use measure: spot")
	}
	return cautions
}

// terminalVariance is the variance of the log of the last bond in units of the rolled deposit, at today's rates.
func (m *Model) terminalVariance() float64 {
	n := len(m.Forwards)
	weights := make([]float64, n)
	for i := range weights {
		weights[i] = m.GrowthSlope(i)
	}
	return quadraticForm(m.Covariance(0, n, 0, m.Dates[n]), weights)
}

// GrowthSlope is today's derivative of log(1 + δL) to log(L + shift) for one rate.
func (t *Term) GrowthSlope(rate int) float64 {
	return t.Accruals[rate] * (t.Forwards[rate] + t.Shift) / (1 + t.Accruals[rate]*t.Forwards[rate])
}

// quadraticForm returns xᵀ·matrix·x for the leading rows and columns that x covers.
func quadraticForm(matrix [][]float64, x []float64) float64 {
	sum := 0.0
	for i, weight := range x {
		sum += weight * floats.Dot(matrix[i][:len(x)], x)
	}
	return sum
}
