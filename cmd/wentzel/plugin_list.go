package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/internal/render"
	"github.com/wentzel-mc/wentzel/internal/scaffold"
	"github.com/wentzel-mc/wentzel/plugins"
)

// listedPlugin is an entry of plugin list.
type listedPlugin struct {
	Name    string   `json:"name"`
	Path    string   `json:"path"`
	Builtin bool     `json:"builtin"`
	Version string   `json:"version,omitempty"`
	Doc     string   `json:"doc,omitempty"`
	Roles   []string `json:"roles"`
	// Error says why the plugin could not be started.
	Error string `json:"error,omitempty"`
}

func newPluginListCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the plugins that are found by name",
		Long: `Lists the plugins that a pipeline can call by name, and starts each to ask for its roles.
Of several with one name, the first counts: those in WENTZEL_PLUGIN_PATH, the built-in ones, those on PATH.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			listed, err := listPlugins(cmd.Context())
			if err != nil {
				return err
			}
			if asJSON {
				return printPluginJSON(cmd.OutOrStdout(), map[string]any{"plugins": listed})
			}
			return printPluginList(cmd.OutOrStdout(), listed)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func newListingPool() (*remote.Pool, error) {
	return remote.NewPool(remote.Options{Builtins: plugins.Names(), Messages: true})
}

func listPlugins(ctx context.Context) ([]listedPlugin, error) {
	pool, err := newListingPool()
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	all := pool.Discover()
	listed := make([]listedPlugin, len(all))
	var group errgroup.Group
	group.SetLimit(8)
	for i, found := range all {
		group.Go(func() error {
			listed[i] = askPlugin(ctx, pool, found)
			return ctx.Err()
		})
	}
	return listed, group.Wait()
}

func askPlugin(ctx context.Context, pool *remote.Pool, found remote.Found) listedPlugin {
	const patience = 10 * time.Second
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	listed := listedPlugin{Name: found.Name, Path: found.Path, Builtin: found.Builtin, Roles: []string{}}
	switch plugin, err := pool.Open(ctx, remote.Ref{Name: found.Name}); {
	case err == nil:
		listed.take(plugin.Manifest())
	case ctx.Err() != nil:
		listed.Error = fmt.Sprintf("plugin %s was not ready within %v; is it a Wentzel plugin?", found.Name, patience)
	default:
		listed.Error = err.Error()
	}
	return listed
}

func (l *listedPlugin) take(manifest remote.Manifest) {
	l.Version, l.Doc = manifest.Version, manifest.Doc
	for _, role := range scaffold.Roles {
		if manifest.Roles[role] != nil {
			l.Roles = append(l.Roles, role)
		}
	}
}

func (l *listedPlugin) place() string {
	if l.Builtin {
		return "built in"
	}
	return render.Clean(l.Path)
}

func printPluginList(out io.Writer, listed []listedPlugin) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tROLES\tWHERE")
	var faults strings.Builder
	for _, plugin := range listed {
		roles := strings.Join(plugin.Roles, ", ")
		if plugin.Error != "" {
			roles = "(broken)"
			faults.WriteString("\n")
			for line := range strings.SplitSeq(plugin.Error, "\n") {
				faults.WriteString(render.Clean(line) + "\n")
			}
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", render.Clean(plugin.Name), roles, plugin.place())
	}
	if err := table.Flush(); err != nil {
		return err
	}
	_, err := io.WriteString(out, faults.String())
	return err
}

func printPluginJSON(out io.Writer, value any) error {
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
