package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/internal/text"
)

type runCommand struct {
	hostFlags
	outputFlags
	shard, checkpoint string
}

func newRunCommand() *cobra.Command {
	var run runCommand
	cmd := &cobra.Command{
		Use:        "run FILE",
		SuggestFor: []string{"price", "value"},
		Short:      "Value the products of a pipeline",
		Long: `Values each product of a pipeline, by each method and in each scenario, and prints a table.
The same file and seed give the same bits, whatever the number of workers or shards.

Ctrl-C prints the estimates so far, marked as partial. With --checkpoint, the same command then resumes.`,
		Example: `  wentzel run pipeline.yaml
  wentzel run pipeline.yaml --set model.volatility=25% --set simulation.paths=1000000
  wentzel run pipeline.yaml --out results.json --report results.html
  wentzel run pipeline.yaml --checkpoint overnight.checkpoint
  wentzel run pipeline.yaml --shard 0/2 --out 0.part    # likewise 1/2, then: wentzel merge 0.part 1.part`,
		Args:              takes(1, 1, "one pipeline FILE"),
		ValidArgsFunction: completePipeline,
		RunE:              func(cmd *cobra.Command, args []string) error { return run.run(cmd, args[0]) },
	}
	run.outputFlags.add(cmd)
	run.hostFlags.add(cmd)
	cmd.Flags().IntVar(&run.workers, "workers", 0, "value `N` blocks of paths at once (default: one for each core)")
	cmd.Flags().StringVar(&run.checkpoint, "checkpoint", "", "save progress in `FILE`, and resume from it if it exists")
	cmd.Flags().StringVar(&run.shard, "shard", "", "value only share `I/N` of the paths, for merge; I counts from 0")
	completeWords(cmd, "workers")
	completeWords(cmd, "shard")
	return cmd
}

func (r *runCommand) run(cmd *cobra.Command, path string) error {
	status := newStatusLine(cmd.ErrOrStderr())
	options, err := r.options(status)
	if err != nil {
		return err
	}
	options.Checkpoint, options.Outputs = r.checkpoint, []string{r.out, r.report}
	if err := checkTargets(cmd, []string{path}, "out", "report", "checkpoint"); err != nil {
		return err
	}
	pipeline, err := host.Load(path, r.overrides...)
	if err != nil {
		return err
	}
	if cmd.Flags().Changed("shard") {
		defer status.clear()
		return r.runShard(cmd, pipeline, options)
	}
	options.OmitChecksums = !r.json && r.out == "" && r.report == "" // The table and the CSV show no provenance.
	report, err := pipeline.Run(cmd.Context(), options)
	status.clear()
	switch {
	case report != nil && len(report.Results) > 0:
		return errors.Join(err, r.deliver(cmd, path, report))
	case report != nil && cmd.Context().Err() != nil && r.out == "":
		// An early interruption is reported like any other, but an empty report is not worth a file.
		return errors.Join(err, r.print(cmd, report))
	}
	return err
}

func (r *runCommand) runShard(cmd *cobra.Command, pipeline *host.Pipeline, options host.Options) error {
	shard, err := parseShard(r.shard)
	switch {
	case err != nil:
		return err
	case r.out == "":
		return badInput("--shard needs --out PART, the file that takes its share")
	case r.report != "":
		return badInput("a shard has no results to report; give --report to wentzel merge")
	case r.json || r.csv:
		fmt.Fprintln(cmd.ErrOrStderr(), "Warning: a shard prints no results; give --json or --csv to wentzel merge")
	}
	return pipeline.RunShard(cmd.Context(), options, shard, r.out)
}

func parseShard(written string) (host.Shard, error) {
	first, second, _ := strings.Cut(written, "/")
	index, indexErr := strconv.Atoi(first)
	count, countErr := strconv.Atoi(second)
	switch {
	case indexErr != nil || countErr != nil || count < 1:
		return host.Shard{}, badInput("--shard is %s; write I/N, as in 0/4 for the first of four", text.Quote(written))
	case index < 0 || index >= count:
		return host.Shard{}, badInput("--shard is %s, but shards count from 0/%d to %d/%[2]d", written, count, count-1)
	}
	return host.Shard{Index: index, Count: count}, nil
}
