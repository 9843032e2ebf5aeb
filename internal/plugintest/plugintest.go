// Package plugintest builds the roles of a plugin in a test's own process, from settings written in YAML.
//
// Samplers, densities and policies come back as the plugin made them, so that a test reaches their optional
// methods by a type assertion.
package plugintest

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Model builds a plugin's model, or ends the test. The request may be left out.
func Model(t testing.TB, plugin sdk.Plugin, yaml string, request ...sdk.ModelRequest) *Dynamics {
	t.Helper()
	model, err := TryModel(t, plugin, yaml, request...)
	return must(t, model, err)
}

// Sampler builds a plugin's sampler, or ends the test.
func Sampler(t testing.TB, plugin sdk.Plugin, yaml string, request sdk.SamplerRequest) sdk.Sampler {
	t.Helper()
	sampler, err := TrySampler(t, plugin, yaml, request)
	return must(t, sampler, err)
}

// Density builds a plugin's density, or ends the test.
func Density(t testing.TB, plugin sdk.Plugin, yaml string, request sdk.DensityRequest) sdk.Density {
	t.Helper()
	density, err := TryDensity(t, plugin, yaml, request)
	return must(t, density, err)
}

// Policy builds a plugin's policy, or ends the test.
func Policy(t testing.TB, plugin sdk.Plugin, yaml string, request sdk.PolicyRequest) sdk.Policy {
	t.Helper()
	policy, err := build[sdk.Policy](t.Context(), plugin, "policy", yaml, &request)
	return must(t, policy, err)
}

// TryModel is [Model] for settings that may be refused.
func TryModel(t testing.TB, plugin sdk.Plugin, yaml string, request ...sdk.ModelRequest) (*Dynamics, error) {
	var only sdk.ModelRequest
	if len(request) > 0 {
		only = request[0]
	}
	model, err := build[sdk.Model](t.Context(), plugin, "model", yaml, &only)
	if err != nil {
		return nil, err
	}
	return Complete(model), nil
}

// TrySampler is [Sampler] for settings or models that may be refused.
func TrySampler(t testing.TB, plugin sdk.Plugin, yaml string, request sdk.SamplerRequest) (sdk.Sampler, error) {
	return build[sdk.Sampler](t.Context(), plugin, "sampler", yaml, &request)
}

// TryDensity is [Density] for settings or models that may be refused.
func TryDensity(t testing.TB, plugin sdk.Plugin, yaml string, request sdk.DensityRequest) (sdk.Density, error) {
	return build[sdk.Density](t.Context(), plugin, "density", yaml, &request)
}

func must[Instance any](t testing.TB, instance Instance, err error) Instance {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	return instance
}

func build[Instance any](ctx context.Context, plugin sdk.Plugin, role, yaml string, request any) (none Instance, _ error) {
	for _, candidate := range plugin.Roles {
		name, settingsType, builder := wire.OpenRole(candidate)
		if name != role {
			continue
		}
		values, err := readSettings(settingsType, yaml)
		if err != nil {
			return none, err
		}
		instance, err := builder(ctx, values, request)
		if err != nil {
			return none, err
		}
		return instance.(Instance), nil
	}
	return none, fmt.Errorf("%s is no %s", plugin.Name, role)
}

// readSettings takes the way through JSON that settings take from a host.
func readSettings(settingsType reflect.Type, yaml string) (any, error) {
	if strings.TrimSpace(yaml) == "" {
		yaml = "{}"
	}
	schema, err := settings.SchemaOf(settingsType)
	if err != nil {
		return nil, err
	}
	node, err := document.Parse("settings", []byte(yaml), ".")
	if err != nil {
		return nil, err
	}
	canonical, _, problems := settings.Read(schema, node, "")
	if err := problems.Err(); err != nil {
		return nil, err
	}
	encoded, err := json.Marshal(canonical)
	if err != nil {
		return nil, err
	}
	values := reflect.New(settingsType).Interface()
	return values, settings.DecodeJSON(encoded, values).Err()
}
