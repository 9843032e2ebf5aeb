package sdk

import (
	"context"
	"reflect"
)

// Plugin is what a plugin program offers.
type Plugin struct {
	// Name is what messages and listings call the plugin. An executable named wentzel-plugin-NAME is
	// found on PATH.
	Name string
	// Doc says in a sentence or two what the plugin does.
	Doc string
	// Version is recorded with results. It may be left out.
	Version string
	// Roles holds each role at most once.
	Roles []Role
}

// Role is one of a plugin's roles, made by [AsModel], [AsSampler], [AsDensity] or [AsPolicy].
//
// Each of them takes a function that builds an instance from the user's settings. Its type S is a struct
// whose tags declare the settings, so that they are documented and checked before the function is called:
//
//	type settings struct {
//		Spot   float64  `setting:"spot,required" above:"0" doc:"Today's price."`
//		Order  int      `setting:"order" default:"1" min:"0" max:"2" doc:"Terms of the expansion."`
//		Scheme string   `setting:"scheme" default:"euler" choices:"euler,milstein" doc:"How to step."`
//		Step   *float64 `setting:"step" unit:"time" doc:"The longest step."`
//	}
//
// The function reports faults that tags cannot express with [Invalid]. It may be called many times, also
// concurrently, and must give an equal instance for equal arguments.
type Role struct {
	name     string
	settings reflect.Type
	// build takes a pointer to the settings and a pointer to the role's request.
	build func(ctx context.Context, settings, request any) (any, error)
}

// AsModel returns the role of a [Model].
func AsModel[S any](build func(context.Context, S, *ModelRequest) (Model, error)) Role {
	return newRole("model", build)
}

// AsSampler returns the role of a [Sampler].
func AsSampler[S any](build func(context.Context, S, *SamplerRequest) (Sampler, error)) Role {
	return newRole("sampler", build)
}

// AsDensity returns the role of a [Density].
func AsDensity[S any](build func(context.Context, S, *DensityRequest) (Density, error)) Role {
	return newRole("density", build)
}

// AsPolicy returns the role of a [Policy].
func AsPolicy[S any](build func(context.Context, S, *PolicyRequest) (Policy, error)) Role {
	return newRole("policy", build)
}

func newRole[S, Request, Instance any](name string, build func(context.Context, S, *Request) (Instance, error)) Role {
	return Role{
		name:     name,
		settings: reflect.TypeFor[S](),
		build: func(ctx context.Context, settings, request any) (any, error) {
			return build(ctx, *settings.(*S), request.(*Request))
		},
	}
}
