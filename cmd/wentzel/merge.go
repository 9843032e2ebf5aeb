package main

import (
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/host"
)

func newMergeCommand() *cobra.Command {
	var output outputFlags
	cmd := &cobra.Command{
		Use:   "merge PART...",
		Short: "Combine the parts of a sharded run",
		Long: `Combines the parts written by run --shard, in any order, into the very results of a single run.
A part that is missing, repeated, damaged or from another pipeline is refused by name.`,
		Example: `  wentzel merge *.part
  wentzel merge *.part --json --report results.html`,
		Args: takes(1, math.MaxInt, "the PART files of a sharded run"),
		RunE: func(cmd *cobra.Command, parts []string) error {
			if err := checkTargets(cmd, parts, "out", "report"); err != nil {
				return err
			}
			report, err := host.Merge(parts...)
			if err != nil {
				return err
			}
			title := parts[0]
			if len(parts) > 1 {
				title += fmt.Sprintf(" and %d more", len(parts)-1)
			}
			return output.deliver(cmd, title, report)
		},
	}
	output.add(cmd)
	return cmd
}
