package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/internal/calibrate"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/internal/render"
	"github.com/wentzel-mc/wentzel/internal/schema"
	"github.com/wentzel-mc/wentzel/plugins"
)

func newSchemaCommand() *cobra.Command {
	var calibration bool
	cmd := &cobra.Command{
		Use:   "schema [PLUGIN]...",
		Short: "Print a JSON Schema that gives editors completion and checks",
		Long: `Prints the JSON Schema of a pipeline file, with the settings of the products, of the built-in plugins
and of each PLUGIN, which is a name or a path as your pipelines write it.

Editors that use the YAML language server find the schema through this first line of a pipeline:
  # yaml-language-server: $schema=wentzel.schema.json`,
		Example: `  wentzel schema > wentzel.schema.json
  wentzel schema ./my-model > wentzel.schema.json`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if calibration {
				if len(args) > 0 {
					return badInput("a calibration file has no plugins; leave out %s", args[0])
				}
				return printJSON(cmd, schema.Document("Wentzel calibration", schema.Of(calibrate.FileType())))
			}
			known, err := pluginSettings(cmd.Context(), append(plugins.Names(), args...))
			if err != nil {
				return err
			}
			return printJSON(cmd, schema.Pipeline(known))
		},
	}
	cmd.Flags().BoolVar(&calibration, "calibration", false, "print the schema of a calibration file instead")
	return cmd
}

// pluginSettings starts each plugin to ask for its settings.
func pluginSettings(ctx context.Context, names []string) (schema.Plugins, error) {
	pool, err := remote.NewPool(remote.Options{Builtins: plugins.Names()})
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	known := schema.Plugins{}
	for _, name := range names {
		plugin, err := pool.Open(ctx, remote.Ref{Name: name})
		if is[*remote.NotFound](err) {
			return nil, inputError{err}
		} else if err != nil {
			return nil, err
		}
		known[name] = plugin.Manifest().Roles
	}
	return known, nil
}

func printJSON(cmd *cobra.Command, value any) error {
	encoded, err := render.JSON(value)
	if err == nil {
		_, err = cmd.OutOrStdout().Write(encoded)
	}
	return err
}
