package modelkit

import "github.com/wentzel-mc/wentzel/internal/graph"

// leastStdDev keeps d finite where a variable standard deviation reaches zero. It is far too small to move a price.
const leastStdDev = 1e-100

// Black returns the undiscounted price of a call (sign 1) or a put (sign -1) on a lognormal forward:
//
//	sign·(F·Φ(sign·d) − K·Φ(sign·(d − s))),  d = log(F/K)/s + s/2
//
// It is the intrinsic value if s is the constant 0, or if the strike is a constant that is not positive.
func Black(forward, strike, stdDev graph.Node, sign float64) graph.Node {
	g := forward.Graph()
	fixedStdDev, stdDevIsFixed := stdDev.Constant()
	fixedStrike, strikeIsFixed := strike.Constant()
	if (stdDevIsFixed && fixedStdDev == 0) || (strikeIsFixed && fixedStrike <= 0) {
		return forward.Sub(strike).Scale(sign).Max(g.Const(0))
	}
	stdDev = stdDev.Max(g.Const(leastStdDev))
	var moneyness graph.Node
	if strikeIsFixed {
		moneyness = forward.Log().Sub(strike.Log()) // free of logarithms if the forward is an exponential
	} else {
		moneyness = forward.Div(strike).Log()
	}
	centre, half := moneyness.Div(stdDev), stdDev.Scale(0.5)
	received := forward.Mul(centre.Add(half).Scale(sign).NormCDF())
	paid := strike.Mul(centre.Sub(half).Scale(sign).NormCDF())
	return received.Sub(paid).Scale(sign)
}
