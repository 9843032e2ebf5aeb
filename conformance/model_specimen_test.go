package conformance_test

import (
	"context"
	"errors"
	"math"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/sdk"
)

type modelSettings struct {
	Spot float64 `setting:"spot" default:"100" doc:"Today's price of both assets."`
}

const rate = 0.05

// assets is two correlated lognormal assets in log coordinates, with every optional method and declaration.
type assets struct {
	spot     float64
	loadings [][]float64

	calls     atomic.Int64
	cancelled atomic.Bool
	// scratch is shared between calls. The mutex keeps that a fault of logic, and no data race.
	mutex   sync.Mutex
	scratch float64
}

func buildModel(_ context.Context, s modelSettings, req *sdk.ModelRequest) (sdk.Model, error) {
	if s.Spot <= 0 && fault != "takes a negative spot" {
		return nil, sdk.Invalid("spot", "%g is not positive", s.Spot)
	}
	m := &assets{spot: s.Spot, loadings: either([][]float64{{0.2, 0}, {0.15, 0.25}}, "has a wasted driver", [][]float64{{0.2, 0.1}, {0.4, 0.2}})}
	if req.Flatten && fault == "flattens to another model" {
		m.loadings[0][0] = 0.25
	}
	return m, nil
}

func (m *assets) drift(i int) float64 {
	ito := either(-0.5, "lacks the Itô term", 0) * floats.Dot(m.loadings[i], m.loadings[i])
	return either(1.0, "flips the drift", -1) * (rate + ito)
}

func (m *assets) sigma() [][]float64 {
	l := m.loadings
	return either(l, "transposes the loadings", [][]float64{{l[0][0], l[1][0]}, {l[0][1], l[1][1]}})
}

func (m *assets) Describe() sdk.ModelInfo {
	info := sdk.ModelInfo{
		States:      []sdk.State{{Name: "A", Initial: m.spot}, {Name: "B", Initial: m.spot}},
		Factors:     either(2, "miscounts its drivers", 3),
		Observables: []sdk.ObservableInfo{{Name: sdk.Numeraire}, {Name: "S", Size: 2}, {Name: "bond", Args: []string{"maturity"}}},
		Loadings:    m.sigma(),
		Separable:   &sdk.Separable{Offset: []float64{m.drift(0), m.drift(1) + either(0, "declares another drift", 0.01)}},
		Martingales: []sdk.Observable{{Name: "S", Args: []float64{0}}, {Name: "S", Args: []float64{1}}},
	}
	if fault == "hides that it changes in time" {
		info.Separable = nil
	}
	return info
}

// fill sets each output to a function of the state in its place.
func fill(req *sdk.StateRequest, f func(i int, y float64) float64) error {
	for i, out := range req.Out.Cols() {
		for p, y := range req.State.Col(i % req.State.Columns) {
			out[p] = f(i, y)
		}
	}
	return nil
}

func (m *assets) Drift(_ context.Context, req *sdk.StateRequest) error {
	return fill(req, func(i int, _ float64) float64 {
		return m.drift(i) + either(0, "hides that it changes in time", req.Time)
	})
}

func (m *assets) Diffusion(_ context.Context, req *sdk.StateRequest) error {
	sigma := m.sigma()
	return fill(req, func(c int, y float64) float64 {
		switch fault {
		case "is not as constant as declared":
			return sigma[c/2][c%2] * (1 + (y-math.Log(m.spot))/10)
		case "takes the root of a negative number":
			return math.Sqrt(y - math.Log(m.spot))
		}
		return sigma[c/2][c%2]
	})
}

func (m *assets) ToWorking(_ context.Context, req *sdk.StateRequest) error {
	return fill(req, func(_ int, x float64) float64 { return either(math.Log, "has no inverse", math.Log10)(x) })
}

func (m *assets) FromWorking(_ context.Context, req *sdk.StateRequest) error {
	return fill(req, func(_ int, y float64) float64 { return math.Exp(y) })
}

func (m *assets) Observe(ctx context.Context, req *sdk.ObserveRequest) error {
	for k, observable := range req.Observables {
		out := req.Out.Col(k)
		if fault == "ignores the stride" {
			out = req.Out.Data[k*req.Out.Paths:][:req.Out.Paths]
		}
		for p := range out {
			out[p] = price(observable, req.Time, req.State, p)
		}
	}
	return m.misbehave(ctx, req)
}

func price(observable sdk.Observable, t float64, state sdk.Block, p int) float64 {
	switch observable.Name {
	case sdk.Numeraire:
		return either(1.0, "has a negative numeraire", -1) * math.Exp(rate*t)
	case "bond":
		return either(math.Exp(-rate*(observable.Args[0]-t)), "has no bond prices", math.NaN())
	}
	value := math.Exp(state.Col(int(observable.Args[0]))[p])
	if fault == "loses a dividend" && t > 1.3 {
		value *= 0.99
	}
	return value
}

// misbehave breaks the rules for calls, once the outputs are right.
func (m *assets) misbehave(ctx context.Context, req *sdk.ObserveRequest) error {
	first, long := req.Out.Col(0), req.State.Paths > 500
	switch {
	case fault == "gives infinity" && req.State.Paths > 1:
		first[1] = math.Inf(1)
	case fault == "counts its calls":
		floats.AddConst(1e-9*float64(m.calls.Add(1)), first)
	case fault == "mixes paths":
		floats.AddConst(1e-3*floats.Max(req.State.Col(0)), first)
	case fault == "writes to its inputs":
		floats.Scale(2, req.State.Col(0))
	case fault == "crashes" && long:
		os.Exit(1)
	case fault == "shares scratch memory" && long:
		m.mutex.Lock()
		m.scratch = req.State.Col(0)[0]
		m.mutex.Unlock()
		time.Sleep(50 * time.Millisecond)
		m.mutex.Lock()
		defer m.mutex.Unlock()
		first[0] += m.scratch - req.State.Col(0)[0]
	case fault == "never recovers from a cancellation" && req.State.Paths == 1000:
		select {
		case <-ctx.Done():
			m.cancelled.Store(true)
		case <-time.After(200 * time.Millisecond):
		}
	case fault == "ignores cancellations" && req.State.Paths == 1000:
		time.Sleep(600 * time.Millisecond)
	}
	if m.cancelled.Load() {
		return errors.New("the cache was not filled")
	}
	return nil
}

func (m *assets) ObserveAdjoint(_ context.Context, req *sdk.ObserveAdjointRequest) error {
	if fault != "adds to its outputs" {
		req.Gradient.Clear()
	}
	for k, observable := range req.Observables {
		if observable.Name != "S" {
			continue
		}
		gradient := req.Gradient.Col(int(observable.Args[0]))
		for p, seed := range req.Seed.Col(k) {
			gradient[p] += either(seed, "ignores the seed", min(1, seed*seed*1e20)) *
				either(price(observable, req.Time, req.State, p), "forgets the chain rule", 1)
		}
	}
	return nil
}
