// Package reference holds solvers that share no code with the Monte Carlo engine, so that tests and
// conformance checks have something independent to compare with.
package reference

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// nodesPerDeviation is the grid's resolution, per standard deviation of the shortest step.
	nodesPerDeviation = 32
	// reach is the number of standard deviations beyond which a normal density counts as zero.
	reach = 7
	// probesPerCell is the number of points around each node at which a rule is asked.
	probesPerCell = 8
)

// Put is a Bermudan put on one lognormal asset. Volatility must be positive, and Dates positive and rising.
type Put struct {
	Spot, Strike               float64
	Rate, Dividend, Volatility float64
	Dates                      []float64
}

// PutValue is today's value of a put under an exercise rule.
type PutValue struct {
	Price, Delta, Gamma float64
	// Boundary holds, for each date, the highest asset price at which the put is exercised, or zero if there is none.
	Boundary []float64
}

// Solve values the put under the best rule, by backward induction on a grid in the log of the asset.
func (p Put) Solve() PutValue {
	grid := p.grid()
	value := make([]float64, len(grid.spots))
	boundary := make([]float64, len(p.Dates))
	for date := len(p.Dates) - 1; date >= 0; date-- {
		boundary[date] = p.boundary(grid, value)
		for i, spot := range grid.spots {
			value[i] = max(value[i], p.Strike-spot)
		}
		value = p.stepBack(grid, value, date)
	}
	price, first, second := grid.atSpot(value)
	return PutValue{price, first / p.Spot, (second - first) / (p.Spot * p.Spot), boundary}
}

// Follow values the put under a rule, which says for some asset prices on a date whether to exercise. Delta is
// the pathwise one at frozen exercise times, and Gamma its derivative: what a simulation under the rule converges
// to. Both are right only for the best rule, and their errors are of first order in its boundary's misplacement.
func (p Put) Follow(exercises func(date int, spots []float64) []bool) PutValue {
	grid := p.grid()
	// The rule is asked at several points in each node's cell, since a boundary falls between nodes.
	var probes []float64
	for _, spot := range grid.spots {
		for i := range probesPerCell {
			probes = append(probes, spot*math.Exp(((float64(i)+0.5)/probesPerCell-0.5)*grid.spacing))
		}
	}
	value := make([]float64, len(grid.spots))
	delivered := make([]float64, len(grid.spots)) // value of the asset handed over on exercise
	boundary := make([]float64, len(p.Dates))
	for date := len(p.Dates) - 1; date >= 0; date-- {
		shares := make([]float64, len(grid.spots))
		for probe, exercised := range exercises(date, probes) {
			if exercised {
				shares[probe/probesPerCell] += 1.0 / probesPerCell
				boundary[date] = probes[probe]
			}
		}
		for i, spot := range grid.spots {
			value[i] += shares[i] * (p.Strike - spot - value[i])
			delivered[i] += shares[i] * (spot - delivered[i])
		}
		value, delivered = p.stepBack(grid, value, date), p.stepBack(grid, delivered, date)
	}
	price, _, _ := grid.atSpot(value)
	asset, slope, _ := grid.atSpot(delivered)
	return PutValue{price, -asset / p.Spot, (asset - slope) / (p.Spot * p.Spot), boundary}
}

// logGrid holds asset prices that are evenly spaced in their logs, with today's in the middle.
type logGrid struct {
	spots   []float64
	spacing float64
}

func (p Put) grid() logGrid {
	shortest := p.Dates[0]
	for date := range p.Dates {
		shortest = min(shortest, p.step(date))
	}
	end := p.Dates[len(p.Dates)-1]
	spacing := min(p.Volatility*math.Sqrt(shortest)/nodesPerDeviation, 0.002)
	width := reach*p.Volatility*math.Sqrt(end) + math.Abs(p.logDrift())*end + math.Abs(math.Log(p.Strike/p.Spot))
	half := int(width/spacing) + 1
	spots := make([]float64, 2*half+1)
	for i := range spots {
		spots[i] = p.Spot * math.Exp(float64(i-half)*spacing)
	}
	return logGrid{spots, spacing}
}

// atSpot returns today's value, and its first two derivatives in the log of the asset.
func (g logGrid) atSpot(values []float64) (value, first, second float64) {
	middle := len(values) / 2
	down, value, up := values[middle-1], values[middle], values[middle+1]
	return value, (up - down) / (2 * g.spacing), (up - 2*value + down) / (g.spacing * g.spacing)
}

func (p Put) logDrift() float64 {
	return p.Rate - p.Dividend - p.Volatility*p.Volatility/2
}

// step returns the time from the date before, or from today.
func (p Put) step(date int) float64 {
	if date == 0 {
		return p.Dates[0]
	}
	return p.Dates[date] - p.Dates[date-1]
}

// stepBack returns the discounted expectation, one date earlier, of values on a date.
func (p Put) stepBack(grid logGrid, values []float64, date int) []float64 {
	step := p.step(date)
	mean, deviation := p.logDrift()*step, p.Volatility*math.Sqrt(step)
	half := int((reach*deviation + math.Abs(mean)) / grid.spacing)
	weights := make([]float64, 2*half+1)
	for i := range weights {
		z := (float64(i-half)*grid.spacing - mean) / deviation
		weights[i] = math.Exp(-z * z / 2)
	}
	floats.Scale(math.Exp(-p.Rate*step)/floats.Sum(weights), weights)

	// Above the grid a put is worthless, and below it its value is linear in the asset.
	padded := make([]float64, len(values)+2*half)
	copy(padded[half:], values)
	for i := range half {
		padded[i] = values[0] + (values[1]-values[0])*math.Expm1(float64(i-half)*grid.spacing)/math.Expm1(grid.spacing)
	}
	earlier := make([]float64, len(values))
	for i := range earlier {
		earlier[i] = floats.Dot(weights, padded[i:i+len(weights)])
	}
	return earlier
}

// boundary returns the highest asset price at which exercise is worth more than going on.
func (p Put) boundary(grid logGrid, goingOn []float64) float64 {
	margin := func(i int) float64 { return p.Strike - grid.spots[i] - goingOn[i] }
	for i := len(grid.spots) - 2; i >= 0; i-- {
		if margin(i) > 1e-9*p.Strike { // above rounding, for puts that are never worth exercising early
			return grid.spots[i] + (grid.spots[i+1]-grid.spots[i])*margin(i)/(margin(i)-margin(i+1))
		}
	}
	return 0
}
