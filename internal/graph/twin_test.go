package graph

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/testseed"
)

func TestMain(m *testing.M) { testseed.Main(m) }

// twin is a node with a plain function that computes the same from the inputs.
type twin struct {
	node  Node
	plain func(x []float64) float64
}

func (a twin) unary(build func(Node) Node, plain func(float64) float64) twin {
	return twin{build(a.node), func(x []float64) float64 { return plain(a.plain(x)) }}
}

func (a twin) binary(b twin, build func(Node, Node) Node, plain func(a, b float64) float64) twin {
	return twin{build(a.node, b.node), func(x []float64) float64 { return plain(a.plain(x), b.plain(x)) }}
}

func (a twin) positive() twin {
	return a.unary(func(x Node) Node { return x.Mul(x).Shift(0.5) }, func(x float64) float64 { return x*x + 0.5 })
}

func (a twin) bounded() twin { return a.unary(Node.Tanh, math.Tanh) }

var coefficients = rapid.SampledFrom([]float64{0, 1, -1, 2, 0.3, -0.7, 1.5})

// randomTwins draws expressions that share their parts, and stay of moderate size. The inputs come first.
func randomTwins(t *rapid.T, g *Graph, inputs []Node, rough bool) []twin {
	var pool []twin
	for i, input := range inputs {
		pool = append(pool, twin{input, func(x []float64) float64 { return x[i] }})
	}
	kinds := 16
	if rough {
		kinds = 20
	}
	for range rapid.IntRange(1, 25).Draw(t, "operations") {
		pick := func() twin { return pool[len(pool)-1-rapid.IntRange(0, len(pool)-1).Draw(t, "operand")] }
		kind := int(rapid.Uint64().Draw(t, "kind") * 2654435761 % 1000003 % uint64(kinds))
		if kind < 2 {
			pool = append(pool, randomLinear(t, g, []twin{pick(), pick(), pick()})...)
		} else {
			pool = append(pool, randomOperation(kind, pick(), pick(), coefficients.Draw(t, "k")))
		}
	}
	return pool
}

func randomOperation(kind int, a, b twin, k float64) twin {
	g := a.node.g
	switch kind {
	case 2, 3:
		return a.binary(b, Node.Add, func(a, b float64) float64 { return a + b })
	case 4:
		return a.binary(b, Node.Sub, func(a, b float64) float64 { return a - b })
	case 5:
		return a.binary(b, Node.Mul, func(a, b float64) float64 { return a * b })
	case 6:
		return a.binary(b.positive(), Node.Div, func(a, b float64) float64 { return a / b })
	case 7, 8:
		return a.unary(func(x Node) Node { return x.Scale(k) }, func(x float64) float64 { return k * x })
	case 9:
		return a.unary(func(x Node) Node { return x.Shift(k) }, func(x float64) float64 { return x + k })
	case 10:
		return a.bounded().unary(Node.Exp, math.Exp)
	case 11:
		return a.positive().unary(Node.Log, math.Log)
	case 12:
		return a.positive().unary(func(x Node) Node { return x.Pow(g.Const(k)).Sqrt() }, func(x float64) float64 { return math.Pow(x, k/2) })
	case 13:
		return a.positive().binary(b.bounded(), Node.Pow, math.Pow)
	case 14:
		return a.unary(Node.NormCDF, func(x float64) float64 { return (1 + math.Erf(x/math.Sqrt2)) / 2 })
	case 15:
		return a.bounded().unary(func(x Node) Node { return x.Exp().Log().Div(g.Const(3)) }, func(x float64) float64 { return x / 3 })
	case 16:
		return a.binary(b, Node.Max, math.Max)
	case 17:
		return a.unary(func(x Node) Node { return x.Min(g.Const(k)) }, func(x float64) float64 { return min(x, k) })
	case 18:
		return a.unary(Node.Abs, math.Abs)
	}
	return a.binary(b, func(a, b Node) Node { return a.Less(g.Const(0.123)).Select(b, a) }, func(a, b float64) float64 {
		if a < 0.123 {
			return b
		}
		return a
	})
}

func randomLinear(t *rapid.T, g *Graph, in []twin) []twin {
	matrix := rapid.SliceOfN(rapid.SliceOfN(coefficients, 3, 3), 1, 3).Draw(t, "matrix")
	offset := rapid.SliceOfN(coefficients, len(matrix), len(matrix)).Draw(t, "offset")
	var rows []twin
	for i, node := range g.Linear(matrix, offset, nodesOf(in)) {
		rows = append(rows, twin{node, func(x []float64) float64 {
			return offset[i] + matrix[i][0]*in[0].plain(x) + matrix[i][1]*in[1].plain(x) + matrix[i][2]*in[2].plain(x)
		}})
	}
	return rows
}

func nodesOf(twins []twin) []Node {
	nodes := make([]Node, len(twins))
	for i, x := range twins {
		nodes[i] = x.node
	}
	return nodes
}

// randomCase draws a graph of three inputs, some outputs, and a point that is unlikely to lie on a kink.
func randomCase(t *rapid.T, rough bool) (g *Graph, inputs []Node, outputs []twin, point []float64) {
	g = New()
	inputs = g.Inputs(3)
	pool := randomTwins(t, g, inputs, rough)
	outputs = append(rapid.SliceOfN(rapid.SampledFrom(pool), 0, 3).Draw(t, "outputs"), pool[len(pool)-1])
	phase := float64(rapid.IntRange(1, 1000).Draw(t, "phase"))
	return g, inputs, outputs, []float64{math.Sin(phase), math.Sin(2.3 * phase), math.Sin(3.7 * phase)}
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}
