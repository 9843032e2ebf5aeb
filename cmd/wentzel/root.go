package main

import (
	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/internal/kernel"
)

// newRoot returns the whole command. A subcommand prints results to cmd.OutOrStdout, whose errors execute
// checks, and all else to cmd.ErrOrStderr. Its cmd.Context ends at Ctrl-C, and its error picks the exit status.
func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "wentzel",
		Short: "Monte Carlo prices and Greeks from a pipeline file",
		Long: `Wentzel values derivatives and their Greeks by Monte Carlo, with a standard error on every figure.
A pipeline file names the model, the products and, if you wish, the methods.

Results go to standard output; progress and logs go to standard error.
Exit status: 0 done, 1 a run or check failed, 2 bad input or usage, 130 interrupted.`,
		Example: `  wentzel init                 # writes pipeline.yaml
  wentzel run pipeline.yaml`,
		Version:           host.Version(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: func(*cobra.Command, []string) error { return kernel.Check() },
	}
	root.AddCommand(
		newRunCommand(),
		newValidateCommand(),
		newCalibrateCommand(),
		newMergeCommand(),
		newSubmitCommand(),
		newInitCommand(),
		newSchemaCommand(),
		newPluginCommand(),
		newVersionCommand(),
	)
	return root
}
