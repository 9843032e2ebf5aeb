package remote

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/wentzel-mc/wentzel/sdk"
)

func (r *rig) restarts(name string, want int) {
	r.Helper()
	if got := r.open(name).Restarts(); got != want {
		r.Errorf("%s was restarted %d times, want %d; the log has:\n%s", name, got, want, r.log)
	}
}

func is[Error error](err error) bool {
	_, ok := errors.AsType[Error](err)
	return ok
}

func TestCrashIsSurvived(t *testing.T) {
	eachTransport(t, func(r *rig) {
		r.must(r.drift(r.model(r.once("exit", "Drift"))))
		r.must(r.drift(r.model(r.once("kill", "Drift"))))
		r.must(r.drift(r.model(r.once("kill", "Prepare"))))
		r.restarts("toy", 3)
		r.awaitLog("exit status 3")

		observer, err := r.model(r.once("kill", "Observe")).NewObserver(r.Context(), []Watch{{0, []sdk.Observable{scaled(1)}}})
		r.must(err)
		date := ObserveDate{State: r.block(2, 1), Out: r.block(1, 2)}
		r.must(observer.Observe(r.Context(), []ObserveDate{date}))
		r.same("what is observed after a restart", date.Out, date.State.ColumnRange(0, 1))
		r.restarts("toy", 4)
	})
}

func TestCrashesAroundACallForTheModel(t *testing.T) {
	eachTransport(t, func(r *rig) {
		r.must(r.sample(r.sampler(nil, r.model(r.once("kill", "Drift")))))
		r.restarts("toy", 1)
		r.restarts("twin", 0)
		r.must(r.sample(r.sampler(r.once("kill", "Sample"), r.model(nil))))
		r.restarts("twin", 1)

		request := sdk.SamplerRequest{Model: r.model(r.once("kill", "Drift")), Dates: []float64{1}}
		inOneProcess, err := r.open("toy").NewSampler(r.Context(), nil, request)
		r.must(err)
		r.must(r.sample(inOneProcess))
		r.restarts("toy", 2)
	})
}

func TestRestartsAreBounded(t *testing.T) {
	r := newRig(t, Options{})
	model := r.model(always("exit", "Drift"))
	err := r.sample(r.sampler(nil, model))
	r.fails(err, "plugin toy, in Drift: it ended (exit status 3); it was tried 3 times", "last words")
	if !is[*CallError](err) {
		t.Errorf("the error is a %T", err)
	}
	r.restarts("twin", 0)
	for range 3 {
		err = r.drift(model)
	}
	r.fails(err, "exit status 3", "restarted 10 times")
}

func TestKillsAtRandomMoments(t *testing.T) {
	eachTransport(t, func(r *rig) {
		sampler, plugins := r.sampler(nil, r.model(nil)), []*Plugin{r.open("toy"), r.open("twin")}
		var finished atomic.Bool
		var samples atomic.Int64
		go func() {
			defer finished.Store(true)
			random := rand.New(rand.NewPCG(1, 2))
			for kill := range 6 {
				time.Sleep(time.Duration(random.IntN(3000)) * time.Microsecond)
				plugin := plugins[kill%2]
				restarts := plugin.Restarts()
				if victim, err := os.FindProcess(plugin.PID()); err == nil {
					_ = victim.Kill()
				}
				for plugin.Restarts() == restarts && !r.Failed() {
					time.Sleep(time.Millisecond)
				}
				for enough := samples.Load() + 20; samples.Load() < enough && !r.Failed(); {
					time.Sleep(time.Millisecond)
				}
			}
		}()
		r.inParallel(3, func(worker *rig) {
			for !finished.Load() && !r.Failed() {
				worker.arena.Rewind(Mark{})
				if err := worker.sample(sampler); err != nil {
					r.Error(err)
				}
				samples.Add(1)
			}
		})
		r.restarts("toy", 3)
		r.restarts("twin", 3)
	})
}

