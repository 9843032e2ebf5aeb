package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/render"
)

// verdict is what validate --json prints.
type verdict struct {
	Version  int            `json:"version"`
	Valid    bool           `json:"valid"`
	Plans    []host.Plan    `json:"plans,omitempty"`
	Problems []host.Problem `json:"problems,omitempty"`
}

func newValidateCommand() *cobra.Command {
	var flags hostFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "validate FILE",
		Short: "Check a pipeline, and show the methods that it would use",
		Long: `Checks a pipeline with its data files and plugins, which it starts, but values nothing.
It lists all the problems at once, each with its line and column, or else how each method would be filled in.`,
		Example: `  wentzel validate pipeline.yaml
  wentzel validate pipeline.yaml --json`,
		Args:              takes(1, 1, "one pipeline FILE"),
		ValidArgsFunction: completePipeline,
		RunE: func(cmd *cobra.Command, args []string) error {
			plans, err := validate(cmd, &flags, args[0])
			if refusal, ok := errors.AsType[*host.InputError](err); ok && asJSON {
				return errors.Join(err, printJSON(cmd, verdict{Version: result.Version, Problems: refusal.Problems}))
			}
			switch {
			case err != nil:
				return err
			case asJSON:
				return printJSON(cmd, verdict{Version: result.Version, Valid: true, Plans: plans})
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s is valid.\n%s", render.Clean(args[0]), describePlans(plans))
			return err
		},
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the plans or the problems as JSON")
	flags.add(cmd)
	return cmd
}

func validate(cmd *cobra.Command, flags *hostFlags, path string) ([]host.Plan, error) {
	options, err := flags.options(&statusLine{stderr: cmd.ErrOrStderr()})
	if err != nil {
		return nil, err
	}
	pipeline, err := host.Load(path, flags.overrides...)
	if err != nil {
		return nil, err
	}
	return pipeline.Validate(cmd.Context(), options)
}

// describePlans uses the words that would end the table of a run.
func describePlans(plans []host.Plan) string {
	var report result.Report
	for _, plan := range plans {
		report.Results = append(report.Results, result.Result{Scenario: plan.Scenario, Method: plan.Method, Setup: plan.Setup, Warnings: plan.Warnings})
	}
	return render.SetupLines(report.Results) + render.WarningLines(&report)
}
