package wkb

import (
	"context"
	"fmt"
	"testing"

	"github.com/wentzel-mc/wentzel/sdk"
)

func benchmarkDensity(b *testing.B, name string, model sdk.Dynamics, yaml string, length float64, shared bool) {
	const paths = 4096
	from := repeated(today(b, model), paths)
	to, out := diffused(model, from, length), make([]float64, paths)
	d := newDensity(b, model, yaml, length, shared)
	perPath := func(what string, call func() error) {
		b.Run(name+"/"+what, func(b *testing.B) {
			if err := call(); err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				_ = call()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*paths), "ns/path")
		})
	}
	perPath("value", func() error { return d.LogDensity(b.Context(), &sdk.LogDensityRequest{From: from, To: to, Out: out}) })
	if g, ok := d.(sdk.DensityGradienter); ok {
		req := &sdk.LogDensityGradientRequest{
			From: from, To: to, FromGradient: sdk.NewBlock(from.Columns, paths), ToGradient: sdk.NewBlock(from.Columns, paths),
		}
		perPath("gradient", func() error { return g.LogDensityGradient(b.Context(), req) })
	}
	b.Run(name+"/preparation", func(b *testing.B) {
		for b.Loop() {
			logDensities(b, newDensity(b, model, yaml, length, shared), from.PathRange(0, 1), to.PathRange(0, 1))
		}
	})
}

func BenchmarkCaseStudy(b *testing.B) {
	model := caseStudy(b, "spot", 19)
	for _, yaml := range []string{"order: 0", "order: 1", "taylor: true", "order: 2"} {
		benchmarkDensity(b, yaml, model, yaml, 10, true)
	}
}

func BenchmarkRates(b *testing.B) {
	for _, rates := range []int{40, 80, 190} {
		benchmarkDensity(b, fmt.Sprint(rates), caseStudy(b, "spot", rates), "order: 1", 1, true)
	}
}

func BenchmarkPlainModel(b *testing.B) {
	model := flatCIR(6, 5, 1).dynamics()
	plain := undeclared(model)
	plain.drift = func(_ context.Context, req *sdk.StateRequest) error {
		out := req.Out.Col(0)
		for p, y := range req.State.Col(0) {
			out[p] = 2/y - y/2
		}
		return nil
	}
	benchmarkDensity(b, "declared", model, "order: 1", 0.5, true)
	benchmarkDensity(b, "plain", plain.dynamics(), "order: 1", 0.5, true)
	benchmarkDensity(b, "plain with own starts", plain.dynamics(), "order: 1", 0.5, false)
	benchmarkDensity(b, "plain at order 2", plain.dynamics(), "order: 2", 0.5, true)
}