func TestHang(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{CallTimeout: time.Second})
	r.pool.startTimeout = time.Minute
	r.must(r.sample(r.sampler(nil, r.model(r.once("hang", "Drift")))))
	r.restarts("toy", 1)
	r.restarts("twin", 0)
	r.fails(r.drift(r.model(always("hang", "Drift"))), "plugin toy, in Drift", "call timeout of 1s", "hanging")
}

func TestStoppedPluginIsNoticedBeforeTheTimeout(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux shows that a process is stopped")
	}
	t.Parallel()
	r := newRig(t, Options{CallTimeout: time.Hour})
	r.must(r.drift(r.model(r.once("stop", "Drift"))))
	r.awaitLog("stopped by a signal")
}

func TestPluginThatChangesItsMindAfterARestart(t *testing.T) {
	r := newRig(t, Options{})
	model := r.model(always("fickle", ""))
	r.must(r.open("toy").Stop(t.Context()))
	r.fails(r.drift(model), "declares something else")
	r.restarts("toy", 0)
}

func TestErrorsAndPanics(t *testing.T) {
	eachTransport(t, func(r *rig) {
		r.fails(r.drift(r.model(always("error", "Drift"))), "plugin toy, in Drift: it will not do")
		r.fails(r.drift(r.model(always("panic", "Drift"))), "panic: out of its depth", "toy_test.go:")
		// The toy sampler hides the model's error.
		r.fails(r.sample(r.sampler(nil, r.model(always("error", "Drift")))), "plugin toy, in Drift: it will not do")
		r.restarts("toy", 0)
	})
}

func TestRefusals(t *testing.T) {
	r := newRig(t, Options{})
	plugin := r.open("toy")
	newModel := func(settings []byte) error {
		_, err := plugin.NewModel(t.Context(), settings, sdk.ModelRequest{})
		return err
	}
	watch := func(observable sdk.Observable) error {
		_, err := r.model(nil).NewObserver(t.Context(), []Watch{{1, []sdk.Observable{observable}}})
		return err
	}
	_, wrongRole := r.open("narrow").NewModel(t.Context(), nil, sdk.ModelRequest{})
	for _, c := range []struct {
		err     error
		refusal bool
		message string
	}{
		{newModel([]byte(`{"rate": -1, "declard": true}`)), true, `did you mean "declared"`},
		{newModel([]byte(`{"rate": `)), true, "plugin toy"},
		{newModel(always("error", "Prepare")), true, "it will not do"},
		{wrongRole, true, "is no model, but a sampler and a density"},
		{watch(scaled(-1)), true, "needs a positive argument"},
		{watch(sdk.Observable{Name: "scaled"}), true, "the arguments of scaled are (by)"},
		{watch(sdk.Observable{Name: "scald"}), true, `did you mean "scaled"`},
		{watch(sdk.Observable{Name: "S", Args: []float64{2}}), true, "from 0 to 1"},
		{newModel(always("panic", "Prepare")), false, "out of its depth"},
		{newModel(always("shape", "")), false, "Loadings[1] has 1 entries, but needs 2"},
		{newModel(always("infinite", "")), false, "ModelInfo.States[1].Initial must be finite"},
	} {
		r.fails(c.err, c.message)
		if is[*Refusal](c.err) != c.refusal || is[*CallError](c.err) == c.refusal {
			t.Errorf("%v is a %T", c.err, c.err)
		}
	}
	refusal, _ := errors.AsType[*Refusal](newModel([]byte(`{"rate": -1, "declared": 3}`)))
	if len(refusal.Settings) != 2 || !slices.ContainsFunc(refusal.Settings, func(s *sdk.SettingError) bool { return s.Path == "rate" }) {
		t.Errorf("two bad settings gave %v", refusal)
	}
}

