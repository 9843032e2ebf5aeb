package remote

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/wentzel-mc/wentzel/internal/text"
	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Watch says what to observe at one time.
type Watch struct {
	Time        float64
	Observables []sdk.Observable
}

// ObserveDate holds the blocks for one of an observer's watches.
type ObserveDate struct {
	// Index is the position among the watches.
	Index int
	// Out takes a column per observable; in an adjoint, Seed has those and Out takes one per state.
	State, Out, Seed sdk.Block
}

// Observer reads a model's observables on many dates in one call.
type Observer struct {
	instance *instance
	model    *Model
	watches  []*wire.WatchDate
}

// NewObserver tries each watch on today's state, so that one which the model cannot serve is a [Refusal].
func (m *Model) NewObserver(ctx context.Context, watches []Watch) (*Observer, error) {
	plugin, observer := m.instance.plugin, &Observer{model: m}
	for _, watch := range watches {
		date := &wire.WatchDate{Time: watch.Time}
		for _, observable := range watch.Observables {
			if err := checkObservable(m.info, observable); err != nil {
				return nil, refuse(plugin.program.Name, "%v", err)
			}
			date.Observables = append(date.Observables, &wire.Observable{Name: observable.Name, Args: slices.Clone(observable.Args)})
		}
		if err := m.identify(date); err != nil {
			return nil, err
		}
		observer.watches = append(observer.watches, date)
	}
	recipe := &wire.Watch{Model: m.instance.id, Dates: observer.watches}
	observer.instance = plugin.newInstance(&wire.Call{Method: &wire.Call_Watch{Watch: recipe}})
	observer.instance.parent = m.instance
	if err := observer.probe(ctx); err != nil {
		return nil, plugin.refusalIn(err)
	}
	return observer, nil
}

func (m *Model) identify(date *wire.WatchDate) error {
	encoded, err := proto.Marshal(date)
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if date.Id = m.watchIDs[string(encoded)]; date.Id == 0 {
		date.Id = m.instance.plugin.pool.lastID.Add(1)
		m.watchIDs[string(encoded)] = date.Id
	}
	return err
}

func (w *Observer) probe(ctx context.Context) error {
	states := w.model.info.States
	natural, working := sdk.NewBlock(len(states), 1), sdk.NewBlock(len(states), 1)
	for i, state := range states {
		natural.Data[i] = state.Initial
	}
	if err := w.model.ToWorking(ctx, &sdk.StateRequest{State: natural, Out: working}); err != nil {
		return err
	}
	dates := make([]ObserveDate, len(w.watches))
	for d, watch := range w.watches {
		dates[d] = ObserveDate{Index: d, State: working, Out: sdk.NewBlock(len(watch.Observables), 1)}
	}
	_, err := w.instance.call(ctx, "Observe", func(o *operands) *wire.Call {
		o.unchecked = true // No path need be at today's state on a later date.
		return &wire.Call{Method: &wire.Call_Observe{Observe: w.compose(o, dates, false)}}
	})
	return err
}

// Observe fills each date's Out with its observables.
func (w *Observer) Observe(ctx context.Context, dates []ObserveDate) error {
	_, err := w.instance.call(ctx, "Observe", func(o *operands) *wire.Call {
		return &wire.Call{Method: &wire.Call_Observe{Observe: w.compose(o, dates, false)}}
	})
	return err
}

// Adjoint fills each date's Out with the gradient to its state.
func (w *Observer) Adjoint(ctx context.Context, dates []ObserveDate) error {
	if !w.model.Can().Adjoint {
		return w.instance.lacks("ObserveAdjoint")
	}
	_, err := w.instance.call(ctx, "ObserveAdjoint", func(o *operands) *wire.Call {
		return &wire.Call{Method: &wire.Call_ObserveAdjoint{ObserveAdjoint: w.compose(o, dates, true)}}
	})
	return err
}

func (w *Observer) compose(o *operands, dates []ObserveDate, adjoint bool) *wire.Observe {
	states := len(w.model.info.States)
	call := &wire.Observe{Dates: make([]*wire.ObserveDate, len(dates))}
	for d, date := range dates {
		watch := w.watches[date.Index]
		o.paths = date.State.Paths
		sent := &wire.ObserveDate{Index: uint32(date.Index), State: o.in("State", date.State, states)}
		if adjoint {
			label := func(c int) string { return fmt.Sprintf("%s at time %g", w.model.stateName(c), watch.Time) }
			sent.Seed = o.in("Seed", date.Seed, len(watch.Observables))
			sent.Out = o.out(result{name: "Gradient", block: date.Out, label: label}, states)
		} else {
			label := func(c int) string {
				return fmt.Sprintf("%s at time %g", spell(watch.Observables[c].Name, watch.Observables[c].Args), watch.Time)
			}
			sent.Out = o.out(result{name: "Out", block: date.Out, label: label}, len(watch.Observables))
		}
		call.Dates[d] = sent
	}
	return call
}

func spell(name string, args []float64) string {
	if len(args) == 0 {
		return name
	}
	return name + strings.NewReplacer("[", "(", " ", ", ", "]", ")").Replace(fmt.Sprint(args))
}

// checkObservable spares a model the observables that its declarations rule out.
func checkObservable(info sdk.ModelInfo, observable sdk.Observable) error {
	name, args := observable.Name, observable.Args
	declared := sdk.ObservableInfo{Name: sdk.Numeraire}
	if i := slices.IndexFunc(info.Observables, func(o sdk.ObservableInfo) bool { return o.Name == name }); i >= 0 {
		declared = info.Observables[i]
	}
	switch {
	case declared.Name != name:
		var names []string
		for _, known := range info.Observables {
			names = append(names, known.Name)
		}
		return fmt.Errorf("the model has no observable %s%s; it has %s", text.Quote(name), text.Suggest(name, names), strings.Join(names, ", "))
	case declared.Size > 0:
		if len(args) != 1 || args[0] != math.Trunc(args[0]) || args[0] < 0 || args[0] >= float64(declared.Size) {
			return fmt.Errorf("%s: %s takes one index, from 0 to %d", spell(name, args), name, declared.Size-1)
		}
	case len(args) > len(declared.Args) || len(args) < len(declared.Args)-declared.Optional:
		return fmt.Errorf("%s: the arguments of %s are (%s), of which %d may be left out",
			spell(name, args), name, strings.Join(declared.Args, ", "), declared.Optional)
	}
	return nil
}
