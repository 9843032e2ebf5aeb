package sdk

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

// incoming is a call that is being served.
type incoming struct {
	*wire.Call
	instance any
	blocks   wire.Unpacker
	reply    *wire.Reply
}

func (c *incoming) in(b *wire.Block) Block  { return Block(c.blocks.In(b)) }
func (c *incoming) out(b *wire.Block) Block { return Block(c.blocks.Out(b)) }

// dispatch turns a message into a request, and hands it to the plugin's own code.
func (s *service) dispatch(ctx context.Context, c *incoming) error {
	switch method := c.Method.(type) {
	case *wire.Call_Prepare:
		return s.prepare(ctx, c, method.Prepare)
	case *wire.Call_Watch:
		return s.watch(ctx, c.Instance, method.Watch)
	case *wire.Call_Drift:
		return invoke(ctx, c, Drifter.Drift, c.stateRequest(method.Drift))
	case *wire.Call_Diffusion:
		return invoke(ctx, c, Diffuser.Diffusion, c.stateRequest(method.Diffusion))
	case *wire.Call_ToWorking:
		return invoke(ctx, c, Transformer.ToWorking, c.stateRequest(method.ToWorking))
	case *wire.Call_FromWorking:
		return invoke(ctx, c, Transformer.FromWorking, c.stateRequest(method.FromWorking))
	case *wire.Call_Observe:
		return c.eachDate(ctx, method.Observe, c.observe)
	case *wire.Call_ObserveAdjoint:
		return c.eachDate(ctx, method.ObserveAdjoint, c.observeAdjoint)
	case *wire.Call_Sample:
		return c.sample(ctx, method.Sample)
	case *wire.Call_SampleAdjoint:
		return c.sampleAdjoint(ctx, method.SampleAdjoint)
	case *wire.Call_LogDensity:
		return c.logDensity(ctx, method.LogDensity)
	case *wire.Call_LogDensityGradient:
		return c.logDensityGradient(ctx, method.LogDensityGradient)
	case *wire.Call_Train:
		return c.train(ctx, method.Train)
	case *wire.Call_Decide:
		return c.decide(ctx, method.Decide)
	}
	return errors.New("the call is unknown; build the plugin with a newer sdk")
}

// invoke calls a method of the instance, unless the request's blocks were faulty.
func invoke[Interface, Request any](ctx context.Context, c *incoming,
	method func(Interface, context.Context, *Request) error, req *Request,
) error {
	if err := c.blocks.Err(); err != nil {
		return err
	}
	instance, ok := c.instance.(Interface)
	if !ok {
		return fmt.Errorf("instance %d is no %v", c.Instance, reflect.TypeFor[Interface]())
	}
	return method(instance, ctx, req)
}

func (c *incoming) stateRequest(call *wire.StateCall) *StateRequest {
	return &StateRequest{Time: call.Time, State: c.in(call.State), Out: c.out(call.Out)}
}

func (c *incoming) eachDate(ctx context.Context, call *wire.Observe,
	serve func(context.Context, ObserveRequest, *wire.ObserveDate) error,
) error {
	watched, ok := c.instance.(*observer)
	if !ok {
		return fmt.Errorf("instance %d is no observer", c.Instance)
	}
	c.instance = watched.model
	for _, date := range call.Dates {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := serve(ctx, watched.dates[date.Index], date); err != nil {
			return err
		}
	}
	return nil
}

func (c *incoming) observe(ctx context.Context, req ObserveRequest, date *wire.ObserveDate) error {
	req.State, req.Out = c.in(date.State), c.out(date.Out)
	if err := invoke(ctx, c, Model.Observe, &req); err != nil {
		return refusal{err}
	}
	return nil
}

func (c *incoming) observeAdjoint(ctx context.Context, req ObserveRequest, date *wire.ObserveDate) error {
	return invoke(ctx, c, ObserveAdjointer.ObserveAdjoint, &ObserveAdjointRequest{
		ID: req.ID, Time: req.Time, Observables: req.Observables,
		State: c.in(date.State), Seed: c.in(date.Seed), Gradient: c.out(date.Out),
	})
}

func (c *incoming) sample(ctx context.Context, call *wire.Sample) error {
	return invoke(ctx, c, Sampler.Sample, &SampleRequest{
		Start: c.in(call.Start), Normals: c.in(call.Normals),
		States: c.out(call.States), LogDensity: c.out(call.LogDensity).Data,
	})
}

func (c *incoming) sampleAdjoint(ctx context.Context, call *wire.SampleAdjoint) error {
	return invoke(ctx, c, SampleAdjointer.SampleAdjoint, &SampleAdjointRequest{
		Start: c.in(call.Start), Normals: c.in(call.Normals), States: c.in(call.States),
		Seed: c.in(call.Seed), LogDensitySeed: c.in(call.LogDensitySeed).Data,
		Gradient: c.out(call.Gradient), TangentGradient: c.out(call.TangentGradient),
	})
}

func (c *incoming) logDensity(ctx context.Context, call *wire.LogDensity) error {
	return invoke(ctx, c, Density.LogDensity, &LogDensityRequest{
		From: c.in(call.Start), To: c.in(call.End), Out: c.out(call.Out).Data,
	})
}

func (c *incoming) logDensityGradient(ctx context.Context, call *wire.LogDensityGradient) error {
	return invoke(ctx, c, DensityGradienter.LogDensityGradient, &LogDensityGradientRequest{
		From: c.in(call.Start), To: c.in(call.End),
		FromGradient: c.out(call.StartGradient), ToGradient: c.out(call.EndGradient),
	})
}

func (c *incoming) exerciseDate(date *wire.ExerciseDate) ExerciseDate {
	return ExerciseDate{
		Value: c.in(date.Value).Data, Unit: c.in(date.Unit).Data,
		European: c.in(date.European).Data, Regressors: c.in(date.Regressors),
	}
}

func (c *incoming) train(ctx context.Context, call *wire.Train) error {
	dates := make([]TrainingDate, len(call.Dates))
	for d, date := range call.Dates {
		dates[d] = TrainingDate{ExerciseDate: c.exerciseDate(date), Flow: c.in(date.Flow).Data, Gains: c.in(date.Gains)}
	}
	return invoke(ctx, c, func(policy Policy, ctx context.Context, req *TrainRequest) (err error) { //nolint:revive // It stands in for a method.
		c.reply.Rule, err = policy.Train(ctx, req)
		return err
	}, &TrainRequest{Dates: dates})
}

func (c *incoming) decide(ctx context.Context, call *wire.Decide) error {
	dates := make([]ExerciseDate, len(call.Dates))
	for d, date := range call.Dates {
		dates[d] = c.exerciseDate(date)
	}
	return invoke(ctx, c, Policy.Decide, &DecideRequest{
		Rule: call.Rule, First: int(call.First), Dates: dates, Stop: c.out(call.Stop).Data,
	})
}
