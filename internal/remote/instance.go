package remote

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Capabilities lists the optional methods that an instance has.
type Capabilities struct{ Drift, Diffusion, Transform, Adjoint, Density, Gradient bool }

// instance is something that a plugin has built, and that each later process of the plugin builds again.
// The plugin is told to forget it when it is garbage.
type instance struct {
	plugin *Plugin
	id     uint64
	// recipe is the call that builds it, after parent.
	recipe *wire.Call
	parent *instance
	// model is set if the instance may call for one.
	model sdk.Dynamics

	// info and can are the answer to the first recipe.
	info []byte
	can  Capabilities

	building chan struct{}
	home     atomic.Pointer[process]
}

func (p *Plugin) newInstance(recipe *wire.Call) *instance {
	i := &instance{plugin: p, id: p.pool.lastID.Add(1), recipe: recipe, building: make(chan struct{}, 1)}
	runtime.AddCleanup(i, func(id uint64) { p.latest().release(id) }, i.id)
	return i
}

// prepare builds an instance of a role, reads what it declares into info, and has check judge that.
func (p *Plugin) prepare(ctx context.Context, recipe *wire.Prepare, request any, model sdk.Dynamics,
	info any, check func(Capabilities) error,
) (_ *instance, err error) {
	if err := p.offers(recipe.Role); err != nil {
		return nil, err
	}
	if len(recipe.Settings) == 0 {
		recipe.Settings = []byte("{}")
	}
	if recipe.Request, err = json.Marshal(request); err != nil {
		return nil, fmt.Errorf("the request for a %s: %w", recipe.Role, err)
	}
	i := p.newInstance(&wire.Call{Method: &wire.Call_Prepare{Prepare: recipe}})
	i.model = model
	err = p.try(ctx, "Prepare", func(process *process) error {
		if err := i.buildIn(ctx, process); err != nil {
			return p.refusalIn(err)
		}
		err := decodeStrictly(i.info, info)
		if err == nil {
			err = check(i.can)
		}
		if err != nil {
			return fmt.Errorf("what its %s declares is faulty: %w", recipe.Role, err)
		}
		return nil
	})
	return i, err
}

func (p *Plugin) offers(role string) error {
	manifest := p.Manifest()
	if manifest.Roles[role] != nil {
		return nil
	}
	var offered []string
	for _, other := range roles {
		if manifest.Roles[other] != nil {
			offered = append(offered, other)
		}
	}
	return refuse(p.program.Name, "%s is no %s, but a %s; name a plugin that is a %[2]s", manifest.Name, role, strings.Join(offered, " and a "))
}

// refusalIn turns a failure that blames the user into a [Refusal], and leaves other errors as they are.
func (p *Plugin) refusalIn(err error) error {
	if failed, ok := errors.AsType[*failure](err); ok && failed.faults != nil {
		return &Refusal{Plugin: p.program.Name, Settings: failed.faults}
	}
	return err
}

// buildIn makes sure that a process has the instance.
func (i *instance) buildIn(ctx context.Context, process *process) error {
	if i.home.Load() == process {
		return nil
	}
	if i.parent != nil {
		if err := i.parent.buildIn(ctx, process); err != nil {
			return err
		}
	}
	select {
	case i.building <- struct{}{}:
		defer func() { <-i.building }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if i.home.Load() == process {
		return nil
	}
	reply, err := i.send(ctx, process, &wire.Call{Method: i.recipe.Method})
	if err != nil {
		return err
	}
	sent := reply.GetCapabilities()
	can := Capabilities{sent.GetDrift(), sent.GetDiffusion(), sent.GetTransform(), sent.GetAdjoint(), sent.GetDensity(), sent.GetGradient()}
	if i.home.Load() == nil {
		i.info, i.can = reply.Info, can
	} else if !bytes.Equal(i.info, reply.Info) || i.can != can {
		return errors.New("after a restart, it declares something else for the same settings")
	}
	i.home.Store(process)
	return nil
}

func (i *instance) send(ctx context.Context, process *process, call *wire.Call) (*wire.Reply, error) {
	defer runtime.KeepAlive(i)
	call.Instance = i.id
	var model *relay
	if i.model != nil {
		model = &relay{model: i.model}
	}
	return process.exchange(ctx, call, model)
}

// call makes the call that compose gives, as often as it takes, and checks its outputs.
func (i *instance) call(ctx context.Context, name string, compose func(*operands) *wire.Call) (reply *wire.Reply, err error) {
	err = i.plugin.try(ctx, name, func(process *process) error {
		err := i.buildIn(ctx, process)
		if err != nil {
			return err
		}
		blocks := &operands{packer: wire.Packer{Window: process.window}, unchecked: i.plugin.pool.options.KeepNonFinite}
		call := compose(blocks)
		if err := blocks.ready(); err != nil {
			return err
		}
		if reply, err = i.send(ctx, process, call); err != nil {
			return err
		}
		return blocks.collect(reply.Outputs)
	})
	return reply, err
}

// lacks is the error for a call of an optional method that the instance does not have.
func (i *instance) lacks(method string) error {
	return &CallError{Plugin: i.plugin.program.Name, Call: method, Err: errors.ErrUnsupported}
}

// decodeStrictly refuses unknown keys, since a misspelt one would silently change the mathematics.
func decodeStrictly(encoded []byte, into any) error {
	const longest = 64 << 20
	if len(encoded) == 0 {
		return nil
	}
	if len(encoded) > longest {
		return fmt.Errorf("it has %d bytes of JSON; the limit is %d", len(encoded), longest)
	}
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}
