// Package modelkit holds what the built-in models share: observables compiled from graphs, Black's formula,
// and factors of correlation matrices.
package modelkit

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Builder returns a node for each observable at time t, as a function of the working coordinates.
type Builder = func(g *graph.Graph, t float64, state []graph.Node, observables []sdk.Observable) ([]graph.Node, error)

// Observer gives a model that embeds it observables and their adjoints. It is safe for concurrent use.
type Observer struct {
	states int
	build  Builder
	cache  sync.Map // request ID to *observation
}

// observation is one list of observables at one time, compiled on first use.
type observation struct {
	time           float64
	observables    []sdk.Observable
	value, adjoint func() (*graph.Program, error)
}

// NewObserver returns the observer of a model with a number of states. Calls of build may be concurrent.
func NewObserver(states int, build Builder) *Observer {
	return &Observer{states: states, build: build}
}

// Observe serves [sdk.Model].
func (o *Observer) Observe(_ context.Context, req *sdk.ObserveRequest) error {
	program, err := o.lookUp(req.ID, req.Time, req.Observables).value()
	if err != nil {
		return err
	}
	program.Run(req.Out.Cols(), req.State.Cols())
	return nil
}

// ObserveAdjoint serves [sdk.ObserveAdjointer].
func (o *Observer) ObserveAdjoint(_ context.Context, req *sdk.ObserveAdjointRequest) error {
	program, err := o.lookUp(req.ID, req.Time, req.Observables).adjoint()
	if err != nil {
		return err
	}
	program.Run(req.Gradient.Cols(), append(req.State.Cols(), req.Seed.Cols()...))
	return nil
}

// lookUp checks what it finds, so that a caller who reuses an ID loses time but gets the right numbers.
func (o *Observer) lookUp(id uint64, t float64, observables []sdk.Observable) *observation {
	if cached, ok := o.cache.Load(id); ok {
		if known := cached.(*observation); known.time == t && slices.EqualFunc(known.observables, observables, same) {
			return known
		}
	}
	fresh := &observation{time: t, observables: slices.Clone(observables)}
	for i, observable := range observables {
		fresh.observables[i].Args = slices.Clone(observable.Args)
	}
	fresh.value = sync.OnceValues(func() (*graph.Program, error) { return o.compile(fresh, false) })
	fresh.adjoint = sync.OnceValues(func() (*graph.Program, error) { return o.compile(fresh, true) })
	o.cache.Store(id, fresh)
	return fresh
}

func same(a, b sdk.Observable) bool { return a.Name == b.Name && slices.Equal(a.Args, b.Args) }

func (o *Observer) compile(request *observation, adjoint bool) (*graph.Program, error) {
	g := graph.New()
	state := g.Inputs(o.states)
	values, err := o.build(g, request.time, state, request.observables)
	if err != nil {
		return nil, err
	}
	if len(values) != len(request.observables) {
		return nil, fmt.Errorf("the model built %d observables where %d were asked for", len(values), len(request.observables))
	}
	if !adjoint {
		return g.Compile(state, values), nil
	}
	seeds := g.Inputs(len(values))
	return g.Compile(slices.Concat(state, seeds), g.Gradient(values, seeds, state)), nil
}
