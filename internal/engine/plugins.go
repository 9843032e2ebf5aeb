package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/blame"
	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/pipeline"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Plugins opens the plugins that a pipeline names, and remembers what it used.
type Plugins struct {
	Pool *remote.Pool

	mu     sync.Mutex
	opened map[string]*remote.Plugin
	files  map[string]bool
}

// NewPlugins returns the plugins of a pool.
func NewPlugins(pool *remote.Pool) *Plugins {
	return &Plugins{Pool: pool, opened: map[string]*remote.Plugin{}, files: map[string]bool{}}
}

// Used returns the plugins opened so far, by the names they were given, and the files that settings named.
func (p *Plugins) Used() (map[string]*remote.Plugin, []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return maps.Clone(p.opened), slices.Sorted(maps.Keys(p.files))
}

// choice is a plugin with the settings for one of its roles.
type choice struct {
	plugin   *remote.Plugin
	values   any
	settings []byte
	// node and path locate the choice in the file. A default of the host's is blamed on its method.
	node *document.Node
	path string
}

// Check starts, side by side, the plugins that a scenario names or is likely to need, and reads their settings.
func (p *Plugins) Check(ctx context.Context, scenario *pipeline.Scenario) error {
	type slot struct {
		node       *document.Node
		path, role string
	}
	slots := []slot{{scenario.Model, "model", "model"}}
	for i, m := range scenario.Methods {
		path := fmt.Sprintf("methods[%d].", i)
		slots = append(slots, slot{m.Sampler, path + "sampler", "sampler"}, slot{m.Density, path + "density", "density"},
			slot{m.Continuation, path + "continuation", "sampler"}, slot{m.Policy, path + "policy", "policy"})
	}
	failures := make([]error, len(slots))
	var started sync.WaitGroup
	for i, s := range slots {
		if s.node != nil {
			started.Go(func() { _, failures[i] = p.choose(ctx, s.node, s.path, s.role) })
		}
	}
	if slices.ContainsFunc(scenario.Methods, func(m pipeline.Method) bool { return m.Sampler == nil && m.Density == nil }) {
		// A failure shows again when the plugin is needed.
		started.Go(func() { _, _ = p.Pool.Open(ctx, remote.Ref{Name: stepperName}) })
	}
	started.Wait()
	var problems document.Problems
	for _, failure := range failures {
		if err := Collect(&problems, failure); err != nil {
			return err
		}
	}
	return problems.Err()
}

// choose opens the plugin of a node, which is a mapping or just a name, and reads its settings for a role.
func (p *Plugins) choose(ctx context.Context, node *document.Node, path, role string) (*choice, error) {
	name, given, keys := node, (*document.Node)(nil), pipeline.PluginKeys{Plugin: node.Text()}
	if node.Kind() != document.Scalar {
		name, given = node.Get("plugin"), node.Without("plugin", "sha256")
		if problems := settings.Decode(node.Without(given.Keys()...), path, &keys); len(problems) > 0 {
			return nil, problems
		}
	}
	ref := remote.Ref{Name: keys.Plugin, SHA256: keys.SHA256}
	if strings.ContainsAny(ref.Name, "/"+string(filepath.Separator)) {
		ref.Name = name.FilePath()
	}
	c := &choice{node: node, path: path}
	var err error
	if c.plugin, err = p.Pool.Open(ctx, ref); err != nil {
		if missing := new(remote.NotFound); errors.As(err, &missing) {
			return nil, blame.At(node, path, sdk.Invalid("plugin", "%v", err))
		}
		return nil, c.place(err)
	}
	roles := c.plugin.Manifest().Roles
	if roles[role] == nil {
		return nil, blame.At(node, path, sdk.Invalid("plugin", "%s is no %s: it is a %s; name a plugin with that role (see wentzel plugin list)",
			keys.Plugin, role, strings.Join(slices.Sorted(maps.Keys(roles)), " and a ")))
	}
	values, files, problems := settings.Read(roles[role], given, path)
	for i := range problems {
		if problems[i].Position == (document.Position{}) {
			problems[i].Position = node.Locate("")
		}
	}
	if len(problems) > 0 {
		return nil, problems
	}
	p.remember(keys.Plugin, c.plugin, files)
	return c.with(values)
}

func (p *Plugins) remember(name string, plugin *remote.Plugin, files []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.opened[name] = plugin
	for _, file := range files {
		p.files[file] = true
	}
}

// with returns the choice with other settings.
func (c *choice) with(values any) (*choice, error) {
	changed := *c
	changed.values = values
	var err error
	changed.settings, err = json.Marshal(values)
	return &changed, err
}

// place turns a plugin's refusal into problems at its settings. Other errors stay as they are.
func (c *choice) place(err error) error {
	var refused *remote.Refusal
	if !errors.As(err, &refused) {
		return err
	}
	var problems document.Problems
	for _, fault := range refused.Settings {
		if fault.Path == "" && c.plugin != nil && !strings.HasPrefix(fault.Message, c.name()) {
			fault = &sdk.SettingError{Message: c.name() + ": " + fault.Message}
		}
		problems = append(problems, blame.At(c.node, c.path, fault)...)
	}
	return problems
}

func (c *choice) name() string {
	return c.plugin.Manifest().Name
}

func (c *choice) same(other *choice) bool {
	return c.plugin == other.plugin && string(c.settings) == string(other.settings)
}

// label names the plugin with its simple settings, and any further details.
func (c *choice) label(details ...string) string {
	var parts []string
	values, _ := c.values.(map[string]any)
	for _, key := range slices.Sorted(maps.Keys(values)) {
		switch value := values[key].(type) {
		case bool:
			if value {
				parts = append(parts, key)
			}
		case string:
			parts = append(parts, value)
		case float64, int64, uint64:
			parts = append(parts, fmt.Sprint(key, " ", value))
		}
	}
	if parts = append(parts, details...); len(parts) == 0 {
		return c.name()
	}
	return c.name() + " (" + strings.Join(parts, ", ") + ")"
}

// refusal returns a refusal like a plugin's own.
func refusal(message string) error {
	return &remote.Refusal{Settings: []*sdk.SettingError{{Message: message}}}
}

// reason gives a refusal's text without its place.
func reason(err error) string {
	var problems document.Problems
	var refused *remote.Refusal
	switch {
	case errors.As(err, &problems) && len(problems) > 0:
		return problems[0].Message
	case errors.As(err, &refused) && len(refused.Settings) > 0:
		return refused.Settings[0].Error()
	}
	return err.Error()
}
