package graph

import (
	"fmt"
	"slices"
	"testing"
)

const rates = 19

// liborSteps builds log-Euler steps of a Libor model, or their adjoint.
func liborSteps(steps int, adjoint bool) (g *Graph, inputs, outputs []Node) {
	triangle := make([][]float64, rates)
	for i := range triangle {
		triangle[i] = make([]float64, rates)
		for j := i; j < rates; j++ {
			triangle[i][j] = 0.01 / float64(1+i+j)
		}
	}
	g = New()
	start := g.Inputs(rates)
	inputs, outputs = slices.Clone(start), slices.Clone(start)
	for range steps {
		normals, f := g.Inputs(rates), make([]Node, rates)
		for i, y := range outputs {
			accrual := y.Exp().Scale(0.5)
			f[i] = accrual.Div(accrual.Shift(1))
		}
		drift, noise := g.Linear(triangle, triangle[0], f), g.Linear(triangle, nil, normals)
		for i, y := range outputs {
			outputs[i] = y.Add(drift[i].Scale(0.5)).Add(noise[i])
		}
		inputs = append(inputs, normals...)
	}
	if adjoint {
		seeds := g.Inputs(rates)
		return g, append(inputs, seeds...), g.Gradient(outputs, seeds, start)
	}
	return g, inputs, outputs
}

func TestRunDoesNotAllocate(t *testing.T) {
	g, inputs, outputs := liborSteps(2, true)
	program := g.Compile(inputs, outputs)
	in, out := waves(len(inputs), 1000), waves(len(outputs), 1000)
	// The race detector makes pools drop a share of what they are given, so take the best of several runs.
	least := 1.0
	for range 20 {
		least = min(least, testing.AllocsPerRun(1, func() { program.Run(out, in) }))
	}
	if least != 0 {
		t.Error("every run allocates")
	}
}

func BenchmarkRun(b *testing.B) {
	const paths = 4096
	for _, steps := range []int{1, 10} {
		for _, adjoint := range []bool{false, true} {
			g, inputs, outputs := liborSteps(steps, adjoint)
			program := g.Compile(inputs, outputs)
			in, out := waves(len(inputs), paths), waves(len(outputs), paths)
			b.Run(fmt.Sprintf("steps=%d/adjoint=%v", steps, adjoint), func(b *testing.B) {
				for b.Loop() {
					program.Run(out, in)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*paths*steps), "ns/path-step")
			})
		}
	}
}

func BenchmarkBuildAndCompile(b *testing.B) {
	for _, steps := range []int{10, 300} {
		g, _, _ := liborSteps(steps, true)
		b.Run(fmt.Sprintf("nodes=%d", g.Size()), func(b *testing.B) {
			for b.Loop() {
				g, inputs, outputs := liborSteps(steps, true)
				g.Compile(inputs, outputs)
			}
		})
	}
}
