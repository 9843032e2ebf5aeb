package product

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/formula"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

type formulaTerms struct {
	Label
	Payoff     string    `setting:"payoff" unit:"formula" doc:"What exercise pays. With one exercise date and no cash flow after it, it is paid whatever its sign."`
	Exercise   *schedule `setting:"exercise" doc:"When the payoff can be taken, which ends the product."`
	Observe    *schedule `setting:"observe" doc:"When carried values are updated and the cash flow is paid; the exercise dates if left out."`
	Carry      []carried `setting:"carry" doc:"Values carried from date to date, updated in this order."`
	Cashflow   string    `setting:"cashflow" unit:"formula" doc:"What is paid on each observation date, after the updates and before exercise."`
	Regressors []string  `setting:"regressors" unit:"formula" doc:"What a regression policy sees, the most telling first; chosen from the payoff if left out."`
	Notional   float64   `setting:"notional" default:"1" above:"0" doc:"Multiplies the payoff and the cash flow."`
}

type carried struct {
	Name    string `setting:"name,required" doc:"The name that formulas use."`
	Initial string `setting:"initial,required" unit:"formula" doc:"The value today."`
	Update  string `setting:"update,required" unit:"formula" doc:"The new value on each observation date."`
}

// formulaBuilder walks a formula product's dates in order.
type formulaBuilder struct {
	terms    *formulaTerms
	book     *Book
	contract *Contract
	carried  map[string]graph.Node
	// faults holds the first fault of each key, since a formula is compiled once a date.
	faults map[string]error
}

func (t *formulaTerms) build(b *Book) (*Contract, error) {
	exercises, observations, err := t.dates(b.market.Info.Tenor)
	if err = errors.Join(err, t.checkNames(b)); err != nil {
		return nil, err
	}
	callable := len(exercises) > 1 || (len(exercises) == 1 && t.Cashflow != "" && slices.Max(observations) > exercises[0])
	if !callable && t.Regressors != nil {
		return nil, sdk.Invalid("regressors", "have no effect, since there is no exercise to decide; remove them")
	}
	builder := formulaBuilder{
		terms: t, book: b, carried: map[string]graph.Node{}, faults: map[string]error{},
		contract: &Contract{
			Controls:    slices.Clone(b.market.Info.Martingales),
			BasisPoints: len(b.market.Info.Tenor) > 0 && t.Notional == 1,
		},
	}
	for i, value := range t.Carry {
		builder.carried[value.Name] = builder.compile(fmt.Sprintf("carry[%d].initial", i), value.Initial, 0)
	}
	for _, date := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(exercises, observations)))) {
		if slices.Contains(observations, date) {
			builder.observe(date)
		}
		if slices.Contains(exercises, date) {
			builder.exercise(date, callable)
		}
		if len(builder.faults) > 0 && (len(exercises) == 0 || date >= exercises[0]) {
			return nil, errors.Join(slices.Collect(maps.Values(builder.faults))...)
		}
	}
	first := builder.contract.End()
	for _, flow := range builder.contract.Flows {
		first = min(first, flow.Time)
	}
	builder.contract.FirstCash = new(slices.Min(append(slices.Clone(exercises), first)))
	if callable {
		err = b.addHedges(builder.contract)
	}
	return builder.contract, err
}

// dates returns the exercise and observation dates.
func (t *formulaTerms) dates(tenor []float64) (exercises, observations []float64, err error) {
	switch {
	case t.Payoff == "" && t.Cashflow == "":
		return nil, nil, sdk.Invalid("", "needs a payoff, a cashflow or both")
	case t.Payoff != "" && t.Exercise == nil:
		return nil, nil, sdk.Invalid("", "needs exercise: the time or times at which the payoff is due")
	case t.Payoff == "" && t.Exercise != nil:
		return nil, nil, sdk.Invalid("exercise", "needs a payoff; write payoff: 0 for a right to cancel the cash flows")
	case t.Exercise == nil && t.Observe == nil:
		return nil, nil, sdk.Invalid("", "needs observe: the times at which the cash flow is paid")
	case t.Observe != nil && t.Cashflow == "" && t.Carry == nil:
		return nil, nil, sdk.Invalid("observe", "has no effect without carry or cashflow; add one, or remove it")
	}
	if t.Exercise != nil {
		if exercises, err = snappedDates(t.Exercise, "exercise", tenor); err != nil {
			return nil, nil, err
		}
	}
	if t.Observe == nil {
		return exercises, exercises, nil
	}
	if observations, err = snappedDates(t.Observe, "observe", slices.Concat(exercises, tenor)); err != nil {
		return nil, nil, err
	}
	if last := slices.Max(observations); t.Cashflow == "" && last > slices.Max(exercises) {
		err = sdk.Invalid("observe", "at %g comes after the last exercise date, %g, and has no effect; end it by then", last, slices.Max(exercises))
	}
	return exercises, observations, err
}

func snappedDates(s *schedule, key string, known []float64) ([]float64, error) {
	dates, err := s.dates(key, nil, nil)
	dates = slices.Clone(dates)
	for i, date := range dates {
		dates[i], _ = snap(date, known)
	}
	return dates, err
}

func (t *formulaTerms) checkNames(b *Book) error {
	var faults []error
	identifier := regexp.MustCompile(`^[\pL_][\pL\d_]*$`)
	taken := (&scope{book: b}).Names()
	for i, value := range t.Carry {
		key := fmt.Sprintf("carry[%d].name", i)
		switch {
		case !identifier.MatchString(value.Name):
			faults = append(faults, sdk.Invalid(key, "%q cannot stand in a formula; use letters, digits and _", value.Name))
		case slices.Contains(taken, value.Name):
			faults = append(faults, sdk.Invalid(key, "%q is taken; choose another name", value.Name))
		}
		taken = append(taken, value.Name)
	}
	return errors.Join(faults...)
}

// compile returns a formula's value on a date. After a fault it returns zero, so that others are found too.
func (f *formulaBuilder) compile(key, source string, t float64) graph.Node {
	node, err := formula.Compile(f.book.Graph, source, &scope{book: f.book, time: t, carried: f.carried})
	if err == nil {
		return node
	}
	if f.faults[key] == nil {
		f.faults[key] = sdk.Invalid(key, "%v", err)
	}
	return f.book.Graph.Const(0)
}

func (f *formulaBuilder) observe(t float64) {
	for i, value := range f.terms.Carry {
		f.carried[value.Name] = f.compile(fmt.Sprintf("carry[%d].update", i), value.Update, t)
	}
	if f.terms.Cashflow != "" {
		f.pay(t, f.compile("cashflow", f.terms.Cashflow, t))
	}
}

func (f *formulaBuilder) pay(t float64, amount graph.Node) {
	f.contract.Flows = append(f.contract.Flows, Flow{t, amount.Mul(f.book.deflator(t)).Scale(f.terms.Notional)})
}

func (f *formulaBuilder) exercise(t float64, callable bool) {
	payoff := f.compile("payoff", f.terms.Payoff, t)
	if !callable {
		f.pay(t, payoff)
		return
	}
	unit := f.book.deflator(t).Scale(f.terms.Notional)
	exercise := Exercise{Time: t, Value: payoff.Mul(unit), Unit: unit}
	for i, source := range f.terms.Regressors {
		exercise.Regressors = append(exercise.Regressors, f.compile(fmt.Sprintf("regressors[%d]", i), source, t))
	}
	if f.terms.Regressors == nil {
		exercise.Regressors = f.defaultRegressors(t, payoff)
	}
	f.contract.Exercises = append(f.contract.Exercises, exercise)
}
