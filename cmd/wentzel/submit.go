package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/internal/ledger"
	"github.com/wentzel-mc/wentzel/internal/render"
	"github.com/wentzel-mc/wentzel/internal/slurm"
)

type submitCommand struct {
	hostFlags
	outputFlags
	shards int
	dir    string
	check  bool
}

func newSubmitCommand() *cobra.Command {
	var submit submitCommand
	cmd := &cobra.Command{
		Use:   "submit FILE --shards N [flags] [-- SBATCH OPTIONS]",
		Short: "Value a pipeline on a Slurm cluster",
		Long: `Checks a pipeline, then hands Slurm a job array with a task for each shard, and a job that merges their parts
into the very results of a single run. Options after -- go to sbatch. Each task uses the cores that it is given.

Run it again to redo only the shards that are missing, damaged or from another pipeline.
The nodes must see this program, the pipeline and the folder of parts under the same paths.`,
		Example: `  wentzel submit pipeline.yaml --shards 16 -- --cpus-per-task=8 --time=30
  wentzel submit pipeline.yaml --shards 16 --json --report results.html -- --partition=risk
  wentzel submit pipeline.yaml --shards 16 --check`,
		Args: func(cmd *cobra.Command, args []string) error {
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				args = args[:dash]
			}
			return takes(1, 1, "one pipeline FILE")(cmd, args)
		},
		ValidArgsFunction: completePipeline,
		RunE:              func(cmd *cobra.Command, args []string) error { return submit.run(cmd, args[0], args[1:]) },
	}
	flags := cmd.Flags()
	flags.IntVar(&submit.shards, "shards", 0, "split the paths among `N` tasks")
	flags.StringVar(&submit.dir, "dir", "", "keep parts, logs and results in this `FOLDER` (default: NAME.parts beside NAME.yaml)")
	flags.BoolVar(&submit.check, "check", false, "submit nothing, and fail if any part is missing")
	submit.outputFlags.add(cmd)
	submit.hostFlags.add(cmd)
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("shards"), cmd.MarkFlagDirname("dir")))
	completeWords(cmd, "shards")
	return cmd
}

func (s *submitCommand) run(cmd *cobra.Command, path string, sbatchOptions []string) (err error) {
	if s.shards < 1 || s.shards > ledger.MaxShards {
		return badInput("--shards is %d; give 1 to %d", s.shards, ledger.MaxShards)
	}
	if s.dir, err = filepath.Abs(cmp.Or(s.dir, strings.TrimSuffix(path, filepath.Ext(path))+".parts")); err != nil {
		return err
	}
	if err := cmp.Or(slurm.CheckOptions(sbatchOptions), slurm.CheckDir(s.dir)); err != nil {
		return inputError{err}
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return badInput("%s is not a file that the nodes can read; save the pipeline in one", path)
	}
	options, err := s.options(&statusLine{stderr: cmd.ErrOrStderr()})
	if err != nil {
		return err
	}
	options.Outputs = []string{s.out, s.report}
	pipeline, err := host.Load(path, s.overrides...)
	if err != nil {
		return err
	}
	findMissing := func() ([]int, error) { return pipeline.MissingShards(cmd.Context(), options, s.parts()) }
	if s.check {
		return s.checkParts(cmd, findMissing)
	}
	plans, err := pipeline.Validate(cmd.Context(), options)
	if err != nil {
		return err
	}
	fmt.Fprint(cmd.ErrOrStderr(), strings.TrimLeft(describePlans(plans), "\n"))
	return s.submit(cmd, path, sbatchOptions, findMissing)
}

func (s *submitCommand) checkParts(cmd *cobra.Command, findMissing func() ([]int, error)) error {
	missing, err := findMissing()
	if err != nil {
		return err
	}
	if len(missing) > 0 {
		return fmt.Errorf("%s lacks %s of %d for the pipeline as it now stands; see the logs there, and submit again to redo what is missing",
			s.dir, nameShards(missing), s.shards)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Every part is in %s.\n", render.Clean(s.dir))
	return nil
}

func (s *submitCommand) submit(cmd *cobra.Command, path string, sbatchOptions []string, findMissing func() ([]int, error)) error {
	s.out = cmp.Or(s.out, s.defaultOut())
	run, err := s.describe(path)
	if err != nil {
		return err
	}
	run.Options, run.Warnings = sbatchOptions, cmd.ErrOrStderr()
	queue, queueErr := run.Queue(cmd.Context())
	missing, err := findMissing()
	if err := cmp.Or(err, queueErr); err != nil {
		return err
	}
	if err := os.MkdirAll(s.dir, 0o777); err != nil {
		return badInput("the folder of parts cannot be made: %w; give another --dir", err)
	}
	if err := checkTargets(cmd, append(s.parts(), path), "out", "report"); err != nil {
		return err
	}
	if err := run.Clear(cmd.Context(), queue); err != nil {
		return err
	}
	if len(missing) == 0 {
		return s.mergeHere(cmd, path)
	}
	if err := s.disownOldResults(cmd); err != nil {
		return err
	}
	submission, err := run.Submit(cmd.Context(), queue, missing)
	if err == nil {
		s.announce(cmd, submission)
	}
	return err
}

// mergeHere spares a moment's work its wait in the queue.
func (s *submitCommand) mergeHere(cmd *cobra.Command, title string) error {
	report, err := host.Merge(s.parts()...)
	if err != nil {
		return err
	}
	if err := s.deliver(cmd, title, report); err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Every shard is done, so nothing was submitted.\nThe results are in %s\n", s.destinations())
	return nil
}

func (s *submitCommand) announce(cmd *cobra.Command, submission slurm.Submission) {
	out := cmd.OutOrStdout()
	if done := s.shards - len(submission.New) - len(submission.Awaited); done > 0 {
		fmt.Fprintf(out, "Done already: %d of %d shards.\n", done, s.shards)
	}
	if len(submission.Awaited) > 0 {
		fmt.Fprintf(out, "Still queued or running: %s.\n", nameShards(submission.Awaited))
	}
	if len(submission.New) > 0 {
		fmt.Fprintf(out, "Job %s computes %s of %d.\n", submission.Array, nameShards(submission.New), s.shards)
	}
	fmt.Fprintf(out, "Job %s then merges the parts.\nThe results will be in %s\nIf they do not appear, see %s and run this command again.\n",
		submission.Merge, s.destinations(), render.Clean(filepath.Join(s.dir, slurm.MergeLog)))
}

// disownOldResults keeps an earlier run's results from passing for this one's. Files that the user named are kept.
func (s *submitCommand) disownOldResults(cmd *cobra.Command) error {
	if s.out == s.defaultOut() {
		if err := os.Remove(s.out); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, path := range []string{s.out, s.report} {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			fmt.Fprintf(cmd.ErrOrStderr(), "Warning: %s keeps its old contents until the merge succeeds\n", render.Clean(path))
		}
	}
	return nil
}

func (s *submitCommand) destinations() string {
	if s.report == "" {
		return render.Clean(s.out)
	}
	return render.Clean(s.out + " and " + s.report)
}

func nameShards(indices []int) string {
	if len(indices) == 1 {
		return "shard " + slurm.Ranges(indices)
	}
	return "shards " + slurm.Ranges(indices)
}
