package remote

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/wentzel-mc/wentzel/sdk"
)

var (
	_ sdk.Dynamics = (*Model)(nil)
	_ sdk.Policy   = (*Policy)(nil)
	_ interface {
		sdk.Sampler
		sdk.SampleAdjointer
		sdk.Density
		sdk.DensityGradienter
	} = (*Sampler)(nil)
	_ interface {
		sdk.Density
		sdk.DensityDescriber
		sdk.DensityGradienter
	} = (*Density)(nil)
)

func scaled(by float64) sdk.Observable { return sdk.Observable{Name: "scaled", Args: []float64{by}} }

func TestManifest(t *testing.T) {
	eachTransport(t, func(r *rig) {
		plugin := r.open("toy")
		if m := plugin.Manifest(); m.Name != "toy" || m.Version != "1.2" || len(m.Roles) != 4 || m.Roles["model"].Fields[0].Name != "rate" {
			r.Errorf("the manifest is %+v", m)
		}
		if r.open("toy") != plugin {
			r.Error("a second Open gave another plugin")
		}
		if want := runtime.GOOS == "linux" && !r.pool.options.Messages; plugin.SharesMemory() != want {
			r.Errorf("SharesMemory is not %v", want)
		}
	})
}

func TestModel(t *testing.T) {
	eachTransport(t, func(r *rig) {
		model := r.model(nil)
		if want := (Capabilities{Drift: true, Diffusion: true, Transform: true, Adjoint: true}); model.Can() != want {
			r.Errorf("Can is %+v", model.Can())
		}
		r.must(r.drift(model))

		for name, state := range map[string]sdk.Block{
			"heap": fill(sdk.NewBlock(2, paths), 1), "view": r.block(5, 1).ColumnRange(1, 3).PathRange(3, 9),
			"heap view": fill(sdk.NewBlock(2, paths), 1).PathRange(1, 4), "empty": r.arena.Block(2, 0),
			"large": fill(sdk.NewBlock(2, 400_000), 1),
		} {
			whole := fill(r.arena.Block(2, state.Paths+2), 5)
			want := mapped(whole, func(x float64) float64 { return x })
			want.PathRange(1, state.Paths+1).CopyFrom(mapped(state, math.Exp))
			r.must(model.FromWorking(r.Context(), &sdk.StateRequest{State: state, Out: whole.PathRange(1, state.Paths+1)}))
			r.same(name, whole, want)
		}

		inPlace := r.block(2, 1)
		want := mapped(inPlace, math.Log)
		r.must(model.ToWorking(r.Context(), &sdk.StateRequest{State: inPlace, Out: inPlace}))
		r.same("a call in place", inPlace, want)

		r.fails(model.Diffusion(r.Context(), &sdk.StateRequest{State: inPlace, Out: r.block(2, 1)}), "Out 2 columns", "must have 4")
		if timing := r.pool.Timing(); timing.Calls != 8 || timing.InPlugins <= 0 || timing.InCalls < timing.InPlugins {
			r.Errorf("the timing is %+v", timing)
		}
	})
}

func TestObserver(t *testing.T) {
	eachTransport(t, func(r *rig) {
		id := []sdk.Observable{{Name: sdk.Numeraire}}
		observer, err := r.model(nil).NewObserver(r.Context(), []Watch{{1, id}, {2, []sdk.Observable{scaled(4)}}, {1, id}, {2, id}})
		r.must(err)
		state, out := r.block(2, 1), r.block(4, 2)
		var dates []ObserveDate
		for _, d := range []int{3, 1, 0, 2} {
			dates = append(dates, ObserveDate{Index: d, State: state, Out: out.ColumnRange(d, d+1)})
		}
		r.must(observer.Observe(r.Context(), dates))
		r.same("scaled", out.ColumnRange(1, 2), mapped(state.ColumnRange(0, 1), func(y float64) float64 { return 2 + 4*y }))
		if out.Col(0)[0] != out.Col(2)[0] || out.Col(0)[0] == out.Col(3)[0] {
			r.Error("IDs must be equal just for equal watches")
		}

		seed, gradient := r.block(1, 3), r.block(2, 4)
		r.must(observer.Adjoint(r.Context(), []ObserveDate{{Index: 1, State: state, Seed: seed, Out: gradient}}))
		r.same("the gradient", gradient.ColumnRange(0, 1), mapped(seed, func(x float64) float64 { return 4 * x }))
	})
}

