package logeuler

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/plugins/libor"
	"github.com/wentzel-mc/wentzel/sdk"
)

const benchmarkPaths = 2048

// randomBlock spaces its columns an odd number of cache lines apart, as the host does.
func randomBlock(columns int) sdk.Block {
	random, block := rand.New(rand.NewPCG(1, 1)), sdk.NewBlock(columns, benchmarkPaths+8)
	for i := range block.Data {
		block.Data[i] = random.NormFloat64()
	}
	return block.PathRange(0, benchmarkPaths)
}

func benchmarkPasses(b *testing.B, settings string, req sdk.SamplerRequest) {
	sampler := plugintest.Sampler(b, Plugin(), settings, req)
	n, info := len(req.Model.Describe().States), sampler.Describe()
	forward := sdk.SampleRequest{Start: randomBlock(n), Normals: randomBlock(info.Normals()), States: randomBlock(n * len(req.Dates))}
	forward.Start.CopyFrom(startOf(b, req.Model, benchmarkPaths))
	backward := sdk.SampleAdjointRequest{
		Start: forward.Start, Normals: forward.Normals, States: forward.States,
		Seed: randomBlock(forward.States.Columns), Gradient: randomBlock(n),
	}
	pass := func(name string, run func() error) {
		check(b, run())
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				check(b, run())
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*benchmarkPaths*len(info.Steps)), "ns/step")
		})
	}
	pass("sample", func() error { return sampler.Sample(b.Context(), &forward) })
	pass("adjoint", func() error { return sampler.(sdk.SampleAdjointer).SampleAdjoint(b.Context(), &backward) })
}

func BenchmarkStep(b *testing.B) {
	for _, scheme := range []string{"euler", "predictor-corrector"} {
		for _, size := range [][2]int{{19, 19}, {190, 190}, {19, 3}, {190, 3}} {
			b.Run(fmt.Sprintf("%s/rates=%d/factors=%d", scheme, size[0], size[1]), func(b *testing.B) {
				settings := strings.Replace(caseStudy, "rates: 19", fmt.Sprintf("rates: %d\nfactors: %d", size[0], size[1]), 1)
				model := plugintest.Model(b, libor.Plugin(), settings)
				benchmarkPasses(b, "step: 0.5\nscheme: "+scheme, sdk.SamplerRequest{Model: model, Dates: []float64{10}})
			})
		}
	}
}

func bermudanRequest(t testing.TB) sdk.SamplerRequest {
	return sdk.SamplerRequest{
		Model: plugintest.Model(t, libor.Plugin(), caseStudy), Dates: []float64{10, 11, 12, 13, 14, 15, 16, 17, 18, 19},
	}
}

func BenchmarkBermudan(b *testing.B) { benchmarkPasses(b, "", bermudanRequest(b)) }

// BenchmarkPrepare times what a run pays once: choosing the steps and compiling them.
func BenchmarkPrepare(b *testing.B) {
	req := bermudanRequest(b)
	start, states := startOf(b, req.Model, 1), sdk.NewBlock(19*len(req.Dates), 1)
	for b.Loop() {
		sampler := plugintest.Sampler(b, Plugin(), "", req)
		normals := sdk.NewBlock(sampler.Describe().Normals(), 1)
		check(b, sampler.Sample(b.Context(), &sdk.SampleRequest{Start: start, Normals: normals, States: states}))
		check(b, sampler.(sdk.SampleAdjointer).SampleAdjoint(b.Context(), &sdk.SampleAdjointRequest{
			Start: start, Normals: normals, States: states, Seed: states, Gradient: sdk.NewBlock(19, 1),
		}))
	}
}
