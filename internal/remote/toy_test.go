package remote

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"time"

	"github.com/wentzel-mc/wentzel/sdk"
)

// toySettings also say how an instance misbehaves.
type toySettings struct {
	Rate     float64 `setting:"rate" default:"0.5" min:"0" doc:"The speed of mean reversion."`
	Declared bool    `setting:"declared" doc:"Declares the drift."`
	Fault    string  `setting:"fault" doc:"What goes wrong."`
	In       string  `setting:"in" doc:"The method in which it does."`
	Once     string  `setting:"once" doc:"A file that the fault creates, and that prevents it."`
}

// toy has every role. Its model has two log states, with drift -rate·y and unit diffusion.
func toy() sdk.Plugin {
	return sdk.Plugin{Name: "toy", Doc: "Serves tests.", Version: "1.2", Roles: []sdk.Role{
		sdk.AsModel(func(ctx context.Context, s toySettings, _ *sdk.ModelRequest) (sdk.Model, error) {
			return toyModel{s}, s.misbehave(ctx, "Prepare", nil)
		}),
		sdk.AsSampler(func(_ context.Context, s toySettings, req *sdk.SamplerRequest) (sdk.Sampler, error) {
			return toySampler{s, req}, nil
		}),
		sdk.AsDensity(func(_ context.Context, s toySettings, _ *sdk.DensityRequest) (sdk.Density, error) {
			return toyDensity{s}, nil
		}),
		sdk.AsPolicy(func(_ context.Context, s toySettings, _ *sdk.PolicyRequest) (sdk.Policy, error) {
			return toyPolicy{s}, nil
		}),
	}}
}

func (s toySettings) misbehave(ctx context.Context, method string, out []float64) error {
	if s.In != method {
		return nil
	}
	if s.Once != "" && !firstTime(s.Once) {
		return nil
	}
	switch s.Fault {
	case "exit":
		clear(out)
		fmt.Println("last words")
		os.Exit(3)
	case "kill", "stop":
		clear(out)
		signalSelf(s.Fault)
	case "hang":
		fmt.Println("hanging")
		time.Sleep(time.Hour)
	case "wait":
		fmt.Println("waiting")
		<-ctx.Done()
	case "work":
		out[0] = work()
	case "panic":
		panic("out of its depth")
	case "error":
		return errors.New("it will not do")
	case "nan", "inf", "-inf", "half", "nine":
		out[2] = map[string]float64{"nan": math.NaN(), "inf": math.Inf(1), "-inf": math.Inf(-1), "half": 0.5, "nine": 9}[s.Fault]
	}
	return nil
}

// work takes about as long as a typical call.
func work() (x float64) {
	for range 100_000 {
		x = math.FMA(x, 0.5, 1)
		x = math.FMA(x, 0.5, 1)
	}
	return x
}

func firstTime(marker string) bool {
	file, err := os.OpenFile(marker, os.O_CREATE|os.O_EXCL, 0o600)
	return err == nil && file.Close() == nil
}

func apply(out, in sdk.Block, f func(float64) float64) {
	for c := range out.Columns {
		column := out.Col(c)
		for p, x := range in.Col(c % in.Columns) {
			column[p] = f(x)
		}
	}
}

type toyModel struct{ toySettings }

func (m toyModel) Describe() sdk.ModelInfo {
	info := sdk.ModelInfo{
		States: []sdk.State{{Name: "a", Initial: 1}, {Name: "b", Initial: 2}}, Factors: 2,
		Observables: []sdk.ObservableInfo{{Name: sdk.Numeraire}, {Name: "scaled", Args: []string{"by"}}, {Name: "S", Size: 2}},
	}
	if m.Declared {
		info.Loadings = [][]float64{{1, 1}, {1, 1}}
		info.Separable = &sdk.Separable{Offset: []float64{0, 0}, Coupling: [][]float64{{-m.Rate, 0}, {0, -m.Rate}}, F: []string{"y", "y"}}
	}
	switch m.Fault {
	case "fickle":
		info.Warnings = []string{fmt.Sprint(os.Getpid())}
	case "shape":
		info.Loadings = [][]float64{{1, 1}, {1}}
	case "infinite":
		info.States[1].Initial = math.Inf(1)
	}
	return info
}

func (m toyModel) Drift(ctx context.Context, req *sdk.StateRequest) error {
	if m.Fault == "forget" {
		req.Out = req.Out.ColumnRange(0, 1)
	}
	apply(req.Out, req.State, func(y float64) float64 { return -m.Rate * y })
	return m.misbehave(ctx, "Drift", req.Out.Col(req.Out.Columns-1))
}

