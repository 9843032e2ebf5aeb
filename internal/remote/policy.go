package remote

import (
	"context"
	"fmt"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Policy is an [sdk.Policy] in a plugin's process.
type Policy struct {
	instance *instance
	info     sdk.PolicyInfo
}

// NewPolicy builds a policy from its settings, which reach the plugin as they are.
func (p *Plugin) NewPolicy(ctx context.Context, settingsJSON []byte, request sdk.PolicyRequest) (_ *Policy, err error) {
	policy := &Policy{}
	policy.instance, err = p.prepare(ctx, &wire.Prepare{Role: "policy", Settings: settingsJSON}, request, nil,
		&policy.info, func(Capabilities) error { return checkPolicy(policy.info) })
	if err != nil {
		return nil, err
	}
	return policy, nil
}

// Describe is that of [sdk.Policy].
func (p *Policy) Describe() sdk.PolicyInfo { return p.info }

// Train is that of [sdk.Policy].
func (p *Policy) Train(ctx context.Context, req *sdk.TrainRequest) ([]byte, error) {
	reply, err := p.instance.call(ctx, "Train", func(o *operands) *wire.Call {
		call := &wire.Train{Dates: make([]*wire.ExerciseDate, len(req.Dates))}
		for d, date := range req.Dates {
			o.paths = len(req.Dates[0].Value)
			call.Dates[d] = o.exerciseDate(date.ExerciseDate)
			call.Dates[d].Flow, call.Dates[d].Gains = o.list("Flow", date.Flow), o.in("Gains", date.Gains, anyColumns)
		}
		return &wire.Call{Method: &wire.Call_Train{Train: call}}
	})
	if err != nil {
		return nil, err
	}
	if len(reply.Rule) > longestRule {
		return nil, &CallError{
			Plugin: p.instance.plugin.program.Name, Call: "Train",
			Err: fmt.Errorf("its rule has %d bytes; the limit is %d", len(reply.Rule), longestRule),
		}
	}
	return reply.Rule, nil
}

// Decide is that of [sdk.Policy].
func (p *Policy) Decide(ctx context.Context, req *sdk.DecideRequest) error {
	_, err := p.instance.call(ctx, "Decide", func(o *operands) *wire.Call {
		o.paths = len(req.Stop)
		call := &wire.Decide{Rule: req.Rule, First: uint32(req.First), Dates: make([]*wire.ExerciseDate, len(req.Dates))}
		for d, date := range req.Dates {
			call.Dates[d] = o.exerciseDate(date)
		}
		call.Stop = o.out(result{name: "Stop", block: requiredColumn(req.Stop), indices: len(req.Dates) + 1}, 1)
		return &wire.Call{Method: &wire.Call_Decide{Decide: call}}
	})
	return err
}

func (o *operands) exerciseDate(date sdk.ExerciseDate) *wire.ExerciseDate {
	return &wire.ExerciseDate{
		Value: o.list("Value", date.Value), Unit: o.list("Unit", date.Unit),
		European: o.list("European", date.European), Regressors: o.in("Regressors", date.Regressors, anyColumns),
	}
}
