package lmm

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/sdk"
)

// Model is a market model in numbers: d log(L_i + Shift) = … dt + σ_i(t)·Loadings[i]·dW.
type Model struct {
	*Term
	Terminal  bool
	InArrears bool
	// Periods give σ_i(t). The last has no end, and no rate moves in it.
	Periods []Period
	// Loadings has a row of length one for each rate, and Correlation is Loadings·Loadingsᵀ.
	Loadings    [][]float64
	Correlation [][]float64

	notes []string
}

// New checks the settings and builds their model. Faults are [sdk.SettingError]s.
func New(s Settings) (*Model, error) {
	term, err := NewTerm(s)
	if err != nil {
		return nil, err
	}
	return term.Model(s)
}

// Model builds the model of settings whose dates and forwards are already worked out.
func (t *Term) Model(s Settings) (*Model, error) {
	m := &Model{Term: t, Terminal: s.Measure == "terminal", InArrears: s.InArrears}
	if err := errors.Join(m.setPeriods(s.Volatility), m.setLoadings(s.Correlation, s.Factors)); err != nil {
		return nil, err
	}
	m.checkRecord(s.Calibration)
	return m, nil
}

// Variance returns ∫σ_i² from a time until rate i is fixed.
func (m *Model) Variance(i int, from float64) float64 {
	variance := 0.0
	for _, period := range m.Periods {
		variance += period.overlap(from, m.Dates[i+1]) * period.Volatility[i] * period.Volatility[i]
	}
	return variance
}

// Covariance returns ∫σ_i·σ_j·ρ_ij between two times, for the rates from first up to, but not including, end.
func (m *Model) Covariance(first, end int, from, to float64) [][]float64 {
	covariance := square(end-first, func(int, int) float64 { return 0 })
	length := 0.0
	for p, period := range m.Periods {
		length += period.overlap(from, to)
		volatility := period.Volatility[first:end]
		// A run of periods with the same volatilities is added at once.
		if length == 0 || p+1 < len(m.Periods) && slices.Equal(volatility, m.Periods[p+1].Volatility[first:end]) {
			continue
		}
		for i, row := range covariance {
			floats.AddScaled(row[:i+1], length*volatility[i], volatility[:i+1])
		}
		length = 0
	}
	for i, row := range covariance {
		for j := range i + 1 {
			row[j] *= m.Correlation[first+i][first+j]
			covariance[j][i] = row[j]
		}
	}
	return covariance
}

func square(n int, entry func(i, j int) float64) [][]float64 {
	rows := slices.Collect(slices.Chunk(make([]float64, n*n), n))
	for i, row := range rows {
		for j := range row {
			row[j] = entry(i, j)
		}
	}
	return rows
}

// expandOr is [sdk.Expand] with a value for a list that is left out.
func expandOr(path string, values []float64, n int, fallback float64) ([]float64, error) {
	if values == nil {
		values = []float64{fallback}
	}
	return sdk.Expand(path, values, n)
}
