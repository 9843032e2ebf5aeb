package conformance

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/settings"
)

// rejectsBadSettings sends an unknown key, and numbers that are apt to be senseless. The plugin has to refuse
// what its schema forbids, and either refuse the rest or work with it.
func (s scope) rejectsBadSettings(ctx context.Context, build builder) error {
	const most = 32
	node, err := document.ParseJSON(s.settings.encoded)
	if err != nil {
		return err
	}
	overrides := append([]string{"no_such_setting=1"}, doubtful(s.settings.schema, s.settings.values)...)
	overrides = overrides[:min(most, len(overrides))]
	refused := 0
	for _, override := range overrides {
		changed, err := overridden(node, override)
		if err != nil {
			return err
		}
		_, forbidden := newRoleSettings(s.settings.schema, changed)
		switch err := s.works(ctx, build, changed); {
		case isRefusal(err):
			refused++
		case err != nil:
			return fmt.Errorf("%s is neither refused nor served: %w\nBound the setting in its declaration, "+
				"or refuse it with sdk.Invalid", override, err)
		case forbidden != nil:
			return fmt.Errorf("it accepts %s, which its own schema forbids: %w", override, forbidden)
		}
	}
	return passed("%d refused, %d served", refused, len(overrides)-refused)
}

func (s scope) works(ctx context.Context, build builder, values *document.Node) error {
	encoded, err := json.Marshal(values)
	if err != nil {
		return err
	}
	probes, err := build(ctx, s.plugin, encoded)
	if err != nil {
		return err
	}
	return allFinite(ctx, probes)
}

// doubtful returns overrides that make numbers zero or negative, and lists longer or shorter.
func doubtful(schema *settings.Schema, values any) []string {
	overrides := spoil("", values)
	given, _ := values.(map[string]any)
	for _, field := range schema.Fields {
		if given[field.Name] == nil && (field.Kind == settings.Number || field.Kind == settings.Integer) {
			overrides = append(overrides, spoilNumber(field.Name, 1)...)
		}
	}
	return overrides
}

func spoil(path string, value any) (overrides []string) {
	switch value := value.(type) {
	case float64:
		return spoilNumber(path, value)
	case int64:
		return spoilNumber(path, float64(value))
	case uint64:
		return spoilNumber(path, float64(value))
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			overrides = append(overrides, spoil(document.Join(path, key), value[key])...)
		}
	case []any:
		if len(value) == 0 {
			return nil
		}
		overrides = spoil(path+"[0]", value[0])
		for _, list := range [][]any{append(slices.Clone(value), value[0]), value[1:]} {
			if encoded, err := json.Marshal(list); err == nil {
				overrides = append(overrides, path+"="+string(encoded))
			}
		}
	}
	return overrides
}

func spoilNumber(path string, value float64) []string {
	return []string{path + "=0", fmt.Sprintf("%s=%v", path, -cmp.Or(math.Abs(value), 1))}
}
