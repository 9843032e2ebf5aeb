// Package blackscholes is the Black-Scholes model: any number of correlated lognormal assets, with a constant
// interest rate, dividend yields and volatilities.
package blackscholes

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/modelkit"
	"github.com/wentzel-mc/wentzel/sdk"
	"github.com/wentzel-mc/wentzel/sdk/vec"
)

// maxAssets keeps the correlation matrix and its factorisation affordable.
const maxAssets = 1000

// Plugin returns the blackscholes plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:  "blackscholes",
		Doc:   "The Black-Scholes model: any number of correlated lognormal assets that pay dividends.",
		Roles: []sdk.Role{sdk.AsModel(build)},
	}
}

type settings struct {
	Spots       []float64             `setting:"spots,required" above:"0" doc:"Today's price of each asset."`
	Rate        float64               `setting:"rate" default:"0" min:"-1" max:"1" unit:"rate" doc:"The interest rate, compounded continuously."`
	Dividend    []float64             `setting:"dividend" default:"0" min:"-1" max:"1" unit:"rate" doc:"The continuous dividend yield: one for all assets, or one for each."`
	Volatility  []float64             `setting:"volatility,required" min:"0" max:"5" unit:"rate" doc:"The lognormal volatility: one for all assets, or one for each."`
	Correlation *modelkit.Correlation `setting:"correlation" doc:"The correlation of the assets' returns: one number for every pair, or a matrix. 0 if left out."`
}

// model works in y_i = log S_i.
type model struct {
	*modelkit.Observer
	info sdk.ModelInfo
}

func build(_ context.Context, s settings, _ *sdk.ModelRequest) (sdk.Model, error) {
	n := len(s.Spots)
	if n == 0 || n > maxAssets {
		return nil, sdk.Invalid("spots", "has %d prices; give 1 to %d", n, maxAssets)
	}
	loadings, err := s.Correlation.Loadings(n, "asset")
	if err = errors.Join(spread(&s.Dividend, "dividend", n), spread(&s.Volatility, "volatility", n), err); err != nil {
		return nil, err
	}
	return &model{Observer: modelkit.NewObserver(n, s.observeAll), info: s.describe(loadings)}, nil
}

// spread gives a setting one entry for each asset.
func spread(values *[]float64, key string, assets int) error {
	if len(*values) == 1 {
		*values = slices.Repeat(*values, assets)
	}
	if len(*values) != assets {
		return sdk.Invalid(key, "has %d entries, but spots has %d; give one number, or one for each asset", len(*values), assets)
	}
	return nil
}

// describe declares dy = (r − q − σ²/2) dt + σ dW. The one period carries all that depends on σ, which lets
// the host take Vega by adjoints.
func (s *settings) describe(loadings [][]float64) sdk.ModelInfo {
	drift := make([]float64, len(s.Spots))
	info := sdk.ModelInfo{
		Factors:     len(loadings[0]),
		Observables: observableInfos(len(s.Spots)),
		Loadings:    loadings,
		Separable:   &sdk.Separable{Offset: make([]float64, len(s.Spots))},
		Periods:     []sdk.Period{{Scale: s.Volatility, Offset: drift}},
		Parameters:  s.parameters(),
	}
	for i, spot := range s.Spots {
		drift[i] = s.Rate - s.Dividend[i] - s.Volatility[i]*s.Volatility[i]/2
		info.States = append(info.States, sdk.State{Name: fmt.Sprintf("spots[%d]", i), Initial: spot})
		info.Martingales = append(info.Martingales, sdk.Observable{Name: "reinvested", Args: []float64{float64(i)}})
	}
	return info
}

func (s *settings) parameters() []sdk.Parameter {
	const smallestVolatility, typicalRate, typicalCorrelation = 0.01, 0.05, 0.5
	parameters := []sdk.Parameter{
		{Name: "volatility", Path: "volatility", Size: max(slices.Max(s.Volatility), smallestVolatility), Vega: true},
	}
	for i, volatility := range s.Volatility {
		name := fmt.Sprintf("volatility[%d]", i)
		// With one asset, its own Vega would only repeat the parallel one.
		parameters = append(parameters,
			sdk.Parameter{Name: name, Path: name, Size: max(volatility, smallestVolatility), Vega: len(s.Spots) > 1})
	}
	parameters = append(parameters,
		sdk.Parameter{Name: "rate", Path: "rate", Size: typicalRate},
		sdk.Parameter{Name: "dividend", Path: "dividend", Size: typicalRate})
	if s.Correlation != nil && len(s.Spots) > 1 {
		parameters = append(parameters, sdk.Parameter{Name: "correlation", Path: "correlation", Size: typicalCorrelation})
	}
	return parameters
}

func (m *model) Describe() sdk.ModelInfo { return m.info }

func (m *model) ToWorking(_ context.Context, req *sdk.StateRequest) error {
	for i, out := range req.Out.Cols() {
		vec.Log(out, req.State.Col(i))
	}
	return nil
}

func (m *model) FromWorking(_ context.Context, req *sdk.StateRequest) error {
	for i, out := range req.Out.Cols() {
		vec.Exp(out, req.State.Col(i))
	}
	return nil
}
