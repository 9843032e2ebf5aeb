package bermudan

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Decide goes backward through the dates, keeping for each path the number of dates left until it exercises.
func (p *policy) Decide(_ context.Context, req *sdk.DecideRequest) error {
	rule, err := p.compiled(req.Rule)
	if err != nil {
		return err
	}
	if req.First < 0 || req.First+len(req.Dates) != len(rule.Dates) {
		return fmt.Errorf("%d dates from index %d do not end on the last of the product's %d",
			len(req.Dates), req.First, len(rule.Dates))
	}
	// The two buffers swap on each date, and the first date must write to Stop.
	later, wait := req.Stop, make([]float64, len(req.Stop))
	if len(req.Dates)%2 == 1 {
		later, wait = wait, later
	}
	clear(later)
	var in [][]float64
	for i, date := range slices.Backward(req.Dates) {
		index := req.First + i
		if err := p.checkShape(date, len(req.Stop)); err != nil {
			return fmt.Errorf("exercise date %d: %w", index, err)
		}
		in = append(in[:0], later, date.Value, date.Unit, date.European)
		if fitted := rule.Dates[index]; len(fitted.Stages) > 0 {
			if date.Regressors.Columns != fitted.Regressors {
				return fmt.Errorf("exercise date %d has %d regressors, but the rule was trained on %d",
					index, date.Regressors.Columns, fitted.Regressors)
			}
			in = append(in, date.Regressors.Cols()...)
		}
		rule.programs[index].Run([][]float64{wait}, in)
		later, wait = wait, later
	}
	if !kernel.Finite(req.Stop) {
		return errors.New("an exercise value, unit, European or regressor is not a number")
	}
	return nil
}

// checkShape checks that a date holds what the policy asked for, for every path.
func (p *policy) checkShape(date sdk.ExerciseDate, paths int) error {
	switch {
	case len(date.Value) != paths || len(date.Unit) != paths:
		return fmt.Errorf("%d values and %d units for %d paths", len(date.Value), len(date.Unit), paths)
	case p.info.Europeans && len(date.European) != paths:
		return fmt.Errorf("%d Europeans for %d paths", len(date.European), paths)
	case date.Regressors.Columns > 0 && date.Regressors.Paths != paths:
		return fmt.Errorf("regressors on %d paths, not %d", date.Regressors.Paths, paths)
	}
	return nil
}

// compile returns the program that maps the wait counted from the next date, Value, Unit, European and the
// regressors to the wait counted from this date.
func (d dateRule) compile(hasFlows bool) *graph.Program {
	g := graph.New()
	in := g.Inputs(4)
	later, value, unit, european := in[0], in[1], in[2], in[3]
	zero := g.Const(0)
	exercise := zero
	switch {
	case d.Always:
		exercise = g.Const(1)
	case d.Threshold != nil:
		exercise = g.Const(*d.Threshold).LessEq(value.Sub(european).Div(unit))
	case len(d.Stages) > 0:
		regressors := g.Inputs(d.Regressors)
		in = append(in, regressors...)
		state := append([]graph.Node{value.Div(unit)}, regressors...)
		premium := d.Stages[0].premium(g, state)
		for _, s := range d.Stages[1:] {
			premium = premium.Abs().LessEq(g.Const(s.Band)).Select(s.premium(g, state), premium)
		}
		exercise = premium.Less(zero)
	}
	if !hasFlows {
		exercise = zero.Less(value).Select(exercise, zero)
	}
	return g.Compile(in, []graph.Node{exercise.Select(zero, later.Shift(1))})
}

// cachedRules bounds the cache. A run applies one rule, or a few when its bumps train anew.
const cachedRules = 8

type compiledRule struct {
	rule
	source   []byte
	programs []*graph.Program
}

// ruleCache holds the rules compiled last, the oldest first.
type ruleCache struct {
	sync.Mutex
	rules []*compiledRule
}

func (p *policy) compiled(source []byte) (*compiledRule, error) {
	p.cache.Lock()
	defer p.cache.Unlock()
	for _, known := range p.cache.rules {
		if bytes.Equal(known.source, source) {
			return known, nil
		}
	}
	parsed, err := p.parseRule(source)
	if err != nil {
		return nil, err
	}
	compiled := &compiledRule{rule: parsed, source: bytes.Clone(source)}
	for _, date := range parsed.Dates {
		compiled.programs = append(compiled.programs, date.compile(p.product.HasFlows))
	}
	if len(p.cache.rules) == cachedRules {
		p.cache.rules = slices.Delete(p.cache.rules, 0, 1)
	}
	p.cache.rules = append(p.cache.rules, compiled)
	return compiled, nil
}
