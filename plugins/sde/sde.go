// Package sde is the model whose equations are formulas in the pipeline file. It reads their form to choose
// working coordinates, and to declare all that makes samplers and densities fast.
package sde

import (
	"context"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/modelkit"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Plugin returns the sde plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:  "sde",
		Doc:   "A diffusion written as formulas in the pipeline file, such as CEV, CIR, Heston or SABR.",
		Roles: []sdk.Role{sdk.AsModel(build)},
	}
}

type settings struct {
	Rate        string                `setting:"rate" default:"0" unit:"formula" doc:"The short rate that discounts payments: a number, a parameter, or a formula in t and the states."`
	Parameters  map[string]float64    `setting:"parameters" unit:"rate" doc:"Numbers that formulas use by name, and that Greeks can be taken to."`
	States      []stateSettings       `setting:"states,required" doc:"One equation, dX = drift dt + diffusion dW, for each state X."`
	Correlation *modelkit.Correlation `setting:"correlation" doc:"The correlation of the drivers W, one for each state with a diffusion: one number for every pair, or a matrix. 0 if left out."`
}

type stateSettings struct {
	Name      string  `setting:"name,required" doc:"The name that formulas and Deltas use."`
	Initial   float64 `setting:"initial,required" unit:"rate" doc:"Today's value."`
	Drift     string  `setting:"drift" default:"0" unit:"formula" doc:"The drift under the pricing measure: a formula in t, the states and the parameters."`
	Diffusion *string `setting:"diffusion" unit:"formula" doc:"What multiplies the state's own driver: a formula like the drift. Without it, the state has no driver."`
}

type model struct {
	*modelkit.Observer
	info sdk.ModelInfo
	// Each program takes the states and then the time.
	drift, diffusion, toWorking, fromWorking *graph.Program
}

func build(_ context.Context, s settings, req *sdk.ModelRequest) (sdk.Model, error) {
	sys, err := newSystem(&s)
	if err != nil {
		return nil, err
	}
	coordinates, notFlatBecause := sys.chooseCoordinates(req.Flatten)
	working := sys.transform(coordinates)
	market := newMarket(sys, coordinates)

	info := working.describe(notFlatBecause)
	info.Observables, info.Martingales, info.Parameters = market.declared, market.martingales(), s.parameters()
	// A path that crosses a jump of a coefficient ends elsewhere, which no derivative along it sees.
	jumps, unseen := sys.jumps()
	for k := range info.Observables {
		info.Observables[k].Jumps = jumps
	}
	if unseen {
		info.Warnings = append(info.Warnings, "a coefficient jumps at times that steps do not end on, which biases the results; "+
			"compare t with numbers, as in 1 < t < 1.01")
	}
	m := &model{Observer: modelkit.NewObserver(len(coordinates), market.observeAll), info: info}

	var toWorking, fromWorking []graph.Node
	for i, c := range coordinates {
		toWorking, fromWorking = append(toWorking, c.working(sys.x[i])), append(fromWorking, c.natural(sys.x[i]))
	}
	m.toWorking, m.fromWorking = sys.compile(sys.x, toWorking), sys.compile(sys.x, fromWorking)
	m.drift, m.diffusion = sys.compile(working.y, working.drift), sys.compile(working.y, working.matrix())
	return m, nil
}

func (m *model) Describe() sdk.ModelInfo { return m.info }

func (m *model) Drift(_ context.Context, req *sdk.StateRequest) error { return m.run(m.drift, req) }

func (m *model) Diffusion(_ context.Context, req *sdk.StateRequest) error {
	return m.run(m.diffusion, req)
}

func (m *model) ToWorking(_ context.Context, req *sdk.StateRequest) error {
	return m.run(m.toWorking, req)
}

func (m *model) FromWorking(_ context.Context, req *sdk.StateRequest) error {
	return m.run(m.fromWorking, req)
}

func (m *model) run(program *graph.Program, req *sdk.StateRequest) error {
	var times []float64
	if m.info.TimeDependent {
		time := req.Time
		if len(m.info.Periods) > 0 {
			time += sdk.SameTime // the start of a period belongs to it, whether the formula says t < 1 or t <= 1
		}
		times = slices.Repeat([]float64{time}, req.State.Paths)
	}
	program.Run(req.Out.Cols(), append(req.State.Cols(), times))
	return nil
}
