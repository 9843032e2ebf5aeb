package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// relay passes to a model the calls that a sampler or a density makes while it serves one of the host's.
type relay struct {
	model sdk.Dynamics
	// err is the first failure. It fails the host's call too, whatever the plugin makes of it.
	err error
}

func (r *relay) answer(ctx context.Context, call *wire.Call, scratch wire.Window) *wire.Reply {
	blocks := wire.Unpacker{Window: scratch}
	if r.err == nil {
		r.err = r.serve(ctx, call, &blocks)
	}
	if r.err != nil {
		return &wire.Reply{Failure: &wire.Failure{Message: strings.ToValidUTF8(r.err.Error(), "?")}}
	}
	return &wire.Reply{Outputs: blocks.Outputs()}
}

func (r *relay) serve(ctx context.Context, call *wire.Call, blocks *wire.Unpacker) error {
	method, arguments := call.StateMethod()
	if arguments == nil {
		return errors.New("it called for something other than the model's drift, diffusion or coordinates")
	}
	info, state, out := r.model.Describe(), arguments.GetState(), arguments.GetOut()
	states, columns := len(info.States), method.Columns(len(info.States), info.Factors)
	if int(state.GetColumns()) != states || int(out.GetColumns()) != columns || out.GetPaths() != state.GetPaths() {
		return fmt.Errorf("it called the model's %s with %d columns of %d paths for %d of %d, but that takes %d columns and gives %d",
			method, state.GetColumns(), state.GetPaths(), out.GetColumns(), out.GetPaths(), states, columns)
	}
	req := &sdk.StateRequest{Time: arguments.Time, State: sdk.Block(blocks.In(state)), Out: sdk.Block(blocks.Out(out))}
	if err := blocks.Err(); err != nil {
		return fmt.Errorf("its call of the model's %s: %w", method, err)
	}
	return stateFunction(method)(r.model, ctx, req)
}

func stateFunction(method wire.StateMethod) func(sdk.Dynamics, context.Context, *sdk.StateRequest) error {
	switch method {
	case wire.Drift:
		return sdk.Dynamics.Drift
	case wire.Diffusion:
		return sdk.Dynamics.Diffusion
	case wire.ToWorking:
		return sdk.Dynamics.ToWorking
	}
	return sdk.Dynamics.FromWorking
}

// recipeFor returns the beginning of the call that builds a sampler or a density for a model.
func recipeFor(role string, settings []byte, model sdk.Dynamics) (_ *wire.Prepare, err error) {
	recipe := &wire.Prepare{Role: role, Settings: settings, ModelTransforms: true}
	switch model := model.(type) {
	case nil:
		err = fmt.Errorf("the request for a %s has no model", role)
	case *Model:
		recipe.Model, recipe.ModelTransforms = model.instance.info, model.Can().Transform
	default:
		recipe.Model, err = json.Marshal(model.Describe())
	}
	return recipe, err
}
