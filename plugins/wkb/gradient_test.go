package wkb

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"github.com/wentzel-mc/wentzel/sdk"
)

func TestGradientsEqualBumps(t *testing.T) {
	for name, c := range map[string]struct {
		model  sdk.Dynamics
		length float64
	}{
		"swirl": {swirl().dynamics(), 0.5}, "CIR": {flatCIR(2, 2.5, 1).dynamics(), 0.4},
		"spot": {caseStudy(t, "spot", 5), 10}, "terminal": {caseStudy(t, "terminal", 5), 10},
		"still state": {withStillState().dynamics(), 0.5},
	} {
		from := diffused(c.model, repeated(today(t, c.model), 1), c.length/4)
		to := diffused(c.model, from, c.length)
		for _, yaml := range []string{"order: 0", "order: 1", "taylor: true", "order: 2"} {
			for _, shared := range []bool{false, true} {
				d := newDensity(t, c.model, yaml, c.length, shared)
				toFrom, toTo := gradients(t, d, from, to)
				central := &fd.Settings{Formula: fd.Central, Step: 1e-5}
				wantFrom := fd.Gradient(nil, func(x []float64) float64 { return logDensity(t, d, x, to.Data) }, from.Data, central)
				wantTo := fd.Gradient(nil, func(y []float64) float64 { return logDensity(t, d, from.Data, y) }, to.Data, central)
				for i := range wantFrom {
					what := fmt.Sprintf("%s, %s, shared %t: derivative %d to ", name, yaml, shared, i)
					near(t, what+"the start", toFrom.Data[i], wantFrom[i], 1e-9+1e-7*math.Abs(wantFrom[i]))
					near(t, what+"the end", toTo.Data[i], wantTo[i], 1e-9+1e-7*math.Abs(wantTo[i]))
				}
			}
		}
	}
}

// Greeks of a model known only through calls are differences of differences.
func TestCalledDriftIsSmoothEnoughForGammas(t *testing.T) {
	model := flatCIR(3, 5, 1).dynamics()
	gamma := func(d sdk.Density) float64 {
		return fd.Derivative(func(x float64) float64 { return logDensity(t, d, []float64{x}, []float64{3.6}) }, 3,
			&fd.Settings{Formula: fd.Central2nd, Step: 1e-3})
	}
	for _, yaml := range []string{"{taylor: true, nodes: 6}", "{order: 2, nodes: 6}"} {
		want := gamma(newDensity(t, model, yaml, 0.5, true))
		for _, shared := range []bool{false, true} {
			got := gamma(newDensity(t, undeclared(model).dynamics(), yaml, 0.5, shared))
			near(t, "the second derivative with "+yaml, got, want, 1e-4*math.Abs(want))
		}
	}
}