func TestBadNumbers(t *testing.T) {
	eachTransport(t, func(r *rig) {
		r.fails(r.drift(r.model(always("nan", "Drift"))), "plugin toy, in Drift: Out has NaN in column 1 (b), path 2")
		r.fails(r.drift(r.model(always("forget", ""))), "left unwritten", "column 1")
		r.fails(r.sample(r.sampler(nil, r.model(always("inf", "Drift")))), "plugin toy, in Drift: Out has +Inf")
		r.fails(r.sample(r.sampler(always("-inf", "Sample"), r.model(nil))), "plugin twin, in Sample", "(b at time 1.5), path 2")

		observer, err := r.model(always("nan", "Observe")).NewObserver(r.Context(), []Watch{{3, []sdk.Observable{scaled(2)}}})
		r.must(err)
		r.fails(observer.Observe(r.Context(), []ObserveDate{{State: r.block(2, 1), Out: r.block(1, 1)}}), "scaled(2) at time 3")

		req := &sdk.LogDensityRequest{From: r.block(2, 1), To: r.block(2, 2), Out: r.block(1, 3).Data}
		r.must(r.density(always("-inf", "LogDensity")).LogDensity(r.Context(), req))
		for _, fault := range []string{"nan", "inf"} {
			r.fails(r.density(always(fault, "LogDensity")).LogDensity(r.Context(), req), "path 2", "finite number or -Inf")
		}
		for _, fault := range []string{"nan", "half", "nine", "-inf"} {
			_, err := r.decide(r.policy(always(fault, "Decide")))
			r.fails(err, "in Decide", "path 2", "a whole number from 0 to 2")
		}
	})
}

func TestKeepNonFinite(t *testing.T) {
	r := newRig(t, Options{KeepNonFinite: true})
	out := r.block(2, 1)
	r.must(r.model(always("nan", "Drift")).Drift(t.Context(), &sdk.StateRequest{State: r.block(2, 1), Out: out}))
	if !math.IsNaN(out.Col(1)[2]) {
		t.Errorf("the NaN became %v", out.Col(1)[2])
	}
}

// interrupted makes a call that never ends by itself, and runs interrupt once the plugin has said so.
func (r *rig) interrupted(ctx context.Context, fault string, interrupt func()) error {
	r.Helper()
	sampler, failed := r.sampler(nil, r.model(always(fault, "Drift"))), make(chan error)
	req := &sdk.SampleRequest{Start: r.block(2, 1), Normals: r.block(2, 2), States: r.block(2, 3)}
	go func() { failed <- sampler.Sample(ctx, req) }()
	r.awaitLog(fault + "ing")
	interrupt()
	return <-failed
}

func TestCancellation(t *testing.T) {
	eachTransport(t, func(r *rig) {
		r.pool.cancelTime = time.Minute
		ctx, cancel := context.WithCancel(r.Context())
		if err := r.interrupted(ctx, "wait", cancel); !errors.Is(err, context.Canceled) {
			r.Errorf("a cancelled call gave %v", err)
		}
		if r.open("toy").IgnoredCancellations() != 0 {
			r.Error("a plugin that honours cancellation was killed")
		}
	})
}

func TestIgnoredCancellation(t *testing.T) {
	eachTransport(t, func(r *rig) {
		plugin, bystander := r.open("toy"), r.model(nil)
		ctx, cancel := context.WithCancel(r.Context())
		if err := r.interrupted(ctx, "hang", cancel); !errors.Is(err, context.Canceled) {
			r.Errorf("a cancelled call gave %v", err)
		}
		before := plugin.IgnoredCancellations()
		r.must(r.drift(bystander))
		if after := plugin.IgnoredCancellations(); before != 1 || after != 1 {
			r.Errorf("it counts %d ignored cancellations, and then %d", before, after)
		}
		r.restarts("toy", 0)
	})
}

func TestCloseDuringACall(t *testing.T) {
	eachTransport(t, func(r *rig) {
		kept := r.block(1, 9)
		r.fails(r.interrupted(r.Context(), "hang", func() { r.must(r.pool.Close()) }), "shut down")
		r.same("a block of an open arena", kept, fill(sdk.NewBlock(1, paths), 9))
		_, err := r.pool.Open(r.Context(), Ref{Name: "toy"})
		r.fails(err, "shut down")
	})
}
