package engine

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/pipeline"
	"github.com/wentzel-mc/wentzel/internal/product"
	"github.com/wentzel-mc/wentzel/sdk"
)

// position is a product in a job.
type position struct {
	*product.Contract
	index int
	spec  *product.Spec
	// stop stands for the index of the exercise date, and payoff is all that is paid given that.
	stop, payoff graph.Node
	// decider is nil unless the product is callable.
	decider *decider
	hedge   hedge
	// jump is the typical size of the deflated payoff's jumps, or 0 if it has none.
	jump float64
	// adjoint is compiled when a Greek first needs it.
	adjoint *payoffAdjoint
	// localisation is set for a payoff that jumps, if a Greek can use it.
	localisation *localisation

	figures
	residualColumn, exerciseColumn int
	gradientColumn                 *int
	varianceBound                  *result.VarianceBound
	warnings                       []string
}

// CheckProducts finds the faults of a scenario's model and products, whatever else is wrong with it.
func CheckProducts(ctx context.Context, plugins *Plugins, scenario *pipeline.Scenario) error {
	if scenario.Model == nil {
		return nil
	}
	j := &Job{Scenario: scenario, plugins: plugins}
	return j.planProducts(ctx)
}

// planProducts builds the products on the model.
func (j *Job) planProducts(ctx context.Context) error {
	chosen, err := j.plugins.choose(ctx, j.Scenario.Model, "model", "model")
	if err != nil {
		return err
	}
	m, err := newModel(ctx, chosen, sdk.ModelRequest{Flatten: j.Method.Density != nil})
	if err != nil {
		return err
	}
	j.slots.model = m
	var failure error
	j.book = product.NewBook(product.Market{Info: m.info, Today: func(observables ...sdk.Observable) ([]float64, error) {
		values, err := m.observeAt(ctx, 0, observables, [][]float64{m.start})
		switch {
		case rejects(err):
			return nil, sdk.Invalid("", "%s", reason(err))
		case err != nil:
			failure = err
			return nil, err
		}
		return values[0], nil
	}})
	var problems document.Problems
	for _, spec := range j.Scenario.Specs {
		if err := Collect(&problems, j.addProduct(ctx, spec)); err != nil {
			return err
		}
		if failure != nil {
			return failure
		}
	}
	if len(problems) > 0 {
		return problems
	}
	j.collectDates()
	j.payoffs = j.compilePayoffs()
	j.hedges = j.planHedges()
	return nil
}

func (j *Job) addProduct(ctx context.Context, spec *product.Spec) error {
	known := len(j.book.Readings)
	if problems := j.book.Add(spec); len(problems) > 0 {
		return problems
	}
	if err := j.tryReadings(ctx, j.book.Readings[known:]); rejects(err) {
		return spec.Place(sdk.Invalid("", "%s", reason(err)))
	} else if err != nil {
		return err
	}
	g := j.book.Graph
	p := &position{Contract: j.book.Contracts[len(j.book.Contracts)-1], index: len(j.positions), spec: spec, stop: g.Input()}
	p.payoff = p.ValueAfter(g, -1, p.stop)
	j.positions = append(j.positions, p)
	return nil
}

func (j *Job) collectDates() {
	for _, reading := range j.book.Readings {
		j.dates = append(j.dates, reading.Time)
	}
	for _, p := range j.positions {
		j.dates = append(append(j.dates, p.End()), p.ExerciseTimes()...)
	}
	slices.Sort(j.dates)
	j.dates = slices.CompactFunc(j.dates, func(a, b float64) bool { return math.Abs(a-b) <= sdk.SameTime })
}

// dateIndex returns the position of a time among the job's dates, or of the next date if it is none.
func (j *Job) dateIndex(t float64) int {
	return sort.SearchFloat64s(j.dates, t-2*sdk.SameTime)
}

// firstEvent returns the first date after today, or zero if there is none.
func (j *Job) firstEvent() float64 {
	for _, date := range j.dates {
		if date > sdk.SameTime {
			return date
		}
	}
	return 0
}

// observesToday reports whether a payoff depends on today's state directly.
func (j *Job) observesToday() bool {
	return j.dates[0] <= sdk.SameTime
}

func (j *Job) callables() []*position {
	return slices.DeleteFunc(slices.Clone(j.positions), func(p *position) bool { return !p.Callable() })
}
