// Package python_test serves models with the Python helper, and calls them as the host does.
package python_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/wentzel-mc/wentzel/internal/pythontest"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

const script = "testdata/pair.py"

func open(t *testing.T, options remote.Options) (*remote.Plugin, *remote.Arena) {
	t.Helper()
	pythontest.Require(t)
	pool, err := remote.NewPool(options)
	if err != nil {
		t.Fatal(err)
	}
	arena := pool.NewArena()
	t.Cleanup(func() {
		arena.Close()
		pool.Close()
	})
	plugin, err := pool.Open(t.Context(), remote.Ref{Name: script})
	if err != nil {
		t.Fatal(err)
	}
	return plugin, arena
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestManifest(t *testing.T) {
	plugin, _ := open(t, remote.Options{})
	manifest := plugin.Manifest()
	if manifest.Name != "pair" || manifest.Version != "1.2" || manifest.Doc != "Two assets and three drivers, in units of scale." {
		t.Errorf("got %+v", manifest)
	}
	var got []string
	for _, row := range manifest.Roles["model"].Rows() {
		got = append(got, strings.Join([]string{row.Path, row.Type, row.Default, row.Range}, "|"))
	}
	want := []string{
		"spots|list of number|required|above 0", "loadings|matrix|[[0.2,0.1,0],[-0.1,0.05,0.15]]|",
		"scale|integer|2|at least 1 and at most 10", "rate|rate||", "chatty|bool|false|",
		"mistake|string|none|none, shape, raise, write, nothing, nan, slow",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if err := plugin.Stop(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestLayoutOfBlocks(t *testing.T) {
	for _, messages := range []bool{false, true} {
		plugin, arena := open(t, remote.Options{Messages: messages})
		settings := `{"spots": [3, 4], "loadings": [[1, 2, 3], [4, 5, 6]], "rate": 0.5, "chatty": true}`
		model := must(plugin.NewModel(t.Context(), []byte(settings), sdk.ModelRequest{}))
		state := arena.Block(2, 3)
		copy(state.Col(0), []float64{1, 2, 3})
		copy(state.Col(1), []float64{10, 20, 30})
		check := func(name string, call func(out sdk.Block) error, want ...[]float64) {
			out := arena.Block(len(want), 3)
			if err := call(out); err != nil || !slices.EqualFunc(out.Cols(), want, slices.Equal) {
				t.Errorf("%s, messages %t: got %v and %v, want %v", name, messages, out.Cols(), err, want)
			}
		}
		check("drift", func(out sdk.Block) error { return model.Drift(t.Context(), &sdk.StateRequest{State: state, Out: out}) },
			[]float64{0.5, 1, 1.5}, []float64{5, 10, 15})
		check("diffusion", func(out sdk.Block) error {
			return model.Diffusion(t.Context(), &sdk.StateRequest{State: state, Out: out})
		},
			[]float64{1, 2, 3}, []float64{2, 4, 6}, []float64{3, 6, 9}, []float64{40, 80, 120}, []float64{50, 100, 150}, []float64{60, 120, 180})

		watched := []sdk.Observable{{Name: "S", Args: []float64{1}}, {Name: sdk.Numeraire}}
		observer := must(model.NewObserver(t.Context(), []remote.Watch{{Observables: watched}}))
		check("observe", func(out sdk.Block) error {
			return observer.Observe(t.Context(), []remote.ObserveDate{{State: state, Out: out}})
		},
			[]float64{20, 40, 60}, []float64{1, 1, 1})
		check("adjoint", func(out sdk.Block) error {
			return observer.Adjoint(t.Context(), []remote.ObserveDate{{State: state, Seed: state, Out: out}})
		}, []float64{0, 0, 0}, []float64{2, 4, 6})
	}
}

func TestBadSettingsAreRefusedTogether(t *testing.T) {
	plugin, _ := open(t, remote.Options{})
	for settings, want := range map[string][]string{
		`{}`:                        {"spots: this key is required"},
		`{"spots": 1}`:              {"spots: has 1 entries; give 2"},
		`{"spots": [], "scale": 0}`: {"spots: the list is empty", "scale: 0 is out of range; it must be at least 1"},
		`{"spots": [1, -1], "scal": 2, "scale": 1.5, "rate": true, "chatty": 1, "mistake": "x", "loadings": [[1, null]]}`: {
			`scal: unknown key "scal"; did you mean scale?`, "spots[1]: -1 is out of range; it must be above 0",
			"loadings[0][1]: expected a finite number, not null", "scale: expected a whole number, not 1.5",
			"rate: expected a finite number, not true", "chatty: expected true or false, not 1", "mistake: expected one of none,",
		},
	} {
		_, err := plugin.NewModel(t.Context(), []byte(settings), sdk.ModelRequest{})
		refusal, refused := errors.AsType[*remote.Refusal](err)
		begins := func(fault *sdk.SettingError, prefix string) bool { return strings.HasPrefix(fault.Error(), prefix) }
		if !refused || !slices.EqualFunc(refusal.Settings, want, begins) {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
}

func TestMistakesAreExplained(t *testing.T) {
	plugin, arena := open(t, remote.Options{})
	for mistake, want := range map[string]string{
		"shape":   "drift must be a list with an entry per state (2), not an array of float64 with shape (5,)",
		"raise":   "pair.py:52)",
		"write":   "read-only",
		"nothing": "the observable numeraire must be a real number",
		"nan":     "ModelInfo.states[0].initial is nan",
	} {
		model, err := plugin.NewModel(t.Context(), []byte(`{"spots": [1, 2], "mistake": "`+mistake+`"}`), sdk.ModelRequest{})
		if err == nil {
			_, err = model.NewObserver(t.Context(), []remote.Watch{{Observables: []sdk.Observable{{Name: sdk.Numeraire}}}})
		}
		if err == nil {
			err = model.Drift(t.Context(), &sdk.StateRequest{State: arena.Block(2, 5), Out: arena.Block(2, 5)})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", mistake, err, want)
		}
	}
	if plugin.Restarts() != 0 {
		t.Error("a mistake ended the process")
	}
}

func TestCancellationEndsALongCall(t *testing.T) {
	plugin, arena := open(t, remote.Options{})
	model := must(plugin.NewModel(t.Context(), []byte(`{"spots": [1, 2], "mistake": "slow"}`), sdk.ModelRequest{}))
	observer := must(model.NewObserver(t.Context(), []remote.Watch{{Observables: []sdk.Observable{{Name: sdk.Numeraire}}}}))
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	err := observer.Observe(ctx, slices.Repeat([]remote.ObserveDate{{State: arena.Block(2, 8), Out: arena.Block(1, 8)}}, 1000))
	if !errors.Is(err, context.DeadlineExceeded) || plugin.IgnoredCancellations() != 0 {
		t.Errorf("got %v, after %d kills", err, plugin.IgnoredCancellations())
	}
}
