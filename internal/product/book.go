// Package product turns the products of a pipeline into expressions over a model's observables. Products
// know no model: they declare what to observe and when, and the engine supplies the columns.
package product

import (
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// maxDates limits the dates of one product.
const maxDates = 4000

// Market is what products may know of a model.
type Market struct {
	Info sdk.ModelInfo
	// Today returns present values of observables.
	Today func(observables ...sdk.Observable) ([]float64, error)
}

// Reading is an observable on a date, and the input that stands for it in the book's graph.
type Reading struct {
	Time       float64
	Observable sdk.Observable
	Node       graph.Node
}

// Book holds products that share one graph, so that they observe and compute nothing twice.
type Book struct {
	Graph     *graph.Graph
	Readings  []Reading
	Contracts []*Contract

	market Market
	index  map[string]int
}

// Contract is one product. All its amounts are deflated by the numeraire.
type Contract struct {
	Name string
	// Flows are paid unless the product was exercised on an earlier date.
	Flows []Flow
	// Exercises is empty unless a policy has to decide.
	Exercises []Exercise
	// EasyToLearn says that the regressors and gains were made for this product, so a policy needs few paths.
	EasyToLearn bool
	// Controls are martingales, once deflated, that move with the product.
	Controls []sdk.Observable
	// Smoothness is that of the payoff with the exercise date held fixed.
	Smoothness  graph.Smoothness
	BasisPoints bool
	// Strip is set where an implied volatility has a meaning.
	Strip *Strip
	// FirstCash is the first date on which a formula pays, or nil for a product made of the model's bonds.
	FirstCash *float64
}

// Flow is a payment.
type Flow struct {
	Time   float64
	Amount graph.Node
}

// Exercise is a right to take Value and end the product. The fields mirror those of sdk.TrainingDate.
type Exercise struct {
	Time        float64
	Value, Unit graph.Node
	// Europeans are the values of the right on each later date alone. HasEuropeans says if they are known.
	Europeans    []graph.Node
	HasEuropeans bool
	Regressors   []graph.Node
	Gains        []graph.Node
}

// NewBook returns an empty book.
func NewBook(market Market) *Book {
	return &Book{Graph: graph.New(), market: market, index: map[string]int{}}
}

// Callable reports whether the contract needs a policy.
func (c *Contract) Callable() bool {
	return len(c.Exercises) > 0
}

// HasFlows reports whether anything is paid between exercise dates or after them.
func (c *Contract) HasFlows() bool {
	return c.Callable() && slices.ContainsFunc(c.Flows, func(flow Flow) bool {
		return flow.Time > c.Exercises[0].Time+sdk.SameTime
	})
}

// PaysCashBefore reports whether an amount that is not a sum of bonds can be paid before t.
func (c *Contract) PaysCashBefore(t float64) bool {
	return c.FirstCash != nil && *c.FirstCash < t-sdk.SameTime
}

// ExerciseTimes returns the exercise dates.
func (c *Contract) ExerciseTimes() []float64 {
	times := make([]float64, len(c.Exercises))
	for k, exercise := range c.Exercises {
		times[k] = exercise.Time
	}
	return times
}

// End returns the last date on which the contract pays or can be exercised.
func (c *Contract) End() float64 {
	var end float64
	for _, flow := range c.Flows {
		end = max(end, flow.Time)
	}
	for _, exercise := range c.Exercises {
		end = max(end, exercise.Time)
	}
	return end
}

// FlowsBetween returns the sum of what is paid after exercise date k up to and on date k+1. Date -1 is
// before all flows, and the one past the last is after them.
func (c *Contract) FlowsBetween(g *graph.Graph, k int) graph.Node {
	from, to := math.Inf(-1), math.Inf(1)
	if k >= 0 {
		from = c.Exercises[k].Time + sdk.SameTime
	}
	if k+1 < len(c.Exercises) {
		to = c.Exercises[k+1].Time + sdk.SameTime
	}
	var amounts []graph.Node
	for _, flow := range c.Flows {
		if from < flow.Time && flow.Time <= to {
			amounts = append(amounts, flow.Amount)
		}
	}
	return g.Sum(amounts...)
}

// ValueAfter returns all that is received after exercise date k (-1 for the whole product), on a path that
// exercises stop dates after date k+1.
func (c *Contract) ValueAfter(g *graph.Graph, k int, stop graph.Node) graph.Node {
	terms := []graph.Node{c.FlowsBetween(g, k)}
	for later := k + 1; later < len(c.Exercises); later++ {
		position := g.Const(float64(later - k - 1))
		terms = append(terms,
			stop.Equal(position).Mul(c.Exercises[later].Value),
			position.Less(stop).Mul(c.FlowsBetween(g, later)))
	}
	return g.Sum(terms...)
}

// Inputs returns the node of each reading.
func (b *Book) Inputs() []graph.Node {
	inputs := make([]graph.Node, len(b.Readings))
	for r, reading := range b.Readings {
		inputs[r] = reading.Node
	}
	return inputs
}

// read returns the node of an observable on a date.
func (b *Book) read(t float64, name string, args ...float64) graph.Node {
	key := fmt.Sprintf("%.9f %s %.12g", t, name, args)
	r, known := b.index[key]
	if !known {
		r = len(b.Readings)
		b.index[key] = r
		b.Readings = append(b.Readings, Reading{t, sdk.Observable{Name: name, Args: args}, b.Graph.Input()})
	}
	return b.Readings[r].Node
}

// deflator returns 1/N(t).
func (b *Book) deflator(t float64) graph.Node {
	return b.Graph.Const(1).Div(b.read(t, sdk.Numeraire))
}

// gain returns the change of a deflated amount between two dates.
func (b *Book) gain(from, to float64, amount func(t float64) graph.Node) graph.Node {
	return amount(to).Mul(b.deflator(to)).Sub(amount(from).Mul(b.deflator(from)))
}

// declared returns what the model says of an observable.
func (b *Book) declared(name string) (sdk.ObservableInfo, bool) {
	for _, info := range b.market.Info.Observables {
		if info.Name == name {
			return info, true
		}
	}
	return sdk.ObservableInfo{}, false
}

// offers reports whether the model has an observable that takes so many arguments.
func (b *Book) offers(name string, args int) bool {
	info, found := b.declared(name)
	return found && args <= len(info.Args) && args >= len(info.Args)-info.Optional
}

// smoothness classifies a contract's payments, taking account of observables that jump.
func (b *Book) smoothness(c *Contract) graph.Smoothness {
	var amounts []graph.Node
	for _, flow := range c.Flows {
		amounts = append(amounts, flow.Amount)
	}
	for _, exercise := range c.Exercises {
		amounts = append(amounts, exercise.Value)
	}
	smoothness := b.Graph.Smoothness(amounts...)
	for r, used := range b.Graph.Uses(amounts, b.Inputs()) {
		info, _ := b.declared(b.Readings[r].Observable.Name)
		switch {
		case used && info.Jumps:
			return graph.Jumping
		case used && len(info.Args) > 2:
			// An observable with a strike may be an option, which has a kink at its expiry.
			smoothness = max(smoothness, graph.Kinked)
		}
	}
	return smoothness
}
