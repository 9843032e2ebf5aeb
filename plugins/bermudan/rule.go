package bermudan

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/wentzel-mc/wentzel/internal/graph"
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
	Always bool `json:"always,omitempty"`
	// Threshold is the least (Value − European)/Unit at which to exercise.
	Threshold *float64 `json:"threshold,omitempty"`
	// Stages estimate the premium of going on over exercising, per unit. Exercise is where it is negative.
	Stages []stage `json:"stages,omitempty"`
	// Regressors is the number of regressors that the stages were fitted to.
	Regressors int `json:"regressors,omitempty"`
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
