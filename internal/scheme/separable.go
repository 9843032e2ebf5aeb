package scheme

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/formula"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// chunkStates is the number of states between updates of the running sums.
const chunkStates = 8

// checkFormulas finds faults in a separable drift up front, so that compiling on first use cannot fail.
func checkFormulas(info sdk.ModelInfo) error {
	if info.Separable == nil {
		return nil
	}
	g := graph.New()
	scope := formula.Variables{"y": g.Input()}
	for i, source := range info.Separable.F {
		if slices.Index(info.Separable.F, source) < i {
			continue
		}
		if _, err := formula.Compile(g, source, scope); err != nil {
			return fmt.Errorf("the model's drift formula %q for %s: %w", source, info.States[i].Name, err)
		}
	}
	return nil
}

// F returns a derivative of f_l at y_l for each state l that feeds the separable drift, and zero for others.
func (c *Coefficients) F(r *Recipe, derivative int, y []graph.Node) []graph.Node {
	values := make([]graph.Node, len(c.Feeding))
	for k, l := range c.Feeding {
		template := r.template(c.Info.Separable.F[l], derivative)
		values[k] = r.Substitute([]graph.Node{template}, []graph.Node{r.variable}, y[l:l+1])[0]
	}
	return spread(r.Graph, len(y), c.Feeding, values)
}

// template returns a derivative of a formula in the recipe's variable. Each formula is parsed once.
func (r *Recipe) template(source string, derivative int) graph.Node {
	known := r.templates[source]
	if known == nil {
		f, err := formula.Compile(r.Graph, source, formula.Variables{"y": r.variable})
		if err != nil {
			panic(fmt.Sprintf("scheme: unchecked formula %q: %v", source, err))
		}
		known = []graph.Node{f}
	}
	for len(known) <= derivative {
		known = append(known, r.Tangent(known[len(known)-1:], []graph.Node{r.variable}, []graph.Node{r.Const(1)})...)
	}
	r.templates[source] = known
	return known[derivative]
}

// pull returns k·M·f, the part of a separable drift that depends on the state, for all states.
func (c *Coefficients) pull(g *graph.Graph, k float64, f []graph.Node) []graph.Node {
	if len(c.Feeding) == 0 {
		return spread(g, len(f), nil, nil)
	}
	if order, multiple, ok := c.triangle(); ok {
		return c.pullByRunningSums(g, k, f, order, multiple)
	}
	matrix := Tabulate(len(c.Moving), len(c.Feeding), func(i, l int) float64 {
		return k * c.Coupling(c.Moving[i], c.Feeding[l])
	})
	return spread(g, len(f), c.Moving, g.Linear(matrix, nil, Pick(f, c.Feeding)))
}

// triangle reports whether running sums apply and pay: whether the factors are few, and the states have an
// order in which each is coupled to no later one, and to each earlier one by a multiple of L_i·L_l.
func (c *Coefficients) triangle() (order []int, multiple float64, ok bool) {
	if len(c.Moving) <= 2*chunkStates+4*c.Info.Factors {
		return nil, 0, false
	}
	order = slices.Concat(c.Moving, c.Feeding)
	slices.Sort(order)
	order = slices.Compact(order)
	for range 2 {
		if multiple, ok = c.multipleOfCovariance(order); ok {
			return order, multiple, true
		}
		slices.Reverse(order)
	}
	return nil, 0, false
}

func (c *Coefficients) multipleOfCovariance(order []int) (float64, bool) {
	coupling, loadings := c.Info.Separable.Coupling, c.Info.Loadings
	var declared, covariance []float64
	for position, i := range order {
		for _, l := range order[:position] {
			if coupling[l][i] != 0 {
				return 0, false
			}
			declared = append(declared, coupling[i][l])
			covariance = append(covariance, floats.Dot(loadings[i], loadings[l]))
		}
	}
	multiple := floats.Dot(declared, covariance) / floats.Dot(covariance, covariance)
	tolerance := 1e-12 * floats.Norm(declared, math.Inf(1))
	floats.AddScaled(declared, -multiple, covariance)
	return multiple, !math.IsNaN(multiple) && floats.Norm(declared, math.Inf(1)) <= tolerance
}

// pullByRunningSums is pull in time proportional to states times factors. Earlier chunks of states reach a
// state only through the sums S = Σ_l g_l f_l L_l, as multiple·g_i L_i·S.
func (c *Coefficients) pullByRunningSums(g *graph.Graph, k float64, f []graph.Node, order []int, multiple float64) []graph.Node {
	pulled := spread(g, len(f), nil, nil)
	loading := func(i, factor int) float64 { return c.Period.Gain[i] * c.Info.Loadings[i][factor] }
	var sums []graph.Node
	for chunk := range slices.Chunk(order, chunkStates) {
		in := append(Pick(f, chunk), sums...)
		matrix := Tabulate(len(chunk), len(in), func(row, column int) float64 {
			if column < len(chunk) {
				return k * c.Coupling(chunk[row], chunk[column])
			}
			return k * multiple * loading(chunk[row], column-len(chunk))
		})
		for row, value := range g.Linear(matrix, nil, in) {
			pulled[chunk[row]] = value
		}
		update := Tabulate(c.Info.Factors, len(in), func(factor, column int) float64 {
			switch {
			case column < len(chunk):
				return loading(chunk[column], factor)
			case column-len(chunk) == factor:
				return 1
			}
			return 0
		})
		sums = g.Linear(update, nil, in)
	}
	return pulled
}
