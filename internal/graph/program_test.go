package graph

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func waves(columns, paths int) [][]float64 {
	block := make([][]float64, columns)
	memory := aligned(columns * stride(paths))
	carve(block, memory, paths)
	for i, column := range block {
		for p := range column {
			column[p] = math.Sin(float64(1 + i*paths + p))
		}
	}
	return block
}

func TestProgramsMatchPlainFunctions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, inputs, outputs, point := randomCase(t, true)
		for i, got := range g.Compile(inputs, nodesOf(outputs)).Eval(point) {
			if want := outputs[i].plain(point); !near(got, want, 1e-10) {
				t.Fatalf("output %d is %v, want %v", i, got, want)
			}
		}
	})
}

func TestBitsDoNotDependOnBlockSize(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, inputs, outputs, _ := randomCase(t, true)
		program := g.Compile(inputs, nodesOf(outputs))
		paths := rapid.SampledFrom([]int{0, 1, 31, 32, 33, 512, 577, 1100}).Draw(t, "paths")
		in, out := waves(3, paths), waves(len(outputs), paths)
		program.Run(out, in)
		for p := range paths {
			for i, want := range program.Eval([]float64{in[0][p], in[1][p], in[2][p]}) {
				if out[i][p] != want {
					t.Fatalf("output %d of path %d is %v in a block and %v alone", i, p, out[i][p], want)
				}
			}
		}
		if !slices.EqualFunc(in, waves(3, paths), slices.Equal) {
			t.Fatal("the inputs changed")
		}
	})
}

func TestSubstituteComposes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g, x, outputs, p := randomCase(t, true)
		composed := g.Substitute(nodesOf(outputs), x, []Node{x[1], x[0].Mul(x[2]), g.Const(0.25)})
		for i, got := range g.Compile(x, composed).Eval(p) {
			if want := outputs[i].plain([]float64{p[1], p[0] * p[2], 0.25}); !near(got, want, 1e-10) {
				t.Fatalf("output %d is %v, want %v", i, got, want)
			}
		}
	})
}

func TestOutputsMayBeInputsConstantsOrRepeats(t *testing.T) {
	g := New()
	x := g.Inputs(2)
	square := x[0].Mul(x[0])
	out := waves(5, 1)
	g.Compile(x, []Node{square, x[0], g.Const(7), square, square.Shift(1)}).Run(out, [][]float64{{3}, nil})
	if got := slices.Concat(out...); !slices.Equal(got, []float64{9, 3, 7, 9, 10}) {
		t.Errorf("got %v", got)
	}
}

func TestInnerNodesMayBeInputs(t *testing.T) {
	g := New()
	x := g.Inputs(2)
	rows := g.Linear([][]float64{{1, 2}, {3, 4}}, nil, x)
	growth := x[0].Exp()
	got := g.Compile([]Node{x[0], x[1], rows[0], growth}, []Node{rows[0].Add(rows[1]), growth.Log()}).Eval([]float64{1, 1, 100, 1})
	if !slices.Equal(got, []float64{107, 0}) {
		t.Errorf("got %v", got)
	}
}

func TestComparisonsAndRootsSeeExactArithmetic(t *testing.T) {
	g := New()
	x := g.Inputs(2)
	outputs := []Node{x[0].Div(g.Const(10)).LessEq(g.Const(0.3)), x[1].Shift(-100).Scale(0.3).Sqrt()}
	if got := g.Compile(x, outputs).Eval([]float64{3, 100}); !slices.Equal(got, []float64{1, 0}) {
		t.Errorf("got %v", got)
	}
}

func TestPowers(t *testing.T) {
	for _, exponent := range []float64{0, 1, 2, 3, 7, 40, -1, -2, 0.5, 1.5, -0.5, -2.5, 0.7, 1.3} {
		g := New()
		x := g.Inputs(1)
		program := g.Compile(x, []Node{x[0].Pow(g.Const(exponent))})
		for _, base := range []float64{1.7, 0, -1.7} {
			got, want := program.Eval([]float64{base})[0], math.Pow(base, exponent)
			if got != want && !near(got, want, 1e-14) && math.IsNaN(got) != math.IsNaN(want) || !near(got, want, 1e-14) && finite(want) {
				t.Errorf("%v^%v is %v, want %v", base, exponent, got, want)
			}
		}
	}
}

func TestFusion(t *testing.T) {
	g := New()
	x := g.Inputs(4)
	rows := g.Linear([][]float64{{1, 2, 0}, {3, 4, 5}, {6, 7, 8}}, nil, []Node{x[0].Scale(2).Shift(1), x[1], x[2].Exp()})
	for name, c := range map[string]struct {
		output Node
		want   []operation
	}{
		"chain":        {x[0].Scale(2).Shift(1).Neg().Div(g.Const(3)), []operation{opAffine}},
		"multiply-add": {x[0].Mul(x[1]).Add(x[2]), []operation{opMulAdd}},
		"axpy":         {x[0].Sub(x[1].Scale(3)), []operation{opAxpy}},
		"linear":       {rows[0].Scale(2).Shift(1).Add(x[3]), []operation{opLinear}},
		"log of exp":   {x[0].Exp().Log().Shift(1), []operation{opAffine}},
		"half power":   {x[0].Pow(g.Const(1.5)), []operation{opSqrt, opMul}},
	} {
		var got []operation
		for _, instruction := range g.Compile(x, []Node{c.output}).code {
			got = append(got, instruction.op)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestDeepGraphsNeedFewColumns(t *testing.T) {
	g := New()
	x := g.Inputs(1)
	const n = 30_000
	terms, want := make([]Node, n), 0.0
	for i := range terms {
		terms[i] = x[0].Scale(float64(i+1) / n).Exp()
		want += math.Exp(float64(i+1) / n)
	}
	program := g.Compile(x, []Node{g.Sum(terms...)})
	if got := program.Eval([]float64{1})[0]; !near(got, want, 1e-12) || program.temporaries > 2 {
		t.Errorf("got %v with %d temporaries, want %v with 2", got, program.temporaries, want)
	}
}

func TestUsesAndSmoothness(t *testing.T) {
	g := New()
	x := g.Inputs(3)
	rows := g.Linear([][]float64{{1, 2, 0}, {1, 1, 1}}, nil, []Node{x[0], x[1], x[2].Abs()})
	if got := g.Uses(rows[:1], x); !slices.Equal(got, []bool{true, true, false}) {
		t.Errorf("the first row uses %v", got)
	}
	zero := g.Const(0)
	for node, want := range map[Node]Smoothness{
		rows[0]:                            Smooth,
		rows[1]:                            Kinked,
		x[0].Max(zero).Sqrt():              Kinked,
		zero.Less(x[0]).Select(x[0], zero): Jumping,
		zero.Less(g.Const(1)).Select(x[0], rows[1]): Smooth,
	} {
		if got := g.Smoothness(node); got != want {
			t.Errorf("node %d has smoothness %d, want %d", node.id, got, want)
		}
	}
}
