package remote

import (
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/formula"
	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/sdk"
)

// The limits on what a plugin may declare, by which the host sizes its memory. docs/reliability.md lists them.
const (
	mostStates        = 4096
	mostFactors       = 4096
	mostEntries       = 100_000
	mostNormals       = 10_000_000
	mostTrainingPaths = 1_000_000_000
	longestRule       = 64 << 20
)

// verdict keeps the first fault in a plugin's declarations. They came as JSON, so their numbers are finite.
type verdict struct{ err error }

func (v *verdict) require(holds bool, format string, args ...any) bool {
	if !holds && v.err == nil {
		v.err = fmt.Errorf(format, args...)
	}
	return holds
}

func (v *verdict) within(name string, value, least, most int) bool {
	return v.require(least <= value && value <= most, "%s is %d, but must be from %d to %d", name, value, least, most)
}

func (v *verdict) length(name string, got, want int) {
	v.require(got == want, "%s has %d entries, but needs %d", name, got, want)
}

func (v *verdict) matrix(name string, rows [][]float64, height, width int) {
	v.length(name, len(rows), height)
	if i := slices.IndexFunc(rows, func(row []float64) bool { return len(row) != width }); i >= 0 {
		v.length(fmt.Sprintf("%s[%d]", name, i), len(rows[i]), width)
	}
}

// names returns a function that requires each name it is given to be a new one.
func (v *verdict) names(list string) func(i int, name string) {
	seen := map[string]bool{}
	return func(i int, name string) {
		v.require(name != "" && !seen[name], "%s[%d].Name is %.60q, but each needs a name of its own", list, i, name)
		seen[name] = true
	}
}

func checkModel(info sdk.ModelInfo, can Capabilities) error {
	var v verdict
	states := len(info.States)
	if !v.within("the number of States", states, 1, mostStates) || !v.within("Factors", info.Factors, 1, mostFactors) ||
		!v.within("the number of Periods", len(info.Periods), 0, mostEntries) {
		return v.err
	}
	named := v.names("States")
	for i, state := range info.States {
		named(i, state.Name)
		v.require(state.Lower == nil || state.Upper == nil || *state.Lower < *state.Upper, "States[%d].Lower must be below its Upper", i)
	}
	v.require(can.Drift || info.Separable != nil, "it needs a Drift method, or Separable")
	v.require(can.Diffusion || info.Loadings != nil, "it needs a Diffusion method, or Loadings")
	if info.Loadings != nil {
		v.matrix("Loadings", info.Loadings, states, info.Factors)
	}
	if info.Separable != nil {
		v.require(info.Loadings != nil, "Separable needs Loadings")
		v.separable(info)
	}
	v.periods(info.Periods, states)
	v.observables(info)
	v.markets(info)
	return v.err
}

func (v *verdict) separable(info sdk.ModelInfo) {
	drift, states := info.Separable, len(info.States)
	if len(drift.Offset) > 0 || len(info.Periods) == 0 || slices.ContainsFunc(info.Periods, func(p sdk.Period) bool { return p.Offset == nil }) {
		v.length("Separable.Offset", len(drift.Offset), states)
	}
	if len(drift.Coupling) == 0 && len(drift.F) == 0 {
		return
	}
	v.matrix("Separable.Coupling", drift.Coupling, states, states)
	v.length("Separable.F", len(drift.F), states)
	g := graph.New()
	scope := formula.Variables{"y": g.Inputs(1)[0]}
	for l, source := range drift.F {
		if v.err == nil && (l == 0 || source != drift.F[l-1]) {
			_, err := formula.Compile(g, source, scope)
			v.require(err == nil, "Separable.F[%d]: %w", l, err)
		}
	}
}

func (v *verdict) periods(periods []sdk.Period, states int) {
	for i, period := range periods {
		if i == 0 {
			v.require(math.Abs(period.Start) <= sdk.SameTime, "Periods[0].Start is %g, but must be 0", period.Start)
		} else {
			v.require(period.Start > periods[i-1].Start, "Periods[%d].Start is %g, but must be after %g", i, period.Start, periods[i-1].Start)
		}
		for l, list := range [][]float64{period.Scale, period.Gain, period.Offset} {
			if list != nil && len(list) != states {
				v.length(fmt.Sprintf("Periods[%d].%s", i, []string{"Scale", "Gain", "Offset"}[l]), len(list), states)
			}
		}
	}
}

func (v *verdict) observables(info sdk.ModelInfo) {
	named := v.names("Observables")
	for i, observable := range info.Observables {
		named(i, observable.Name)
		v.within(fmt.Sprintf("Observables[%d].Size", i), observable.Size, 0, mostEntries)
		v.within(fmt.Sprintf("Observables[%d].Optional", i), observable.Optional, 0, len(observable.Args))
	}
	for i, martingale := range info.Martingales {
		err := checkObservable(info, martingale)
		if !v.require(err == nil, "Martingales[%d]: %w", i, err) {
			return
		}
	}
}

func (v *verdict) markets(info sdk.ModelInfo) {
	for i := 1; i < len(info.Tenor); i++ {
		v.require(info.Tenor[i] > info.Tenor[i-1], "Tenor[%d] is %g, but must be after %g", i, info.Tenor[i], info.Tenor[i-1])
	}
	named := v.names("Parameters")
	for i, parameter := range info.Parameters {
		named(i, parameter.Name)
		v.require(parameter.Path != "", "Parameters[%d] needs a Path", i)
	}
	for i, quote := range info.Quotes {
		v.length(fmt.Sprintf("Quotes[%d].States", i), len(quote.States), len(info.States))
	}
}

func checkSampler(info sdk.SamplerInfo, can Capabilities, request sdk.SamplerRequest, factors int) error {
	var v verdict
	end := request.Start
	for i, step := range info.Steps {
		if step.End <= end {
			return fmt.Errorf("its Steps[%d].End is %g, but must be after %g", i, step.End, end)
		}
		if step.FirstDriver < 0 || step.Drivers < 0 || step.Drivers > factors-step.FirstDriver {
			return fmt.Errorf("its Steps[%d] takes %d drivers from driver %d on, but the model has %d", i, step.Drivers, step.FirstDriver, factors)
		}
		end = step.End
	}
	if len(request.Dates) > 0 {
		last := request.Dates[len(request.Dates)-1]
		v.require(math.Abs(end-last) <= sdk.SameTime, "its Steps end at %g, but must end at the last date, %g", end, last)
	}
	if v.within("Extra", info.Extra, 0, mostNormals) {
		v.within("the number of normals for a path", info.Normals(), 0, mostNormals)
	}
	v.require(can.Density || !can.Gradient, "it has LogDensityGradient, but no LogDensity")
	return v.err
}

func checkPolicy(info sdk.PolicyInfo) error {
	var v verdict
	v.within("TrainingPaths", info.TrainingPaths, 0, mostTrainingPaths)
	return v.err
}
