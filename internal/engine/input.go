package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/pipeline"
	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/internal/text"
	"github.com/wentzel-mc/wentzel/sdk"
)

// input is something that a Greek is taken to: a move of today's state, a setting of the model, or time.
type input struct {
	name string
	// states is the change of each natural state per unit of the input, and logDiscount that of sdk.Quote.
	states      []float64
	logDiscount float64
	quote       bool
	setting     string
	time        bool
	// scale is a move over which a price changes markedly.
	scale float64
	// borne holds the scale for each product, once wide bumps have needed it.
	borne []float64
}

// settingScale is the scale of a setting, relative to its size.
const settingScale = 0.4

// catalogue holds the inputs that the model names.
type catalogue struct {
	model          *model
	states, quotes []*input
	parameters     []*input
	vegas          []*input
	// stateScales holds each natural state's typical move by the first event.
	stateScales []float64
	known       map[string]*input
}

func (j *Job) newCatalogue(ctx context.Context) (*catalogue, error) {
	m := j.sim.model
	c := &catalogue{model: m, known: map[string]*input{}}
	var err error
	if c.stateScales, err = m.naturalSpread(ctx, j.firstEvent()); err != nil {
		return nil, err
	}
	for i, state := range m.info.States {
		unit := make([]float64, len(m.start))
		unit[i] = 1
		c.states = append(c.states, c.add(&input{name: state.Name, states: unit}))
	}
	for _, quote := range m.info.Quotes {
		c.quotes = append(c.quotes, c.add(&input{name: quote.Name, states: quote.States, logDiscount: quote.LogDiscount, quote: true}))
	}
	for _, parameter := range m.info.Parameters {
		in, err := c.setting(parameter.Name, parameter.Path, parameter.Size)
		if err != nil {
			return nil, fmt.Errorf("the model %s declares the parameter %s, which is none of its numeric settings: %w", m.choice.name(), parameter.Name, err)
		}
		if c.parameters = append(c.parameters, in); parameter.Vega {
			c.vegas = append(c.vegas, in)
		}
	}
	c.known["time"] = &input{name: "time", time: true}
	if len(j.sim.legs) > 0 {
		c.known["time"].scale = settingScale * j.sim.legs[0].info.Steps[0].End
	}
	return c, nil
}

// naturalSpread converts the spread of the working coordinates by the slope of the model's transform.
func (m *model) naturalSpread(ctx context.Context, t float64) ([]float64, error) {
	const fraction = 1e-3
	spread, err := m.spread(ctx, t)
	if err == nil {
		err = m.widen(ctx, spread, t)
	}
	if err != nil || !m.Can().Transform {
		return spread, err
	}
	moved := floats.AddScaledTo(make([]float64, len(spread)), m.start, fraction, spread)
	out := sdk.NewBlock(len(spread), 2)
	err = m.FromWorking(ctx, &sdk.StateRequest{State: blockOf([][]float64{m.start, moved}), Out: out})
	for i, ends := range out.Cols() {
		spread[i] = math.Abs(ends[1]-ends[0]) / fraction
	}
	return spread, err
}

// widen raises today's spread by t to that of later coefficients, for a diffusion that starts near zero.
func (m *model) widen(ctx context.Context, spread []float64, t float64) error {
	const samples = 4
	if !m.info.TimeDependent && m.nextChange(0) >= t {
		return nil
	}
	variance := make([]float64, len(spread))
	for k := range samples {
		diffusion, err := m.diffusion(ctx, t*(float64(k)+0.5)/samples)
		if err != nil {
			return err
		}
		for i, row := range diffusion {
			variance[i] += floats.Dot(row, row) * t / samples
		}
	}
	for i := range spread {
		spread[i] = max(spread[i], math.Sqrt(variance[i]))
	}
	return nil
}

// add registers an input. One that moves the state gets the scale of the state that it moves most.
func (c *catalogue) add(in *input) *input {
	if in.states != nil {
		in.scale = 1 / math.Abs(in.logDiscount)
		for i, change := range in.states {
			in.scale = min(in.scale, c.stateScales[i]/math.Abs(change))
		}
		if math.IsInf(in.scale, 0) {
			in.scale = 1
		}
	}
	if c.known[in.name] == nil {
		c.known[in.name] = in
	}
	return c.known[in.name]
}

