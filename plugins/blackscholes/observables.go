package blackscholes

import (
	"fmt"
	"math"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/modelkit"
	"github.com/wentzel-mc/wentzel/sdk"
)

// expiryTolerance lets 0.3333333 stand for an expiry at a third of a year.
const expiryTolerance = 1e-6

func observableInfos(assets int) []sdk.ObservableInfo {
	option := []string{"asset", "strike", "expiry"}
	return []sdk.ObservableInfo{
		{Name: sdk.Numeraire, Doc: "The bank account, worth 1 today."},
		{Name: "S", Size: assets, Doc: "The prices of the assets."},
		{Name: "reinvested", Size: assets, Doc: "The value of one of each asset bought today, with its dividends reinvested in it."},
		{Name: "bond", Args: []string{"maturity"}, Doc: "Value of 1 paid at maturity and, after that, kept in the bank account."},
		{Name: "call", Args: option, Doc: "Exact value of a European call on one asset, until its expiry."},
		{Name: "put", Args: option, Doc: "Exact value of a European put on one asset, until its expiry."},
	}
}

func (s *settings) observeAll(_ *graph.Graph, t float64, state []graph.Node, observables []sdk.Observable) ([]graph.Node, error) {
	return modelkit.Each(observableInfos(len(state)), observables, func(o sdk.Observable) (graph.Node, error) {
		return s.observe(t, state, o)
	})
}

func (s *settings) observe(t float64, state []graph.Node, o sdk.Observable) (graph.Node, error) {
	g := state[0].Graph()
	switch o.Name {
	case sdk.Numeraire:
		return g.Const(math.Exp(s.Rate * t)), nil
	case "bond":
		return g.Const(math.Exp(s.Rate * (t - o.Args[0]))), nil
	}
	asset, err := modelkit.Index("asset", o.Args[0], len(state))
	if err != nil {
		return graph.Node{}, err
	}
	switch o.Name {
	case "S":
		return state[asset].Exp(), nil
	case "reinvested":
		return state[asset].Exp().Scale(math.Exp(s.Dividend[asset] * t)), nil
	case "call":
		return s.option(t, state, asset, o.Args[1], o.Args[2], 1)
	}
	return s.option(t, state, asset, o.Args[1], o.Args[2], -1)
}

// option is e^(−qτ)·Black(S, K·e^((q − r)τ), σ√τ), with τ the time left. Moving the growth to the strike
// lets all options on an asset share one exponential.
func (s *settings) option(t float64, state []graph.Node, asset int, strike, expiry, sign float64) (graph.Node, error) {
	left := expiry - t
	if left < -expiryTolerance {
		return graph.Node{}, fmt.Errorf("it expires at %g, and has no value to observe at %g", expiry, t)
	}
	if left < expiryTolerance {
		left = 0
	}
	g, dividend := state[asset].Graph(), s.Dividend[asset]
	adjusted := g.Const(strike * math.Exp((dividend-s.Rate)*left))
	stdDev := g.Const(s.Volatility[asset] * math.Sqrt(left))
	return modelkit.Black(state[asset].Exp(), adjusted, stdDev, sign).Scale(math.Exp(-dividend * left)), nil
}
