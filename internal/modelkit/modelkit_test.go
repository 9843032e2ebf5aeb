package modelkit

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/black"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/testseed"
	"github.com/wentzel-mc/wentzel/sdk"
)

func TestMain(m *testing.M) { testseed.Main(m) }

func gram(rows [][]float64) [][]float64 {
	matrix := make([][]float64, len(rows))
	for i := range rows {
		for j := range rows {
			matrix[i] = append(matrix[i], floats.Dot(rows[i], rows[j]))
		}
	}
	return matrix
}

func TestLoadingsGiveBackTheMatrix(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, rank := rapid.IntRange(1, 8).Draw(t, "n"), rapid.IntRange(1, 10).Draw(t, "rank")
		rows := make([][]float64, n)
		for i := range rows {
			rows[i] = rapid.SliceOfN(rapid.Float64Range(-1, 1), rank, rank).Draw(t, "row")
			rows[i][i%rank] += 2
			floats.Scale(1/floats.Norm(rows[i], 2), rows[i])
		}
		want := gram(rows)
		loadings, err := Loadings(want)
		if err != nil {
			t.Fatal(err)
		}
		for i, row := range gram(loadings) {
			unused := loadings[i][:max(0, len(loadings[i])-(n-i))]
			if !floats.EqualApprox(row, want[i], 1e-9) || len(loadings[i]) > rank || floats.Norm(unused, 1) != 0 {
				t.Fatalf("row %d of %v gives %v, want %v", i, loadings, row, want[i])
			}
		}
	})
}

func TestBadCorrelationsAreExplained(t *testing.T) {
	for want, c := range map[string]Correlation{
		"has 1 rows":                {Matrix: [][]float64{{1}}},
		"must be square":            {Matrix: [][]float64{{1, 0, 0}, {0, 1}, {0, 0, 1}}},
		"diagonal must be 1":        {Matrix: [][]float64{{1, 0, 0}, {0, 0.9, 0}, {0, 0, 1}}},
		"must be symmetric":         {Matrix: [][]float64{{1, 0.5, 0}, {0, 1, 0}, {0, 0, 1}}},
		"between -1 and 1":          {Uniform: new(math.NaN())},
		"not positive semidefinite": {Uniform: new(-0.6)},
	} {
		if _, err := c.Loadings(3, "asset"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBlackMatchesTheScalarFormula(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		point := []float64{rapid.Float64Range(0.1, 10).Draw(t, "forward"), rapid.Float64Range(0.1, 10).Draw(t, "strike"), rapid.Float64Range(0, 2).Draw(t, "deviation")}
		sign := rapid.SampledFrom([]float64{-1, 1}).Draw(t, "sign")
		g := graph.New()
		in := g.Inputs(3)
		prices := []graph.Node{Black(in[0], in[1], in[2], sign), Black(in[0], g.Const(point[1]), g.Const(point[2]), sign)}
		for _, got := range g.Compile(in, prices).Eval(point) {
			if want := black.Price(sign, point[0], point[1], point[2]); !(math.Abs(got-want) < 1e-12) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}

func powers(g *graph.Graph, t float64, state []graph.Node, observables []sdk.Observable) ([]graph.Node, error) {
	declared := []sdk.ObservableInfo{{Name: "power", Args: []string{"exponent"}}}
	return Each(declared, observables, func(o sdk.Observable) (graph.Node, error) {
		if o.Args[0] < 0 {
			return graph.Node{}, errors.New("is negative")
		}
		return state[0].Pow(g.Const(o.Args[0])).Scale(t), nil
	})
}

func single(value float64) sdk.Block {
	return sdk.Block{Data: []float64{value}, Columns: 1, Paths: 1, Stride: 1}
}

func TestObserverIsNotMisledByAReusedID(t *testing.T) {
	observer := NewObserver(1, powers)
	observables := []sdk.Observable{{Name: "power", Args: []float64{0}}}
	for _, c := range []struct{ time, exponent, value, slope float64 }{{1, 2, 9, 6}, {1, 3, 27, 27}, {2, 3, 54, 54}} {
		observables[0].Args[0] = c.exponent
		out, gradient := single(0), single(0)
		err := errors.Join(
			observer.Observe(t.Context(), &sdk.ObserveRequest{Time: c.time, Observables: observables, State: single(3), Out: out}),
			observer.ObserveAdjoint(t.Context(), &sdk.ObserveAdjointRequest{Time: c.time, Observables: observables, State: single(3), Seed: single(1), Gradient: gradient}))
		if err != nil || out.Data[0] != c.value || gradient.Data[0] != c.slope {
			t.Errorf("%+v: got %v and %v, error %v", c, out.Data, gradient.Data, err)
		}
	}
}

func TestBadObservablesAreNamed(t *testing.T) {
	for want, o := range map[string]sdk.Observable{
		"root(): the model has no such observable":         {Name: "root"},
		"power(1, 2): the arguments are (exponent)":        {Name: "power", Args: []float64{1, 2}},
		"power(NaN): the exponent must be a finite number": {Name: "power", Args: []float64{math.NaN()}},
		"power(-1): is negative":                           {Name: "power", Args: []float64{-1}},
	} {
		err := NewObserver(1, powers).Observe(t.Context(), &sdk.ObserveRequest{Observables: []sdk.Observable{o}, State: single(1), Out: single(0)})
		if err == nil || err.Error() != want {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
