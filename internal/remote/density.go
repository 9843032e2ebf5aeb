package remote

import (
	"context"
	"fmt"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Density is a density in a plugin's process. Can says whether it has a gradient.
type Density struct {
	law
	info sdk.DensityInfo
}

// NewDensity builds a density from its settings, which reach the plugin as they are.
func (p *Plugin) NewDensity(ctx context.Context, settingsJSON []byte, request sdk.DensityRequest) (*Density, error) {
	recipe, err := recipeFor("density", settingsJSON, request.Model)
	if err != nil {
		return nil, err
	}
	d := &Density{law: law{states: request.Model.Describe().States, isDensity: true}}
	d.instance, err = p.prepare(ctx, recipe, request, request.Model, &d.info, func(Capabilities) error {
		if d.info.Order < 0 {
			return fmt.Errorf("Order is %d, but must not be negative", d.info.Order) //nolint:staticcheck // It names a field.
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return d, nil
}

// DescribeDensity is that of [sdk.DensityDescriber].
func (d *Density) DescribeDensity() sdk.DensityInfo { return d.info }

// law holds the methods that samplers and densities share.
type law struct {
	instance  *instance
	states    []sdk.State
	isDensity bool
}

// Can says which optional methods work.
func (l *law) Can() Capabilities {
	can := l.instance.can
	can.Density = can.Density || l.isDensity
	return can
}

// LogDensity is that of [sdk.Density].
func (l *law) LogDensity(ctx context.Context, req *sdk.LogDensityRequest) error {
	if !l.Can().Density {
		return l.instance.lacks("LogDensity")
	}
	_, err := l.instance.call(ctx, "LogDensity", func(o *operands) *wire.Call {
		o.paths = req.From.Paths
		return &wire.Call{Method: &wire.Call_LogDensity{LogDensity: &wire.LogDensity{
			Start: o.in("From", req.From, len(l.states)),
			End:   o.in("To", req.To, len(l.states)),
			Out:   o.out(result{name: "Out", block: requiredColumn(req.Out), logs: true}, 1),
		}}}
	})
	return err
}

// LogDensityGradient is that of [sdk.DensityGradienter].
func (l *law) LogDensityGradient(ctx context.Context, req *sdk.LogDensityGradientRequest) error {
	if !l.Can().Gradient {
		return l.instance.lacks("LogDensityGradient")
	}
	_, err := l.instance.call(ctx, "LogDensityGradient", func(o *operands) *wire.Call {
		o.paths = req.From.Paths
		return &wire.Call{Method: &wire.Call_LogDensityGradient{LogDensityGradient: &wire.LogDensityGradient{
			Start:         o.in("From", req.From, len(l.states)),
			End:           o.in("To", req.To, len(l.states)),
			StartGradient: o.out(result{name: "FromGradient", block: req.FromGradient, label: l.stateName}, len(l.states)),
			EndGradient:   o.out(result{name: "ToGradient", block: req.ToGradient, label: l.stateName}, len(l.states)),
		}}}
	})
	return err
}

func (l *law) stateName(column int) string { return l.states[column].Name }
