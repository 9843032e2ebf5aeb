package product

import (
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

const (
	maxRegressors = 8
	maxGains      = 10
	// assetsName is the vector in which a model of traded assets gives their prices.
	assetsName = "S"
)

// defaultRegressors describes the state to a policy: the payoff, what it and the cash flow are made of, the
// carried values, and then the rest of the model's state.
func (f *formulaBuilder) defaultRegressors(t float64, payoff graph.Node) []graph.Node {
	b := f.book
	amounts := []graph.Node{payoff}
	if f.terms.Cashflow != "" {
		amounts = append(amounts, f.compile("cashflow", f.terms.Cashflow, t))
	}
	candidates := slices.Clone(amounts)
	for _, value := range f.terms.Carry {
		candidates = append(candidates, f.carried[value.Name])
	}
	assets := b.assets(t)
	ranked := len(assets) > 1 && b.symmetric(payoff, assets)
	if ranked {
		candidates = append(candidates, largestFirst(assets, maxRegressors)...)
	}
	if !ranked || len(assets) <= 3 {
		for r, used := range b.Graph.Uses(amounts, b.Inputs()) {
			if used && math.Abs(b.Readings[r].Time-t) <= sdk.SameTime {
				candidates = append(candidates, b.Readings[r].Node)
			}
		}
		candidates = append(candidates, assets...)
	}
	candidates = append(candidates, b.stateSummary(t)...)

	var regressors []graph.Node
	for _, node := range candidates {
		if _, constant := node.Constant(); !constant && !slices.Contains(regressors, node) && len(regressors) < maxRegressors {
			regressors = append(regressors, node)
		}
	}
	return regressors
}

// assets returns the prices of the model's traded assets, if it has any.
func (b *Book) assets(t float64) []graph.Node {
	if info, found := b.declared(assetsName); found && info.Size > 0 {
		return b.entries(t, assetsName, info.Size)
	}
	return nil
}

// stateSummary returns the states that are observables too, and the level and shape of a rate model's curve.
func (b *Book) stateSummary(t float64) []graph.Node {
	var nodes []graph.Node
	for _, state := range b.market.Info.States {
		if info, found := b.declared(state.Name); found && info.Size == 0 && len(info.Args) == 0 {
			nodes = append(nodes, b.read(t, state.Name))
		}
	}
	if ahead := between(b.market.Info.Tenor, t, math.Inf(1)); len(ahead) > 1 && b.offers("bond", 1) {
		nodes = append(nodes, b.rate(t, ahead[0], ahead[len(ahead)-1]))
		nodes = append(nodes, b.curveShape(t, ahead)...)
	}
	return nodes
}

// symmetric reports whether a payoff sees the assets as a set, as a call on the largest does. Their ranks
// then tell more than their names.
func (b *Book) symmetric(payoff graph.Node, assets []graph.Node) bool {
	value, prices, ok := b.onAssets(payoff, assets)
	if !ok || b.Graph.Smoothness(payoff) == graph.Smooth {
		return false
	}
	for _, level := range []float64{0.3, 1, 3} {
		for i := range prices {
			prices[i] = level * math.Abs(prices[0]) * (1 + float64(i)/float64(len(prices)))
		}
		rotated := append(slices.Clone(prices[1:]), prices[0])
		if plain := value(prices); math.Abs(plain-value(rotated)) > 1e-9*math.Abs(plain) {
			return false
		}
	}
	return true
}

// onAssets returns a payoff as a function of the assets' prices, with all else it reads set to one, and
// today's prices.
func (b *Book) onAssets(payoff graph.Node, assets []graph.Node) (value func([]float64) float64, today []float64, ok bool) {
	inputs := slices.Clone(assets)
	for r, used := range b.Graph.Uses([]graph.Node{payoff}, b.Inputs()) {
		if used && !slices.Contains(assets, b.Readings[r].Node) {
			inputs = append(inputs, b.Readings[r].Node)
		}
	}
	observables := make([]sdk.Observable, len(assets))
	for i := range observables {
		observables[i] = sdk.Observable{Name: assetsName, Args: []float64{float64(i)}}
	}
	today, err := b.market.Today(observables...)
	program := b.Graph.Compile(inputs, []graph.Node{payoff})
	return func(prices []float64) float64 {
		return program.Eval(slices.Concat(prices, slices.Repeat([]float64{1}, len(inputs)-len(prices))))[0]
	}, today, err == nil
}

// largestFirst returns the largest few of some values, in decreasing order on every path.
func largestFirst(values []graph.Node, count int) []graph.Node {
	sorted := slices.Clone(values)
	count = min(count, len(sorted))
	for i := range count {
		for j := i + 1; j < len(sorted); j++ {
			sorted[i], sorted[j] = sorted[i].Max(sorted[j]), sorted[i].Min(sorted[j])
		}
	}
	return sorted[:count]
}

// addHedges gives a callable formula its gains, and adds European options on the assets to its controls.
func (b *Book) addHedges(contract *Contract) error {
	if last := contract.Exercises[len(contract.Exercises)-1]; b.offers("call", 3) && b.assets(last.Time) != nil {
		value, prices, ok := b.onAssets(last.Value, b.assets(last.Time))
		if !ok {
			return sdk.Invalid("", "the model could not give today's %s", assetsName)
		}
		level := strikeLevel(value, prices)
		for i, price := range prices {
			contract.Controls = append(contract.Controls, sdk.Observable{Name: "call", Args: []float64{float64(i), level * price, contract.End()}})
		}
	}
	for k := range contract.Exercises {
		exercise, next := &contract.Exercises[k], contract.End()
		if k+1 < len(contract.Exercises) {
			next = contract.Exercises[k+1].Time
		}
		if next <= exercise.Time {
			continue
		}
		for _, hedge := range liveHedges(contract.Controls, next) {
			exercise.Gains = append(exercise.Gains, b.gain(exercise.Time, next, func(t float64) graph.Node {
				return b.read(t, hedge.Name, hedge.Args...)
			}))
		}
	}
	return nil
}

// liveHedges returns an even selection of the martingales, without bonds that have matured by t.
func liveHedges(martingales []sdk.Observable, t float64) []sdk.Observable {
	live := slices.DeleteFunc(slices.Clone(martingales), func(martingale sdk.Observable) bool {
		return martingale.Name == "bond" && len(between(martingale.Args, t, math.Inf(1))) == 0
	})
	if len(live) <= maxGains {
		return live
	}
	selection := make([]sdk.Observable, maxGains/2)
	for i := range selection {
		selection[i] = live[i*(len(live)-1)/(len(selection)-1)]
	}
	return selection
}

// strikeLevel returns the multiple of today's prices at which a payoff goes into or out of the money, or one
// if it does not nearby.
func strikeLevel(value func([]float64) float64, prices []float64) float64 {
	pays := func(level float64) bool {
		scaled := make([]float64, len(prices))
		for i, price := range prices {
			scaled[i] = level * price
		}
		return value(scaled) > 0
	}
	low, high := 0.25, 4.0
	if pays(low) == pays(high) {
		return 1
	}
	for range 30 {
		if middle := (low + high) / 2; pays(middle) == pays(low) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
