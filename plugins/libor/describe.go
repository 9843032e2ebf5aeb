package libor

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/wentzel-mc/wentzel/internal/lmm"
	"github.com/wentzel-mc/wentzel/sdk"
)

func describe(m *lmm.Model, s lmm.Settings, highest []float64) (sdk.ModelInfo, error) {
	quotes, err := m.Quotes()
	if err != nil {
		return sdk.ModelInfo{}, err
	}
	info := sdk.ModelInfo{
		Factors:     len(m.Loadings[0]),
		Observables: observableInfos(len(m.Forwards)),
		Loadings:    m.Loadings,
		Separable:   drift(m, highest),
		Periods:     periods(m),
		Tenor:       m.Dates,
		InArrears:   m.InArrears,
		Parameters:  slices.Concat(volatilityParameters(m, s.Volatility), correlationParameters(s.Correlation)),
		Quotes:      quotes,
		Warnings:    m.Cautions(),
	}
	for i, forward := range m.Forwards {
		info.States = append(info.States, sdk.State{Name: fmt.Sprintf("forwards[%d]", i), Initial: forward})
	}
	for _, date := range m.Dates {
		info.Martingales = append(info.Martingales, sdk.Observable{Name: "bond", Args: []float64{date}})
	}
	return info, nil
}

// drift declares b_i = −σ_i²/2 + σ_i Σ_l ±ρ_il·σ_l·F_l with F = δ(L + shift)/(1 + δL). The sum is over l ≤ i
// in the spot measure, and is minus that over l > i in the terminal measure. Periods carry σ.
func drift(m *lmm.Model, highest []float64) *sdk.Separable {
	n := len(m.Forwards)
	drift := &sdk.Separable{Offset: make([]float64, n)}
	for i, correlations := range m.Correlation {
		row := make([]float64, n)
		for l, correlation := range correlations {
			switch {
			case m.Terminal && l > i:
				row[l] = -correlation
			case !m.Terminal && l <= i:
				row[l] = correlation
			}
		}
		format := "exp(y) / (exp(y) + %s)"
		if highest[i] > largestExponent/2 {
			// The same function, at the cost of two more operations, where exp(y)² could overflow.
			format = "1 / (1 + %s * exp(-y))"
		}
		drift.Coupling = append(drift.Coupling, row)
		drift.F = append(drift.F, fmt.Sprintf(format, strconv.FormatFloat(1/m.Accruals[i]-m.Shift, 'f', -1, 64)))
	}
	return drift
}

func periods(m *lmm.Model) []sdk.Period {
	declared := make([]sdk.Period, len(m.Periods))
	for p, period := range m.Periods {
		offset := make([]float64, len(period.Volatility))
		for i, volatility := range period.Volatility {
			offset[i] -= volatility * volatility / 2
		}
		declared[p] = sdk.Period{Start: period.Start, Scale: period.Volatility, Gain: period.Volatility, Offset: offset}
	}
	return declared
}

func volatilityParameters(m *lmm.Model, v *lmm.Volatility) []sdk.Parameter {
	const smallestSize = 0.01
	path := "volatility"
	if v.Flat == nil {
		path = "volatility.add"
	}
	highest := slices.Clone(m.Periods[0].Volatility)
	for _, period := range m.Periods {
		for i, volatility := range period.Volatility {
			highest[i] = max(highest[i], volatility)
		}
	}
	parameters := []sdk.Parameter{{Name: "volatility", Path: path, Size: max(slices.Max(highest), smallestSize), Vega: true}}
	for i, volatility := range highest {
		index := fmt.Sprintf("[%d]", i)
		parameters = append(parameters,
			sdk.Parameter{Name: "volatility" + index, Path: path + index, Size: max(volatility, smallestSize), Vega: true})
	}
	return parameters
}

// correlationParameters names the one number that sets the level of correlation, where there is one.
func correlationParameters(c *lmm.Correlation) []sdk.Parameter {
	var path string
	switch {
	case c == nil:
		return nil
	case c.Uniform != nil:
		path = "correlation"
	case c.LongTerm != nil:
		path = "correlation.long_term"
	case c.SchoenmakersCoffey != nil:
		path = "correlation.schoenmakers_coffey.long_term"
	default:
		return nil
	}
	return []sdk.Parameter{{Name: "correlation", Path: path, Size: 0.5}}
}