func (toyModel) Diffusion(_ context.Context, req *sdk.StateRequest) error {
	apply(req.Out, req.State, func(float64) float64 { return 1 })
	return nil
}

func (toyModel) ToWorking(_ context.Context, req *sdk.StateRequest) error {
	apply(req.Out, req.State, math.Log)
	return nil
}

func (toyModel) FromWorking(_ context.Context, req *sdk.StateRequest) error {
	apply(req.Out, req.State, math.Exp)
	return nil
}

// Observe gives time + by·y₀ for scaled(by), and the request's ID for the numeraire.
func (m toyModel) Observe(ctx context.Context, req *sdk.ObserveRequest) error {
	for c, observable := range req.Observables {
		value := func(float64) float64 { return float64(req.ID) }
		if observable.Name == "scaled" {
			if observable.Args[0] < 0 {
				return errors.New("scaled needs a positive argument")
			}
			value = func(y float64) float64 { return req.Time + observable.Args[0]*y }
		}
		apply(req.Out.ColumnRange(c, c+1), req.State, value)
	}
	if req.State.Paths == 1 {
		return nil
	}
	return m.misbehave(ctx, "Observe", req.Out.Col(0))
}

func (toyModel) ObserveAdjoint(_ context.Context, req *sdk.ObserveAdjointRequest) error {
	req.Gradient.Clear()
	apply(req.Gradient.ColumnRange(0, 1), req.Seed, func(seed float64) float64 { return seed * req.Observables[0].Args[0] })
	return nil
}

// toySampler gives start + drift + normal, and carries on if the model fails.
type toySampler struct {
	toySettings
	request *sdk.SamplerRequest
}

func (s toySampler) Describe() sdk.SamplerInfo {
	return sdk.SamplerInfo{Steps: []sdk.Step{{End: s.request.Dates[0], Drivers: 2}}, Tangents: true}
}

func (s toySampler) Sample(ctx context.Context, req *sdk.SampleRequest) error {
	req.States.Clear()
	_ = s.request.Model.Drift(ctx, &sdk.StateRequest{State: req.Start, Out: req.States})
	for c, column := range req.States.Cols() {
		for p := range column {
			column[p] += req.Start.Col(c)[p] + req.Normals.Col(c)[p]
		}
	}
	copy(req.LogDensity, req.Normals.Col(0))
	return s.misbehave(ctx, "Sample", req.States.Col(1))
}

// SampleAdjoint passes each input on to an output, to show that none is mixed up.
func (toySampler) SampleAdjoint(_ context.Context, req *sdk.SampleAdjointRequest) error {
	req.Gradient.CopyFrom(req.Seed)
	for c, source := range [][]float64{req.Start.Col(0), req.Normals.Col(0), req.States.Col(0), req.LogDensitySeed} {
		copy(req.TangentGradient.Col(c), source)
	}
	return nil
}

func (s toySampler) LogDensity(ctx context.Context, req *sdk.LogDensityRequest) error {
	return toyDensity{s.toySettings}.LogDensity(ctx, req)
}

type toyDensity struct{ toySettings }

func (toyDensity) DescribeDensity() sdk.DensityInfo { return sdk.DensityInfo{Order: 2} }

func (d toyDensity) LogDensity(ctx context.Context, req *sdk.LogDensityRequest) error {
	for p := range req.Out {
		req.Out[p] = req.To.Col(1)[p] - req.From.Col(0)[p]
	}
	return d.misbehave(ctx, "LogDensity", req.Out)
}

func (toyDensity) LogDensityGradient(_ context.Context, req *sdk.LogDensityGradientRequest) error {
	req.FromGradient.CopyFrom(req.To)
	req.ToGradient.CopyFrom(req.From)
	return nil
}

// toyPolicy's rule spells out its training data. It stops every path on the date that First gives.
type toyPolicy struct{ toySettings }

func (toyPolicy) Describe() sdk.PolicyInfo { return sdk.PolicyInfo{TrainingPaths: 7, Regressors: true} }

func (toyPolicy) Train(_ context.Context, req *sdk.TrainRequest) ([]byte, error) {
	return spellDates(req.Dates), nil
}

func spellDates(dates []sdk.TrainingDate) (text []byte) {
	for _, d := range dates {
		text = fmt.Append(text, d.Value, d.Unit, d.European, d.European == nil, d.Regressors.Cols(), d.Flow, d.Gains.Cols())
	}
	return text
}

func (p toyPolicy) Decide(ctx context.Context, req *sdk.DecideRequest) error {
	if string(req.Rule) != "rule" {
		return errors.New("the rule was lost")
	}
	for path := range req.Stop {
		req.Stop[path] = float64(req.First)
	}
	return p.misbehave(ctx, "Decide", req.Stop)
}
