package engine

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// model is an instance of a model plugin.
type model struct {
	*remote.Model
	choice  *choice
	request sdk.ModelRequest
	info    sdk.ModelInfo
	// start is today's state in working coordinates.
	start []float64

	mu        sync.Mutex
	observers map[*watchlist]*remote.Observer
}

// watchlist says what to observe, date by date. Any instance of the model can serve it.
type watchlist struct {
	watches []remote.Watch
}

func newModel(ctx context.Context, c *choice, request sdk.ModelRequest) (*model, error) {
	instance, err := c.plugin.NewModel(ctx, c.settings, request)
	if err != nil {
		return nil, c.place(err)
	}
	m := &model{Model: instance, choice: c, request: request, info: instance.Describe(), observers: map[*watchlist]*remote.Observer{}}
	working, err := m.toWorking(ctx, [][]float64{m.natural()})
	if err != nil {
		return nil, c.place(err)
	}
	m.start = working[0]
	return m, nil
}

// natural returns today's state as users see it.
func (m *model) natural() []float64 {
	state := make([]float64, len(m.info.States))
	for i, declared := range m.info.States {
		state[i] = declared.Initial
	}
	return state
}

func (m *model) observer(ctx context.Context, list *watchlist) (*remote.Observer, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if observer := m.observers[list]; observer != nil {
		return observer, nil
	}
	observer, err := m.NewObserver(ctx, list.watches)
	if err == nil {
		m.observers[list] = observer
	}
	return observer, err
}

// toWorking converts some states.
func (m *model) toWorking(ctx context.Context, states [][]float64) ([][]float64, error) {
	if !m.Can().Transform {
		return states, nil
	}
	out := sdk.NewBlock(len(m.info.States), len(states))
	err := m.ToWorking(ctx, &sdk.StateRequest{State: blockOf(states), Out: out})
	return rowsOf(out), err
}

// observeAt returns, for each of some states, the observables at one time.
func (m *model) observeAt(ctx context.Context, t float64, observables []sdk.Observable, states [][]float64) ([][]float64, error) {
	observer, err := m.NewObserver(ctx, []remote.Watch{{Time: t, Observables: observables}})
	if err != nil {
		return nil, err
	}
	out := sdk.NewBlock(len(observables), len(states))
	err = observer.Observe(ctx, []remote.ObserveDate{{State: blockOf(states), Out: out}})
	return rowsOf(out), err
}

// diffusion returns σ at today's state just after time t, with a row for each state.
func (m *model) diffusion(ctx context.Context, t float64) ([][]float64, error) {
	rows := make([][]float64, len(m.start))
	if m.info.Loadings != nil {
		for i, scale := range m.info.PeriodAt(t).Scale {
			rows[i] = floats.ScaleTo(make([]float64, m.info.Factors), scale, m.info.Loadings[i])
		}
		return rows, nil
	}
	out := sdk.NewBlock(len(rows)*m.info.Factors, 1)
	if err := m.Diffusion(ctx, &sdk.StateRequest{Time: t, State: blockOf([][]float64{m.start}), Out: out}); err != nil {
		return nil, err
	}
	return slices.Collect(slices.Chunk(out.Data, m.info.Factors)), nil
}

// spread returns how far each working coordinate typically moves by time t. It is never zero.
func (m *model) spread(ctx context.Context, t float64) ([]float64, error) {
	diffusion, err := m.diffusion(ctx, 0)
	spread := make([]float64, len(diffusion))
	for i, row := range diffusion {
		if spread[i] = floats.Norm(row, 2) * math.Sqrt(t); spread[i] < 1e-9*(1+math.Abs(m.start[i])) {
			spread[i] = 1e-3 * (1 + math.Abs(m.start[i]))
		}
	}
	return spread, err
}

// inside reports whether working coordinate i can take a value.
func (m *model) inside(i int, value float64) bool {
	state := m.info.States[i]
	return (state.Lower == nil || value >= *state.Lower) && (state.Upper == nil || value <= *state.Upper)
}

// nextChange returns the first time after t at which the coefficients change.
func (m *model) nextChange(t float64) float64 {
	for _, period := range m.info.Periods {
		if period.Start > t+sdk.SameTime {
			return period.Start
		}
	}
	return math.Inf(1)
}

// rejects reports whether an error means that the model cannot take the values it was given.
func rejects(err error) bool {
	var refused *remote.Refusal
	var bad remote.BadNumber
	return isRefusal(err) || errors.As(err, &refused) || errors.As(err, &bad)
}

// blockOf returns a block with one path for each row.
func blockOf(rows [][]float64) sdk.Block {
	b := sdk.NewBlock(len(rows[0]), len(rows))
	for p, row := range rows {
		for c, value := range row {
			b.Data[c*b.Stride+p] = value
		}
	}
	return b
}

func rowsOf(b sdk.Block) [][]float64 {
	rows := make([][]float64, b.Paths)
	for p := range rows {
		rows[p] = make([]float64, b.Columns)
		for c := range rows[p] {
			rows[p][c] = b.Data[c*b.Stride+p]
		}
	}
	return rows
}
