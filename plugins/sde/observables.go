package sde

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/modelkit"
	"github.com/wentzel-mc/wentzel/sdk"
)

// market gives the observables. Unlike the system, it is safe for concurrent use.
type market struct {
	declared    []sdk.ObservableInfo
	parameters  map[string]float64
	coordinates []coordinate
	// holdings maps the name of each observable that is a multiple of a state.
	holdings map[string]holding
	traded   []string
	// rate is a program in t, which is smooth between the breaks. It is nil if the last state is its integral.
	rate   *graph.Program
	breaks []float64
}

// holding is e^(yield·t) units of a state.
type holding struct {
	state int
	yield float64
}

func newMarket(sys *system, coordinates []coordinate) *market {
	m := &market{parameters: sys.parameters, coordinates: coordinates, holdings: map[string]holding{}}
	declare := func(name, doc string, args ...string) {
		m.declared = append(m.declared, sdk.ObservableInfo{Name: name, Doc: doc, Args: args})
	}
	declare(sdk.Numeraire, "The bank account, worth 1 today.")
	if !sys.stochasticRate {
		m.rate, m.breaks = sys.compile(nil, []graph.Node{sys.rate}), sys.breaks(sys.rate)
		declare("bond", "Value of 1 paid at maturity and, after that, kept in the bank account.", "maturity")
	}
	for i, e := range sys.equations {
		m.holdings[e.name] = holding{state: i}
		declare(e.name, "A state.")
	}
	for _, name := range slices.Sorted(maps.Keys(sys.parameters)) {
		declare(name, "A parameter.")
	}
	for i, e := range sys.equations {
		name := e.name + "_reinvested"
		taken := slices.ContainsFunc(m.declared, func(info sdk.ObservableInfo) bool { return info.Name == name })
		if yield, ok := sys.dividendYield(e); ok && !taken {
			m.holdings[name], m.traded = holding{i, yield}, append(m.traded, name)
			declare(name, fmt.Sprintf("The value of one %s bought today, with its dividends reinvested in it.", e.name))
		}
	}
	return m
}

func (m *market) martingales() []sdk.Observable {
	var martingales []sdk.Observable
	for _, name := range m.traded {
		martingales = append(martingales, sdk.Observable{Name: name})
	}
	return martingales
}

func (m *market) observeAll(g *graph.Graph, t float64, state []graph.Node, observables []sdk.Observable) ([]graph.Node, error) {
	return modelkit.Each(m.declared, observables, func(o sdk.Observable) (graph.Node, error) {
		if h, ok := m.holdings[o.Name]; ok {
			return m.coordinates[h.state].natural(state[h.state]).Scale(math.Exp(h.yield * t)), nil
		}
		switch {
		case o.Name == "bond":
			return m.growth(g, o.Args[0], t)
		case o.Name != sdk.Numeraire:
			return g.Const(m.parameters[o.Name]), nil
		case m.rate == nil:
			return state[len(state)-1].Exp(), nil
		}
		return m.growth(g, 0, t)
	})
}

// growth returns exp ∫ r(t) dt between two times, in either order.
func (m *market) growth(g *graph.Graph, from, to float64) (graph.Node, error) {
	edges := []float64{min(from, to)}
	for _, time := range m.breaks {
		if edges[0] < time && time < max(from, to) {
			edges = append(edges, time)
		}
	}
	edges = append(edges, max(from, to))
	integral := 0.0
	for k := 1; k < len(edges); k++ {
		integral += m.integrate(edges[k-1], edges[k])
	}
	value := math.Exp(math.Copysign(1, to-from) * integral)
	if !finite(value) || value == 0 {
		return graph.Node{}, errors.New("the rate has no finite integral up to that time; check the setting rate, which is a decimal")
	}
	return g.Const(value), nil
}

func (m *market) integrate(from, to float64) float64 {
	const nodes = 256
	if from == to {
		return 0
	}
	times, weights, rates := make([]float64, nodes), make([]float64, nodes), make([]float64, nodes)
	quad.Legendre{}.FixedLocations(times, weights, from, to)
	m.rate.Run([][]float64{rates}, [][]float64{times})
	return floats.Dot(weights, rates)
}
