package libor_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/wentzel-mc/wentzel/internal/plugintest"
	"github.com/wentzel-mc/wentzel/sdk"
)

// walk takes Euler steps of what the model declares, on antithetic halves, and calls visit after each.
func walk(t *testing.T, model *plugintest.Dynamics, paths, stepsPerYear int, end float64, visit func(time float64, state sdk.Block)) {
	t.Helper()
	info, random := model.Describe(), rand.New(rand.NewPCG(1, 2))
	state := today(t, model, paths)
	drift, normals := sdk.NewBlock(state.Columns, paths), sdk.NewBlock(info.Factors, paths)
	length := 1 / float64(stepsPerYear)
	for step := 0.0; step*length < end-sdk.SameTime; step++ {
		time := step * length
		must(t, model.Drift(t.Context(), &sdk.StateRequest{Time: time, State: state, Out: drift}))
		for _, column := range normals.Cols() {
			for p := range paths / 2 {
				column[p] = random.NormFloat64()
				column[p+paths/2] = -column[p]
			}
		}
		floats.AddScaled(state.Data, length, drift.Data)
		for i, scale := range info.PeriodAt(time).Scale {
			for k, loading := range info.Loadings[i] {
				floats.AddScaled(state.Col(i), scale*loading*math.Sqrt(length), normals.Col(k))
			}
		}
		visit((step+1)/float64(stepsPerYear), state)
	}
}

// deflatedMean returns today's value of a column, and its standard error over antithetic pairs.
func deflatedMean(values, numeraire []float64, numeraireToday float64) (mean, stdErr float64) {
	deflated := floats.DivTo(make([]float64, len(values)), values, numeraire)
	pairs := deflated[:len(values)/2]
	floats.Add(pairs, deflated[len(pairs):])
	floats.Scale(numeraireToday/2, pairs)
	mean, stdDev := stat.MeanStdDev(pairs, nil)
	return mean, stdDev / math.Sqrt(float64(len(pairs)))
}

func TestTradedObservablesAreMartingales(t *testing.T) {
	forEachVariant(t, func(t *testing.T, model *plugintest.Dynamics) {
		const swaptionError = 0.004
		traded := slices.Concat([]sdk.Observable{
			named(sdk.Numeraire), named("swap", 2, 5, 0.03, 1), named("annuity", 1, 4), named("caplet", 2, 2.5, 0.04),
			named("floorlet", 4.5, 5, 0.03), named("cap", 1, 5, 0.02),
		}, model.Describe().Martingales, []sdk.Observable{named("swaption", 3, 5, 0.03, 1, 1)})
		want := observe(t, model, 0, today(t, model, 1), traded...).Data
		walk(t, model, 8000, 20, 5, func(time float64, state sdk.Block) {
			if !slices.Contains([]float64{0.5, 1, 2.5, 3, 3.7, 5}, time) {
				return
			}
			alive := traded
			if time > 3 {
				alive = traded[:len(traded)-1]
			}
			out := observe(t, model, time, state, alive...)
			for k, observable := range alive {
				mean, stdErr := deflatedMean(out.Col(k), out.Col(0), want[0])
				tolerance := 4*stdErr + 1e-12
				if observable.Name == "swaption" {
					tolerance += swaptionError * want[k]
				}
				if !(math.Abs(mean-want[k]) <= tolerance) {
					t.Errorf("%v at %v is worth %v ± %.2g, want %v", observable, time, mean, stdErr, want[k])
				}
			}
		})
	})
}

// By Itô's formula a deflated bond Z has drift b·∇Z + ½·tr(a·∇²Z). That must vanish at each state, which tests
// the declared drift without any noise.
func TestDeflatedBondsHaveNoDrift(t *testing.T) {
	forEachVariant(t, func(t *testing.T, model *plugintest.Dynamics) {
		const length = 1e-5
		info := model.Describe()
		observables := append([]sdk.Observable{named(sdk.Numeraire)}, info.Martingales...)
		for _, time := range []float64{0.3, 1, 2.2, 4.7} {
			// Path 0 stays, path 1 follows the drift, and each factor moves one path up and one down.
			state := today(t, model, 2+2*info.Factors)
			drift := sdk.NewBlock(state.Columns, state.Paths)
			must(t, model.Drift(t.Context(), &sdk.StateRequest{Time: time, State: state, Out: drift}))
			for i, scale := range info.PeriodAt(time).Scale {
				state.Col(i)[1] += length * drift.Col(i)[0]
				for k, loading := range info.Loadings[i] {
					state.Col(i)[2+2*k] += scale * loading * math.Sqrt(length)
					state.Col(i)[3+2*k] -= scale * loading * math.Sqrt(length)
				}
			}
			out := observe(t, model, time, state, observables...)
			for k, bond := range out.Cols() {
				z := floats.DivTo(make([]float64, len(bond)), bond, out.Col(0))
				floats.AddConst(-z[0], z)
				if got := (z[1] + floats.Sum(z[2:])/2) / length; !(math.Abs(got) < 1e-8) {
					t.Errorf("%v at %v drifts by %v a year", observables[k], time, got)
				}
			}
		}
	})
}

func TestExplodingRatesStayFinite(t *testing.T) {
	for _, measure := range []string{"spot", "terminal"} {
		model := serve(t, "first_reset: 1, accrual: 0.5, rates: 60, forwards: 0.05, volatility: 2.7, factors: 1, measure: "+measure)
		walk(t, model, 64, 4, 20, func(time float64, state sdk.Block) {
			observables := []sdk.Observable{
				named(sdk.Numeraire), named("bond", 25), named("swap", 20, 31, 0.05), named("swap_rate", 20, 31),
				named("caplet", 20, 20.5, 0.05), named("swaption", 20, 31, 0.05, 1),
			}
			out := observe(t, model, time, state, observables...)
			for k, values := range out.Cols() {
				if mean, _ := deflatedMean(values, out.Col(0), 1); math.IsNaN(mean) || math.IsInf(mean, 0) {
					t.Fatalf("%s measure: %v at %v averages %v", measure, observables[k], time, mean)
				}
			}
		})
	}
}
