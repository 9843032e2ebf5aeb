package libor

import (
	"math"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/lmm"
)

// largestExponent is the log of a number that leaves room for further arithmetic in a float64.
const largestExponent = 600

// highestStates bounds each log rate from above, by the largest possible drift and eight standard deviations.
// In the spot measure, lognormal rates can feed on each other and come near it.
func highestStates(m *lmm.Model) []float64 {
	highest := make([]float64, len(m.Forwards))
	for i, forward := range m.Forwards {
		highest[i] = math.Log(forward+m.Shift) + 8*math.Sqrt(m.Variance(i, 0))
	}
	if m.Terminal {
		return highest
	}
	for _, period := range m.Periods[:len(m.Periods)-1] {
		sum := 0.0
		for i, volatility := range period.Volatility {
			sum += volatility
			highest[i] += volatility * sum * (period.End - period.Start)
		}
	}
	return highest
}

// ceilings returns the log rates at which observables stop growing, so that the product of all the growth
// factors 1 + δL stays finite. It returns nil if that product cannot overflow, as in most models.
func ceilings(m *lmm.Model, highest []float64) []float64 {
	limits := make([]float64, len(highest))
	exponent := 0.0
	for i, accrual := range m.Accruals {
		exponent += math.Log1p(accrual * math.Exp(highest[i]))
		limits[i] = math.Log(math.Expm1(min(largestExponent/float64(len(limits)), largestExponent/10)) / accrual)
	}
	if exponent < largestExponent/2 {
		return nil
	}
	return limits
}

func capped(g *graph.Graph, state []graph.Node, limits []float64) []graph.Node {
	if limits == nil {
		return state
	}
	result := make([]graph.Node, len(state))
	for i, y := range state {
		result[i] = y.Min(g.Const(limits[i]))
	}
	return result
}
