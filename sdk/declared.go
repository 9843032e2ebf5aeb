package sdk

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/formula"
	"github.com/wentzel-mc/wentzel/internal/graph"
)

// Declared returns the dynamics that a model's declarations alone give: the drift from Separable, the
// diffusion from Loadings, and working coordinates equal to the natural ones. A call for something that is
// not declared fails. It lets a sampler or a density be tested without a model plugin.
func Declared(info ModelInfo) Dynamics { return &declared{info: info} }

type declared struct {
	info ModelInfo
	// drifts holds a *graph.Program for the start of each period that has been asked for.
	drifts sync.Map
}

func (d *declared) Describe() ModelInfo { return d.info }

func (d *declared) Drift(_ context.Context, req *StateRequest) error {
	if d.info.Separable == nil {
		return errors.New("the model declares no separable drift")
	}
	period := d.info.PeriodAt(req.Time)
	program, found := d.drifts.Load(period.Start)
	if !found {
		compiled, err := compileDrift(d.info.Separable, period)
		if err != nil {
			return err
		}
		program, _ = d.drifts.LoadOrStore(period.Start, compiled)
	}
	program.(*graph.Program).Run(req.Out.Cols(), req.State.Cols())
	return nil
}

// compileDrift builds b_i = v_i + Σ_l g_i Coupling[i][l] g_l F_l(y_l).
func compileDrift(drift *Separable, period Period) (*graph.Program, error) {
	g := graph.New()
	states := g.Inputs(len(period.Offset))
	var terms []graph.Node
	matrix := make([][]float64, len(states))
	for l, source := range drift.F {
		if period.Gain[l] == 0 {
			continue
		}
		term, err := formula.Compile(g, source, formula.Variables{"y": states[l]})
		if err != nil {
			return nil, fmt.Errorf("the model's Separable.F[%d]: %w", l, err)
		}
		terms = append(terms, term)
		for i := range matrix {
			matrix[i] = append(matrix[i], period.Gain[i]*drift.Coupling[i][l]*period.Gain[l])
		}
	}
	if terms != nil {
		return g.Compile(states, g.Linear(matrix, period.Offset, terms)), nil
	}
	for _, offset := range period.Offset {
		terms = append(terms, g.Const(offset))
	}
	return g.Compile(states, terms), nil
}

func (d *declared) Diffusion(_ context.Context, req *StateRequest) error {
	if d.info.Loadings == nil {
		return errors.New("the model declares no loadings")
	}
	scale := d.info.PeriodAt(req.Time).Scale
	values := make([]float64, 0, req.Out.Columns)
	for i, row := range d.info.Loadings {
		for _, loading := range row {
			values = append(values, scale[i]*loading)
		}
	}
	req.Out.Fill(values)
	return nil
}

func (*declared) ToWorking(_ context.Context, req *StateRequest) error {
	req.Out.CopyFrom(req.State)
	return nil
}

func (d *declared) FromWorking(ctx context.Context, req *StateRequest) error {
	return d.ToWorking(ctx, req)
}
