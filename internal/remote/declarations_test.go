package remote

import (
	"math"
	"testing"

	"github.com/wentzel-mc/wentzel/sdk"
)

func TestFaultyModelInfo(t *testing.T) {
	r := &rig{TB: t}
	valid := toyModel{toySettings{Declared: true}}.Describe
	r.must(checkModel(valid(), Capabilities{}))
	for message, spoil := range map[string]func(*sdk.ModelInfo){
		"number of States is 0":      func(m *sdk.ModelInfo) { m.States = nil },
		"Factors is 1000000":         func(m *sdk.ModelInfo) { m.Factors = 1_000_000 },
		"States[1].Name":             func(m *sdk.ModelInfo) { m.States[1].Name = "a" },
		"States[0].Lower":            func(m *sdk.ModelInfo) { m.States[0].Lower, m.States[0].Upper = new(1.0), new(0.0) },
		"a Drift method":             func(m *sdk.ModelInfo) { m.Separable = nil },
		"a Diffusion method":         func(m *sdk.ModelInfo) { m.Loadings = nil },
		"Loadings has 1":             func(m *sdk.ModelInfo) { m.Loadings = m.Loadings[:1] },
		"Separable.Offset has 0":     func(m *sdk.ModelInfo) { m.Separable.Offset = nil },
		"Separable.Coupling has 0":   func(m *sdk.ModelInfo) { m.Separable.Coupling = nil },
		"Separable.F has 1":          func(m *sdk.ModelInfo) { m.Separable.F = m.Separable.F[:1] },
		"Separable.F[1]":             func(m *sdk.ModelInfo) { m.Separable.F[1] = "exp(x)" },
		"Periods[0].Start":           func(m *sdk.ModelInfo) { m.Periods = []sdk.Period{{Start: 1}} },
		"Periods[1].Start":           func(m *sdk.ModelInfo) { m.Periods = []sdk.Period{{}, {}} },
		"Periods[0].Gain":            func(m *sdk.ModelInfo) { m.Periods = []sdk.Period{{Gain: []float64{1}}} },
		"Observables[1].Optional":    func(m *sdk.ModelInfo) { m.Observables[1].Optional = 2 },
		"Observables[2].Size":        func(m *sdk.ModelInfo) { m.Observables[2].Size = -1 },
		"Martingales[0]":             func(m *sdk.ModelInfo) { m.Martingales = []sdk.Observable{{Name: "S"}} },
		"Tenor[1]":                   func(m *sdk.ModelInfo) { m.Tenor = []float64{1, 1} },
		"Parameters[0] needs a Path": func(m *sdk.ModelInfo) { m.Parameters = []sdk.Parameter{{Name: "p"}} },
		"Quotes[0].States":           func(m *sdk.ModelInfo) { m.Quotes = []sdk.Quote{{Name: "q"}} },
	} {
		info := valid()
		spoil(&info)
		r.fails(checkModel(info, Capabilities{}), message)
	}
}

func TestFaultySamplerAndPolicyInfo(t *testing.T) {
	r := &rig{TB: t}
	check := func(extra int, steps ...sdk.Step) error {
		return checkSampler(sdk.SamplerInfo{Steps: steps, Extra: extra}, Capabilities{}, sdk.SamplerRequest{Start: 1, Dates: []float64{2, 3}}, 4)
	}
	r.must(check(1, sdk.Step{End: 2, Drivers: 4}, sdk.Step{End: 3, FirstDriver: 4}))
	r.fails(check(0), "must end at the last date")
	r.fails(check(0, sdk.Step{End: 1}, sdk.Step{End: 3}), "Steps[0].End")
	r.fails(check(0, sdk.Step{End: 3, FirstDriver: 1, Drivers: 4}), "the model has 4")
	r.fails(check(0, sdk.Step{End: 3, FirstDriver: math.MaxInt, Drivers: math.MaxInt}), "the model has 4")
	r.fails(check(math.MaxInt, sdk.Step{End: 3, Drivers: 4}), "Extra")
	r.fails(checkPolicy(sdk.PolicyInfo{TrainingPaths: -1}), "TrainingPaths")
}
