package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/internal/scaffold"
)

func newPluginCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plugin",
		Short: "List, describe, write and check plugins",
		Long: `A plugin is a program that supplies a model, a sampler, a density or an exercise policy.

A name with a slash, such as ./my-model, is the path of its executable. Any other NAME is built in, or is an
executable called wentzel-plugin-NAME in a folder of WENTZEL_PLUGIN_PATH or PATH.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newPluginListCommand(), newPluginDescribeCommand(), newPluginNewCommand(), newPluginCheckCommand())
	return cmd
}

func newPluginNewCommand() *cobra.Command {
	var req scaffold.Request
	cmd := &cobra.Command{
		Use:   "new ROLE DIR",
		Short: "Write the source of a new plugin",
		Long: `Writes a working plugin for you to change, with a test and a pipeline, into a new or empty folder.
ROLE is one of ` + strings.Join(scaffold.Roles, ", ") + `. The plugin is named after the folder.

A Go plugin is a module of its own, with a copy of the sdk in third_party/wentzel.`,
		Example: `  wentzel plugin new model my-model
  wentzel plugin new model my-model --python
  wentzel plugin new density my-density --sdk ~/src/wentzel`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return fmt.Errorf("give a role (%s) and a folder", strings.Join(scaffold.Roles, ", "))
			}
			return nil
		},
		ValidArgsFunction: func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(args) == 0 {
				return scaffold.Roles, cobra.ShellCompDirectiveNoFileComp
			}
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			req.Role, req.Dir = args[0], args[1]
			return writePlugin(cmd, req)
		},
	}
	cmd.Flags().StringVar(&req.Checkout, "sdk", "", "depend on the clone of Wentzel at this `path`, instead of a copy of the sdk")
	cmd.Flags().BoolVar(&req.Python, "python", false, "write a model in Python")
	cmd.MarkFlagsMutuallyExclusive("sdk", "python")
	return cmd
}

func writePlugin(cmd *cobra.Command, req scaffold.Request) error {
	plugin, err := scaffold.New(req)
	if err != nil {
		return inputError{err}
	}
	if err := plugin.Write(); err != nil {
		return err
	}
	if plugin.Warning != "" {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", plugin.Warning)
	}
	steps := "go build\n  go test"
	if req.Python {
		steps = "wentzel plugin check ./model.py"
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Wrote the %s %s to %s. In that folder, run:\n  %s\n  wentzel run pipeline.yaml\n",
		req.Role, plugin.Name, req.Dir, steps)
	return nil
}
