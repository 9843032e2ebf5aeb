package bermudan

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

const ruleVersion = 1

// rule is a trained policy, as it is saved.
type rule struct {
	Version int        `json:"version"`
	Dates   []dateRule `json:"dates"`
}

// dateRule says when to exercise on one date. At most one of Always, Threshold and Stages is set; with none,
// the holder goes on. Without flows, the exercise value must be positive too.
type dateRule struct {
	// Always exercises whenever the value is positive.
	Always bool `json:"always,omitempty"`
	// Threshold is the least (Value − European)/Unit at which to exercise.
	Threshold *float64 `json:"threshold,omitempty"`
	// Stages estimate the premium of going on over exercising, per unit. Exercise is where it is negative.
	Stages []stage `json:"stages,omitempty"`
	// Regressors is the number of regressors that the stages were fitted to.
	Regressors int `json:"regressors,omitempty"`
}

// inputs returns the columns that the rule reads: Value, Unit, and then the European or the regressors.
func (d dateRule) inputs(date sdk.ExerciseDate) ([][]float64, error) {
	in := [][]float64{date.Value, date.Unit}
	switch {
	case d.Threshold != nil:
		return append(in, date.European), nil
	case len(d.Stages) == 0:
		return in, nil
	case date.Regressors.Columns != d.Regressors:
		return nil, fmt.Errorf("has %d regressors, but the rule was trained on %d", date.Regressors.Columns, d.Regressors)
	}
	return append(in, date.Regressors.Cols()...), nil
}

// compile returns the program that maps the inputs to 1 for exercise and 0 for going on. It passes NaN on.
func (d dateRule) compile() *graph.Program {
	g := graph.New()
	in := g.Inputs(2)
	value, unit := in[0], in[1]
	var exercise graph.Node
	switch {
	case d.Threshold != nil:
		in = append(in, g.Input())
		exercise = g.Const(*d.Threshold).LessEq(value.Sub(in[2]).Div(unit))
	case len(d.Stages) > 0:
		in = append(in, g.Inputs(d.Regressors)...)
		state := append([]graph.Node{value.Div(unit)}, in[2:]...)
		premium := d.Stages[0].premium(g, state)
		for _, s := range d.Stages[1:] {
			premium = premium.Abs().LessEq(g.Const(s.Band)).Select(s.premium(g, state), premium)
		}
		exercise = premium.Less(g.Const(0))
	case d.Always:
		exercise = g.Const(0).Less(value)
	default:
		exercise = g.Const(0)
	}
	return g.Compile(in, []graph.Node{exercise})
}

// stage is one estimate of the premium.
type stage struct {
	// Band limits a stage to the states in which the estimate before it is at most this far from zero.
	Band float64 `json:"band,omitempty"`
	basis
	Coefficients []float64 `json:"coefficients"`
}

func (s stage) premium(g *graph.Graph, state []graph.Node) graph.Node {
	return combine(g, s.Coefficients, s.evaluate(g, state))
}

// combine returns Σ coefficients[i]·terms[i].
func combine(g *graph.Graph, coefficients []float64, terms []graph.Node) graph.Node {
	return g.Linear([][]float64{coefficients}, nil, terms)[0]
}

// parseRule reads a saved rule, and checks that it can be applied by the policy.
func (p *policy) parseRule(data []byte) (rule, error) {
	var r rule
	if err := json.Unmarshal(data, &r); err != nil {
		return r, fmt.Errorf("the exercise rule cannot be read; train it again: %w", err)
	}
	if r.Version != ruleVersion {
		return r, fmt.Errorf("the exercise rule has version %d, not %d; train it again", r.Version, ruleVersion)
	}
	if len(r.Dates) != len(p.product.Dates) {
		return r, fmt.Errorf("the exercise rule has %d dates and the product %d; train it again",
			len(r.Dates), len(p.product.Dates))
	}
	for index, date := range r.Dates {
		if err := p.checkDateRule(date); err != nil {
			return r, fmt.Errorf("the exercise rule for date %d %w; train it again", index, err)
		}
	}
	return r, nil
}

func (p *policy) checkDateRule(date dateRule) error {
	if date.Threshold != nil && !p.info.Europeans || len(date.Stages) > 0 && !p.info.Regressors {
		return errors.New("was trained with another setting of rule")
	}
	for _, s := range date.Stages {
		if date.Regressors < 0 || len(s.Coefficients) != len(s.Terms) || !s.fits(1+date.Regressors) {
			return errors.New("is damaged")
		}
	}
	return nil
}
