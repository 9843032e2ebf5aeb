package plugintest

import (
	"context"
	"errors"

	"github.com/wentzel-mc/wentzel/sdk"
)

// Dynamics is a model with every method: its own where it has them, and otherwise those that follow from
// its declarations. It is an [sdk.Dynamics].
type Dynamics struct {
	// Model is what the plugin made.
	sdk.Model
	sdk.Drifter
	sdk.Diffuser
	sdk.Transformer
}

// Complete gives a model the methods that it only declares.
func Complete(model sdk.Model) *Dynamics {
	declared := sdk.Declared(model.Describe())
	return &Dynamics{
		Model:       model,
		Drifter:     ownOr[sdk.Drifter](model, declared),
		Diffuser:    ownOr[sdk.Diffuser](model, declared),
		Transformer: ownOr[sdk.Transformer](model, declared),
	}
}

func ownOr[Interface any](model sdk.Model, declared Interface) Interface {
	if own, ok := model.(Interface); ok {
		return own
	}
	return declared
}

// ObserveAdjoint fails if the model has no adjoint.
func (d *Dynamics) ObserveAdjoint(ctx context.Context, req *sdk.ObserveAdjointRequest) error {
	if adjointer, ok := d.Model.(sdk.ObserveAdjointer); ok {
		return adjointer.ObserveAdjoint(ctx, req)
	}
	return errors.New("the model has no ObserveAdjoint")
}
