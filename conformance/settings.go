package conformance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/sdk"
)

const howToGiveSettings = "with --set KEY=VALUE, --settings FILE or Options.Settings"

// roleSettings are the settings of one role, as the host would send them.
type roleSettings struct {
	schema  *settings.Schema
	values  any
	encoded []byte
}

func newRoleSettings(schema *settings.Schema, node *document.Node) (*roleSettings, error) {
	values, _, problems := settings.Read(schema, node, "")
	if len(problems) > 0 {
		return nil, problems
	}
	encoded, err := json.Marshal(values)
	return &roleSettings{schema, values, encoded}, err
}

// parseSettings reads a mapping, or the model of a pipeline. Nothing gives nil.
func parseSettings(name, text string) (*document.Node, error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	node, err := document.Parse(name, []byte(text), ".")
	if err == nil && node.Get("model").Get("plugin") != nil {
		return node.Get("model"), nil
	}
	return node, err
}

// readSettings returns the settings of each role that is to be checked.
func readSettings(manifest remote.Manifest, options Options) (map[string]*roleSettings, error) {
	node, err := userSettings(options)
	if err != nil {
		return nil, err
	}
	schemas := manifest.Roles
	if options.Role != "" {
		if schemas[options.Role] == nil {
			return nil, fmt.Errorf("%s has no role %q; it has %s", manifest.Name, options.Role,
				strings.Join(slices.Sorted(maps.Keys(schemas)), " and "))
		}
		schemas = map[string]*settings.Schema{options.Role: schemas[options.Role]}
	}
	byRole := map[string]*roleSettings{}
	for _, role := range slices.Sorted(maps.Keys(schemas)) {
		if required := requiredKeys(schemas[role]); len(required) > 0 && node == nil {
			return nil, fmt.Errorf("the %s %s cannot be checked without example settings; give %s, %s",
				role, manifest.Name, strings.Join(required, ", "), howToGiveSettings)
		}
		if byRole[role], err = newRoleSettings(schemas[role], node.Without(foreignKeys(schemas, role)...)); err != nil {
			return nil, err
		}
	}
	return byRole, nil
}

func userSettings(options Options) (*document.Node, error) {
	node, err := parseSettings("settings", options.Settings)
	if err != nil {
		return nil, err
	}
	for _, override := range options.Overrides {
		if node, err = overridden(node, override); err != nil {
			return nil, err
		}
	}
	return node.Without("plugin", "sha256"), nil
}

func overridden(node *document.Node, override string) (*document.Node, error) {
	path, value, err := document.ParseOverride(override)
	if err != nil {
		return nil, err
	}
	return node.Set(path, value)
}

func requiredKeys(schema *settings.Schema) (keys []string) {
	for _, field := range schema.Fields {
		if field.Required {
			keys = append(keys, field.Name)
		}
	}
	return keys
}

// foreignKeys lists the keys that only other roles declare.
func foreignKeys(schemas map[string]*settings.Schema, role string) (keys []string) {
	for _, schema := range schemas {
		for _, field := range schema.Fields {
			if !slices.ContainsFunc(schemas[role].Fields, func(own *settings.Schema) bool { return own.Name == field.Name }) {
				keys = append(keys, field.Name)
			}
		}
	}
	return keys
}

// tryModelSettings fails if the model refuses settings that its schema allows. That is no fault of the plugin's.
func (c *checker) tryModelSettings(ctx context.Context, values *roleSettings) error {
	if values == nil {
		return nil
	}
	if _, err := c.plugin.NewModel(ctx, values.encoded, sdk.ModelRequest{}); isRefusal(err) {
		return fmt.Errorf("%w\ngive settings that the model accepts, %s", err, howToGiveSettings)
	}
	return nil
}

// models returns the reference models, and the user's model if there is one.
func (c *checker) models(ctx context.Context, checked map[string]*roleSettings) ([]*process, error) {
	node, err := parseSettings("model", c.options.Model)
	if err != nil || node == nil {
		return referenceModels(), err
	}
	if checked["sampler"] == nil && checked["density"] == nil {
		return nil, errors.New("a model is of use only in checking a sampler or a density; " +
			"a model's own settings go in --settings or Options.Settings")
	}
	model, err := c.userModel(ctx, node)
	if err != nil {
		return nil, fmt.Errorf("the model to check on: %w", err)
	}
	return append(referenceModels(), model), nil
}

func (c *checker) userModel(ctx context.Context, node *document.Node) (*process, error) {
	name := node.Get("plugin")
	if name.Text() == "" {
		return nil, errors.New("its key plugin is missing; give the name or the path of a model there")
	}
	ref := remote.Ref{Name: name.Text(), Dir: filepath.Dir(name.File), SHA256: node.Get("sha256").Text()}
	plugin, err := c.open(ctx, ref, false)
	if err != nil {
		return nil, err
	}
	schema := plugin.Manifest().Roles["model"]
	if schema == nil {
		return nil, fmt.Errorf("%s is no model", name.Text())
	}
	values, err := newRoleSettings(schema, node.Without("plugin", "sha256"))
	if err != nil {
		return nil, err
	}
	model, err := plugin.NewModel(ctx, values.encoded, sdk.ModelRequest{Flatten: true})
	if err != nil {
		return nil, err
	}
	return newProcess("your "+plugin.Manifest().Name, model), nil
}
