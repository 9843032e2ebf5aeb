// A Wentzel density. As it stands it is the Gaussian with frozen coefficients, Normal(y − x − b(x)·t; 0, σσᵀ·t).
package main

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/wentzel-mc/wentzel/sdk"
	"github.com/wentzel-mc/wentzel/sdk/vec"
)

// Wentzel checks a pipeline against these tags before it calls build.
type settings struct {
	Normalise bool `setting:"normalise" default:"false" doc:"Divides the weights by their mean."`
}

func main() {
	sdk.Serve(sdk.Plugin{Name: "PLUGIN_NAME", Doc: "A Gaussian density.", Roles: []sdk.Role{sdk.AsDensity(build)}})
}

type density struct {
	settings
	model         sdk.Dynamics
	states        []sdk.State
	start, length float64
	// moving lists the states that move during the step. Their covariance is L·Lᵀ, and whiten is L⁻¹.
	moving  []int
	whiten  mat.TriDense
	logPeak float64
}

// build does what all paths share, and refuses a model that it cannot serve.
func build(_ context.Context, s settings, req *sdk.DensityRequest) (sdk.Density, error) {
	info := req.Model.Describe()
	if info.Loadings == nil {
		return nil, sdk.Invalid("", "needs a model whose diffusion is constant; step this one with logeuler")
	}
	d := &density{settings: s, model: req.Model, states: info.States, start: req.Start, length: req.End - req.Start}
	var loadings []float64
	for i, scale := range info.PeriodAt(req.Start).Scale {
		if scale != 0 {
			d.moving = append(d.moving, i)
			for _, loading := range info.Loadings[i] {
				loadings = append(loadings, scale*loading)
			}
		}
	}
	if n := len(d.moving); n == 0 || n > info.Factors || !d.factorise(mat.NewDense(n, info.Factors, loadings)) {
		return nil, sdk.Invalid("", "needs a model whose covariance has full rank; step this one with logeuler")
	}
	return d, nil
}

func (d *density) factorise(sigma mat.Matrix) (fullRank bool) {
	var covariance mat.SymDense
	covariance.SymOuterK(d.length, sigma)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(&covariance) {
		return false
	}
	d.logPeak = -(cholesky.LogDet() + float64(len(d.moving))*math.Log(2*math.Pi)) / 2
	var root mat.TriDense
	cholesky.LTo(&root)
	return d.whiten.InverseTri(&root) == nil
}

// DescribeDensity promises an order of accuracy, which conformance measures.
func (d *density) DescribeDensity() sdk.DensityInfo {
	return sdk.DensityInfo{Order: 0, Normalise: d.Normalise}
}

// LogDensity fills an entry for each path. From and To have a column for each state.
func (d *density) LogDensity(ctx context.Context, req *sdk.LogDensityRequest) error {
	surprise := sdk.NewBlock(req.From.Columns, req.From.Paths)
	if err := d.model.Drift(ctx, &sdk.StateRequest{Time: d.start, State: req.From, Out: surprise}); err != nil {
		return err
	}
	for i, column := range surprise.Cols() {
		vec.Axpy(column, d.length, column, req.From.Col(i))
		vec.Axpy(column, -1, column, req.To.Col(i))
	}
	for p := range req.Out {
		req.Out[p] = d.logPeak
	}
	z := make([]float64, req.From.Paths)
	for row, i := range d.moving {
		clear(z)
		for column, l := range d.moving[:row+1] {
			vec.Axpy(z, d.whiten.At(row, column), surprise.Col(l), z)
		}
		for p, y := range req.To.Col(i) {
			req.Out[p] -= z[p] * z[p] / 2
			if outside(d.states[i], y) {
				req.Out[p] = math.Inf(-1)
			}
		}
	}
	return nil
}

func outside(state sdk.State, y float64) bool {
	return state.Lower != nil && y <= *state.Lower || state.Upper != nil && y >= *state.Upper
}