func TestSampler(t *testing.T) {
	eachTransport(t, func(r *rig) {
		declared := r.model([]byte(`{"declared": true}`))
		for _, c := range []struct {
			model sdk.Dynamics
			calls int64
		}{{r.model(nil), 2}, {declared, 1}, {sdk.Declared(declared.Describe()), 1}} {
			sampler := r.sampler(nil, c.model)
			before := r.pool.Timing().Calls
			r.must(r.sample(sampler))
			if calls := r.pool.Timing().Calls - before; calls != c.calls {
				r.Errorf("a sample took %d calls, want %d", calls, c.calls)
			}
		}

		sampler := r.sampler(nil, declared)
		req := &sdk.SampleAdjointRequest{
			Start: r.block(2, 1), Normals: r.block(2, 2), States: r.block(2, 3), Seed: r.block(2, 4),
			LogDensitySeed: r.block(1, 5).Data, Gradient: r.block(2, 6), TangentGradient: r.block(4, 7),
		}
		r.must(sampler.SampleAdjoint(r.Context(), req))
		r.same("Gradient", req.Gradient, req.Seed)
		for c, want := range [][]float64{req.Start.Col(0), req.Normals.Col(0), req.States.Col(0), req.LogDensitySeed} {
			r.same("TangentGradient", req.TangentGradient.ColumnRange(c, c+1), column(want))
		}
		if err := sampler.LogDensityGradient(r.Context(), nil); !errors.Is(err, errors.ErrUnsupported) {
			r.Errorf("a method that the sampler lacks gave %v", err)
		}
	})
}

func TestSamplerAndModelInOneProcessWithManyWorkers(t *testing.T) {
	eachTransport(t, func(r *rig) {
		sampler, err := r.open("toy").NewSampler(r.Context(), nil, sdk.SamplerRequest{Model: r.model(nil), Dates: []float64{1}})
		r.must(err)
		r.inParallel(8, func(worker *rig) {
			for range 30 {
				if err := worker.sample(sampler); err != nil {
					r.Error(err)
				}
			}
		})
	})
}

func (r *rig) inParallel(workers int, work func(*rig)) {
	var all sync.WaitGroup
	for range workers {
		all.Go(func() {
			worker := *r
			worker.arena = r.pool.NewArena()
			defer worker.arena.Close()
			work(&worker)
		})
	}
	all.Wait()
}

func (r *rig) density(settings []byte) *Density {
	r.Helper()
	density, err := r.open("toy").NewDensity(r.Context(), settings, sdk.DensityRequest{Model: r.model(nil), End: 1})
	r.must(err)
	return density
}

func TestDensity(t *testing.T) {
	eachTransport(t, func(r *rig) {
		density := r.density(nil)
		if density.DescribeDensity().Order != 2 || !density.Can().Gradient {
			r.Errorf("it declares %+v and %+v", density.DescribeDensity(), density.Can())
		}
		from, to, out := r.block(2, 1), r.block(2, 2), make([]float64, paths)
		r.must(density.LogDensity(r.Context(), &sdk.LogDensityRequest{From: from, To: to, Out: out}))
		if want := to.Col(1)[5] - from.Col(0)[5]; out[5] != want {
			r.Errorf("the log density is %v, want %v", out[5], want)
		}
		req := &sdk.LogDensityGradientRequest{From: from, To: to, FromGradient: r.block(2, 3), ToGradient: r.block(2, 4)}
		r.must(density.LogDensityGradient(r.Context(), req))
		r.same("FromGradient", req.FromGradient, to)
		r.same("ToGradient", req.ToGradient, from)
	})
}

func (r *rig) policy(settings []byte) *Policy {
	r.Helper()
	policy, err := r.open("toy").NewPolicy(r.Context(), settings, sdk.PolicyRequest{Dates: []float64{1, 2, 3}})
	r.must(err)
	return policy
}

func (r *rig) decide(policy *Policy) ([]float64, error) {
	date, stop := sdk.ExerciseDate{Value: r.block(1, 1).Data}, r.block(1, 2).Data
	return stop, policy.Decide(r.Context(), &sdk.DecideRequest{Rule: []byte("rule"), First: 1, Dates: []sdk.ExerciseDate{date, date}, Stop: stop})
}

func TestPolicy(t *testing.T) {
	eachTransport(t, func(r *rig) {
		policy := r.policy(nil)
		if info := policy.Describe(); info != (toyPolicy{}).Describe() {
			r.Errorf("it declares %+v", info)
		}
		dates := []sdk.TrainingDate{{
			ExerciseDate: sdk.ExerciseDate{Value: r.block(1, 1).Data, Unit: r.block(1, 2).Data, European: r.block(1, 3).Data, Regressors: r.block(3, 4)},
			Flow:         r.block(1, 5).Data, Gains: r.block(2, 6),
		}, {
			ExerciseDate: sdk.ExerciseDate{Value: r.block(1, 7).Data, Regressors: r.block(0, 8)},
		}}
		rule, err := policy.Train(r.Context(), &sdk.TrainRequest{Dates: dates})
		r.must(err)
		if want := spellDates(dates); !slices.Equal(rule, want) {
			r.Errorf("the policy saw\n%s, want\n%s", rule, want)
		}
		stop, err := r.decide(policy)
		r.must(err)
		r.same("Stop", column(stop), column(slices.Repeat([]float64{1}, paths)))
	})
}
