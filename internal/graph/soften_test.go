package graph

import "testing"

func TestSoften(t *testing.T) {
	g := New()
	x, y := g.Input(), g.Input()
	payoff := g.Const(1).Less(x).Select(y, g.Const(2)).Div(y)
	soft, ok := g.Soften(payoff, []float64{0.25})
	if !ok || g.Smoothness(soft) != Kinked {
		t.Fatal("the payoff stays jumping")
	}
	program := g.Compile([]Node{x, y}, append(g.Margins(payoff), soft))
	for at, want := range map[float64]float64{0: 0.5, 0.75: 0.5, 1: 0.75, 1.125: 0.875, 1.25: 1, 9: 1} {
		if got := program.Eval([]float64{at, 4}); got[0] != at-1 || got[1] != want {
			t.Errorf("at %g the margin and the value are %v, want the value %g", at, got, want)
		}
	}
	above := y.Less(x)
	for _, hard := range []Node{above.Select(x.Sub(y).Sqrt(), y), above.Add(x.Equal(y)), x.Div(above.Shift(-0.5))} {
		if _, ok := g.Soften(hard, []float64{1}); ok {
			t.Error("softened a node that then jumps, or may not be finite")
		}
	}
}
