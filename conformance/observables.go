package conformance

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

func observableNames(observables []sdk.Observable) []string {
	names := make([]string, len(observables))
	for k, observable := range observables {
		names[k] = observable.Name
		if len(observable.Args) > 0 {
			names[k] += "(" + strings.ReplaceAll(strings.Trim(fmt.Sprint(observable.Args), "[]"), " ", ", ") + ")"
		}
	}
	return names
}

// observer returns Observe at one time, and its adjoint, which takes the states and then the seeds.
func (m *modelCase) observer(ctx context.Context, t float64, observables []sdk.Observable) (observe, adjoint call, err error) {
	observer, err := m.model.NewObserver(ctx, []remote.Watch{{Time: t, Observables: observables}})
	observe = call{"Observe", observableNames(observables), func(ctx context.Context, out, in sdk.Block) error {
		return observer.Observe(ctx, []remote.ObserveDate{{State: in, Out: out}})
	}}
	adjoint = call{"ObserveAdjoint", labelled("the gradient to %s", m.states), func(ctx context.Context, out, in sdk.Block) error {
		state := take(&in, len(m.states))
		return observer.Adjoint(ctx, []remote.ObserveDate{{State: state, Seed: in, Out: out}})
	}}
	return observe, adjoint, err
}

// plainObservables lists the observables that need no arguments, or only an index.
func (m *modelCase) plainObservables() []sdk.Observable {
	observables := []sdk.Observable{{Name: sdk.Numeraire}}
	for _, info := range m.info.Observables {
		if info.Size == 0 && len(info.Args) == info.Optional && info.Name != sdk.Numeraire {
			observables = append(observables, sdk.Observable{Name: info.Name})
		}
		for i := range info.Size {
			observables = append(observables, sdk.Observable{Name: info.Name, Args: []float64{float64(i)}})
		}
	}
	return observables
}

// observablesAt lists all that can be observed in a snapshot: the plain observables, the martingales, and the
// functions that accept guessed arguments. It also names the functions that do not.
func (m *modelCase) observablesAt(ctx context.Context, at snapshot) (observables []sdk.Observable, declined map[string]bool) {
	observables, declined = append(m.plainObservables(), m.info.Martingales...), map[string]bool{}
	for _, info := range m.info.Observables {
		if len(info.Args) == info.Optional {
			continue
		}
		guess := sdk.Observable{Name: info.Name, Args: m.guessArguments(info.Args[:len(info.Args)-info.Optional], at.to)}
		if _, _, err := m.observer(ctx, at.time, []sdk.Observable{guess}); err != nil {
			declined[info.Name] = true
		} else {
			observables = append(observables, guess)
		}
	}
	return observables, declined
}

// guessArguments takes a strike to be the first state's initial value, a sign to be 1, and all else to be
// successive dates from the given one on.
func (m *modelCase) guessArguments(names []string, date float64) (args []float64) {
	for _, name := range names {
		switch name {
		case "strike":
			args = append(args, m.info.States[0].Initial)
		case "sign":
			args = append(args, 1)
		default:
			args = append(args, date)
			if next := slices.IndexFunc(m.info.Tenor, func(t float64) bool { return t > date+sdk.SameTime }); next >= 0 {
				date = m.info.Tenor[next]
			} else {
				date++
			}
		}
	}
	return args
}

func (m *modelCase) observablesAreFinite(ctx context.Context) error {
	var untried map[string]bool
	err := m.eachSnapshot(func(at snapshot) error {
		observables, declined := m.observablesAt(ctx, at)
		if untried == nil {
			untried = declined
		}
		maps.DeleteFunc(untried, func(name string, _ bool) bool { return !declined[name] })
		observe, _, err := m.observer(ctx, at.time, observables)
		if err != nil {
			return err
		}
		together, err := observe.finiteAt(ctx, at.states)
		if err != nil {
			return err
		}
		return m.ignoresOrder(ctx, at, observables, together)
	})
	if err == nil && len(untried) > 0 {
		return passed("but for %s, whose arguments could not be guessed", strings.Join(slices.Sorted(maps.Keys(untried)), ", "))
	}
	return err
}

// ignoresOrder asks for the observables in reverse.
func (m *modelCase) ignoresOrder(ctx context.Context, at snapshot, observables []sdk.Observable, wanted rows) error {
	slices.Reverse(observables)
	for _, row := range wanted {
		slices.Reverse(row)
	}
	observe, _, err := m.observer(ctx, at.time, observables)
	if err != nil {
		return err
	}
	return repeats(ctx, observe, at.states, wanted, rounding, "when asked in another order",
		"Column k of Out belongs to entry k of the request's Observables")
}

func (m *modelCase) numeraire(ctx context.Context) error {
	for _, at := range append([]snapshot{{states: rows{m.today}}}, m.snapshots...) {
		observe, _, err := m.observer(ctx, at.time, []sdk.Observable{{Name: sdk.Numeraire}})
		if err != nil {
			return err
		}
		values, err := observe.finiteAt(ctx, at.states)
		if err != nil {
			return err
		}
		for p, value := range values {
			if value[0] <= 0 {
				return fmt.Errorf("the numeraire is %g at time %.4g and the state %s; it is a price that payments are divided by, "+
					"so it must be positive", value[0], at.time, brief(at.states[p]))
			}
		}
	}
	return nil
}

func (m *modelCase) adjoint(ctx context.Context) error {
	if !m.model.Can().Adjoint {
		return skipped("it has no ObserveAdjoint, so Greeks come from bumps")
	}
	return m.eachSnapshot(func(at snapshot) error {
		observables, _ := m.observablesAt(ctx, at)
		observe, adjoint, err := m.observer(ctx, at.time, observables)
		if err != nil {
			return err
		}
		states := at.states[:min(2*len(observables)+4, len(at.states))]
		values, err := observe.at(ctx, states)
		if err != nil {
			return err
		}
		seeds := seedsFor(m.seed, len(states), magnitudes(values))
		gradient, err := adjoint.finiteAt(ctx, beside(states, seeds))
		if err != nil {
			return err
		}
		return adjointClaim{adjoint.name, observe, m.states, m.scales, states, seeds, gradient}.verify(ctx)
	})
}