func (c *catalogue) setting(name, path string, size float64) (*input, error) {
	const sizeOfZero = 0.01
	if size == 0 {
		var err error
		if size, err = settings.Magnitude(c.model.choice.values, path); err != nil {
			return nil, err
		}
	}
	return c.add(&input{name: name, setting: path, scale: settingScale * cmp.Or(size, sizeOfZero)}), nil
}

// inputs returns what a request differentiates to. Its errors are sdk.SettingErrors of the request.
func (c *catalogue) inputs(request pipeline.Greek) ([]*input, error) {
	if request.Wrt == nil {
		return c.defaults(request.Name())
	}
	var inputs []*input
	for k, name := range request.Wrt {
		found, err := c.resolve(strings.TrimPrefix(strings.TrimSpace(name), "model."))
		if err != nil {
			return nil, sdk.Invalid(fmt.Sprintf("wrt[%d]", k), "%v", err)
		}
		for _, in := range found {
			if in.quote && request.Name() == "gamma" {
				return nil, sdk.Invalid(fmt.Sprintf("wrt[%d]", k), "Gammas to quotes such as %s are not offered; take them to the states, such as %s", in.name, c.states[0].name)
			}
			if !slices.Contains(inputs, in) {
				inputs = append(inputs, in)
			}
		}
	}
	return inputs, nil
}

func (c *catalogue) defaults(greek string) ([]*input, error) {
	switch {
	case greek == "delta":
		return slices.Concat(c.states, c.quotes), nil
	case greek == "gamma":
		return c.states, nil
	case greek == "theta":
		return []*input{c.known["time"]}, nil
	case len(c.vegas) > 0:
		return c.vegas, nil
	}
	inputs, err := c.resolve("volatility")
	if err != nil {
		return nil, sdk.Invalid("", "the model %s names no volatility; say what vega is taken to, as in {greek: vega, wrt: [%s]}", c.model.choice.name(), c.example())
	}
	return inputs, nil
}

func (c *catalogue) example() string {
	if len(c.parameters) > 0 {
		return c.parameters[0].name
	}
	return "SETTING"
}

func (c *catalogue) resolve(name string) ([]*input, error) {
	if in := c.known[name]; in != nil && !in.time {
		return []*input{in}, nil
	}
	list, each := strings.CutSuffix(name, "[*]")
	entries := slices.DeleteFunc(slices.Concat(c.states, c.quotes, c.parameters), func(in *input) bool { return !strings.HasPrefix(in.name, list+"[") })
	switch {
	case each && len(entries) > 0:
		return entries, nil
	case each:
		return c.settingEntries(list)
	case len(entries) > 0 && entries[0].states != nil:
		parallel := &input{name: name, states: make([]float64, len(c.states)), quote: entries[0].quote}
		for _, in := range entries {
			floats.Add(parallel.states, in.states)
			parallel.logDiscount += in.logDiscount
		}
		return []*input{c.add(parallel)}, nil
	}
	if stem, _, indexed := strings.Cut(name, "["); indexed && c.known[stem+"[0]"] != nil && c.known[stem+"[0]"].states != nil {
		return nil, fmt.Errorf("%q is no state of the model, whose states run from %s to %s", name, c.states[0].name, c.states[len(c.states)-1].name)
	}
	_, err := settings.Shift(c.model.choice.values, name, 0, len(c.states))
	if err != nil {
		var names []string
		for _, in := range slices.Concat(c.states, c.quotes, c.parameters) {
			names = append(names, in.name)
		}
		return nil, fmt.Errorf("%q is no state or parameter of the model%s, nor a numeric setting (%w); the states run from %s to %s",
			name, text.Suggest(name, names), err, c.states[0].name, c.states[len(c.states)-1].name)
	}
	in, err := c.setting(name, name, 0)
	return []*input{in}, err
}

// settingEntries returns an input for each entry of a list setting.
func (c *catalogue) settingEntries(list string) ([]*input, error) {
	var inputs []*input
	for {
		found, err := c.resolve(fmt.Sprintf("%s[%d]", list, len(inputs)))
		if err != nil && len(inputs) > 0 {
			return inputs, nil
		} else if err != nil {
			return nil, err
		}
		inputs = append(inputs, found...)
	}
}
