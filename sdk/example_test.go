package sdk_test

import (
	"context"
	"fmt"
	"math"

	"github.com/wentzel-mc/wentzel/sdk"
)

// bachelier is an asset with dS = σ dW, and no interest.
type bachelier struct {
	Spot       float64 `setting:"spot,required" doc:"Today's price."`
	Volatility float64 `setting:"volatility,required" above:"0" doc:"In currency, per root of a year."`
}

func (m bachelier) Describe() sdk.ModelInfo {
	return sdk.ModelInfo{
		States:      []sdk.State{{Name: "S", Initial: m.Spot}},
		Factors:     1,
		Loadings:    [][]float64{{m.Volatility}},
		Separable:   &sdk.Separable{Offset: []float64{0}},
		Observables: []sdk.ObservableInfo{{Name: "S"}, {Name: sdk.Numeraire}},
	}
}

func (bachelier) Observe(_ context.Context, req *sdk.ObserveRequest) error {
	for c, observable := range req.Observables {
		if out := req.Out.ColumnRange(c, c+1); observable.Name == sdk.Numeraire {
			out.Fill([]float64{1})
		} else {
			out.CopyFrom(req.State)
		}
	}
	return nil
}

// This is the whole main function of a model plugin.
func ExampleServe() {
	sdk.Serve(sdk.Plugin{
		Name: "bachelier",
		Doc:  "An asset with normal returns.",
		Roles: []sdk.Role{sdk.AsModel(func(_ context.Context, m bachelier, _ *sdk.ModelRequest) (sdk.Model, error) {
			return m, nil
		})},
	})
}

// A model is tested by calling it with blocks.
func ExampleModel() {
	state, out := sdk.NewBlock(1, 3), sdk.NewBlock(2, 3)
	copy(state.Col(0), []float64{90, 100, 110})
	err := bachelier{Spot: 100, Volatility: 20}.Observe(context.Background(), &sdk.ObserveRequest{
		Time: 1, Observables: []sdk.Observable{{Name: "S"}, {Name: sdk.Numeraire}}, State: state, Out: out,
	})
	fmt.Println(out.Cols(), err)
	// Output: [[90 100 110] [1 1 1]] <nil>
}

// Declarations give a drift, here 1 + g·(−0.5)·g·exp(y), and a diffusion. Both change after two years.
func ExampleDeclared() {
	model := sdk.Declared(sdk.ModelInfo{
		States:    []sdk.State{{Name: "y"}},
		Factors:   1,
		Loadings:  [][]float64{{0.25}},
		Separable: &sdk.Separable{Offset: []float64{1}, Coupling: [][]float64{{-0.5}}, F: []string{"exp(y)"}},
		Periods:   []sdk.Period{{Start: 0}, {Start: 2, Scale: []float64{3}, Gain: []float64{2}}},
	})
	state, drift, diffusion := sdk.NewBlock(1, 2), sdk.NewBlock(1, 2), sdk.NewBlock(1, 2)
	copy(state.Col(0), []float64{0, math.Log(3)})
	for _, time := range []float64{0, 2} {
		_ = model.Drift(context.Background(), &sdk.StateRequest{Time: time, State: state, Out: drift})
		_ = model.Diffusion(context.Background(), &sdk.StateRequest{Time: time, State: state, Out: diffusion})
		fmt.Printf("%.2f %.2f\n", drift.Col(0), diffusion.Col(0))
	}
	// Output:
	// [0.50 -0.50] [0.25 0.25]
	// [-1.00 -5.00] [0.75 0.75]
}

// Views share the numbers of their block.
func ExampleBlock() {
	block := sdk.NewBlock(3, 4)
	block.ColumnRange(1, 3).PathRange(2, 4).Fill([]float64{7, 8})
	fmt.Println(block.Cols())
	// Output: [[0 0 0 0] [0 0 7 7] [0 0 8 8]]
}

func ExampleExpand() {
	fmt.Println(sdk.Expand("volatility", []float64{0.2}, 3))
	fmt.Println(sdk.Expand("volatility", []float64{0.2, 0.3}, 3))
	// Output:
	// [0.2 0.2 0.2] <nil>
	// [] volatility: has 2 entries; give one number, or a list of 3
}
