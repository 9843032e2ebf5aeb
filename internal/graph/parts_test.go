package graph

import (
	"math"
	"testing"
)

func TestPartsRebuildEveryOperation(t *testing.T) {
	g := New()
	in := g.Inputs(3)
	expressions := func(x, y Node) []Node {
		return append(g.Linear([][]float64{{2, 3}, {-1, 5}}, []float64{1, 0}, []Node{x, y}),
			x.affine(2, 3), x.Neg(), x.Add(y), x.Sub(y), x.Mul(y), y.Div(x), x.Max(y), x.Min(y), x.Less(y), x.LessEq(y), x.Equal(y),
			x.Exp(), x.Log(), x.Sqrt(), x.NormCDF(), x.Tanh(), x.Pow(y), x.Pow(g.Const(2.5)), x.Less(y).Select(x, y))
	}
	var replace func(x Node) Node
	replace = func(x Node) Node {
		if x == in[0] {
			return in[2]
		}
		_, operands := x.Parts()
		for i, operand := range operands {
			operands[i] = replace(operand)
		}
		return x.With(operands)
	}
	wanted := expressions(in[2], in[1])
	for k, x := range expressions(in[0], in[1]) {
		if values := g.Compile(in, []Node{replace(x), wanted[k]}).Eval([]float64{0.3, 0.7, 1.9}); !(math.Abs(values[0]-values[1]) < 1e-14) {
			t.Errorf("expression %d is %v, want %v", k, values[0], values[1])
		}
	}
}
