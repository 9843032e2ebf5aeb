package slurm

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/atomicfile"
)

// MergeLog is the name of the merge's log in [Run.Dir].
const MergeLog = "merge.log"

const mergeScript = "wentzel-merge.sh"

var shardScripts = regexp.MustCompile(`^wentzel-shard-[0-9a-f]+\.sh$`)

// Run is a job array and its merge.
type Run struct {
	// Dir is the absolute path of the folder that takes the scripts and logs.
	Dir string
	// Key differs between runs whose shards must not be mixed.
	Key []byte
	// Shard and Merge are scripts for sh.
	Shard, Merge string
	// Options are the user's, for sbatch.
	Options []string
	// Warnings takes what Slurm's commands remark when they succeed.
	Warnings io.Writer
}

// Queue is what earlier submissions to the folder have left queued or running.
type Queue struct {
	shards         map[int]string // the id of the array, by shard
	merges, others []string
}

// Submission says what was handed to Slurm.
type Submission struct {
	// Array is the id of the job that computes the New shards, if there are any.
	Array, Merge string
	// Awaited are the missing shards that were queued or running already.
	New, Awaited []int
}

func (r *Run) shardScript() string { return fmt.Sprintf("wentzel-shard-%x.sh", r.Key) }

// Queue asks Slurm for the folder's jobs. Call it before looking for missing shards, so that one that ends
// in between is not taken for lost.
func (r *Run) Queue(ctx context.Context) (Queue, error) {
	queue := Queue{shards: map[int]string{}}
	dir, err := os.Stat(r.Dir)
	if err != nil {
		return queue, nil //nolint:nilerr // without the folder nothing has been submitted
	}
	tasks, err := squeue(ctx, r.Warnings)
	if err != nil {
		return queue, fmt.Errorf("cannot tell which shards are under way, so nothing was submitted: %w", err)
	}
	for _, t := range tasks {
		if home, err := os.Stat(filepath.Dir(t.script)); err != nil || !os.SameFile(home, dir) {
			continue
		}
		switch name := filepath.Base(t.script); {
		case name == r.shardScript():
			queue.shards[t.index] = t.job
		case name == mergeScript:
			queue.merges = append(queue.merges, t.job)
		case shardScripts.MatchString(name):
			queue.others = append(queue.others, t.job)
		}
	}
	return queue, nil
}

// Clear cancels earlier merges, which neither wait for new shards nor know of new outputs. It fails if the
// shards of another run are under way, since they would overwrite this one's.
func (r *Run) Clear(ctx context.Context, queue Queue) error {
	if len(queue.others) > 0 {
		return fmt.Errorf("another pipeline, or another version of this one, is still being computed in %s; "+
			"wait for it, end it with scancel %s, or choose another --dir", r.Dir, strings.Join(distinct(append(queue.others, queue.merges...)), " "))
	}
	if len(queue.merges) == 0 {
		return nil
	}
	_, err := call(ctx, r.Warnings, "scancel", queue.merges...)
	return err
}

// Submit queues those of the missing shards that are not under way, and a merge that waits for them all.
func (r *Run) Submit(ctx context.Context, queue Queue, missing []int) (s Submission, err error) {
	var arrays []string
	for _, index := range missing {
		if array, queued := queue.shards[index]; queued {
			s.Awaited, arrays = append(s.Awaited, index), append(arrays, array)
		} else {
			s.New = append(s.New, index)
		}
	}
	if len(s.New) > 0 {
		if s.Array, err = r.batch(ctx, r.shardScript(), r.Shard, "shard-%a.log", "--array="+Ranges(s.New)); err != nil {
			return s, err
		}
		arrays = append(arrays, s.Array)
	}
	// With afterok a lost shard would leave the merge queued for ever. This way it runs, and names the shard.
	after := "--dependency=afterany:" + strings.Join(distinct(arrays), ":")
	if s.Merge, err = r.batch(ctx, mergeScript, r.Merge, MergeLog, after, "--cpus-per-task=1"); err != nil {
		return s, fmt.Errorf("the shards are queued, but their merge is not; run this command again to add it: %w", err)
	}
	return s, nil
}

// batch saves a script and submits it. Of two options sbatch takes the later, so the user's can replace the
// name and the log, but not those that are fixed.
func (r *Run) batch(ctx context.Context, name, script, log string, fixed ...string) (string, error) {
	path := filepath.Join(r.Dir, name)
	if err := atomicfile.Write(path, []byte("#!/bin/sh\nset -e\n"+script)); err != nil {
		return "", err
	}
	// Slurm reads the log's whole path as a pattern, even a part that comes from --chdir.
	log = filepath.Join(strings.ReplaceAll(r.Dir, "%", "%%"), log)
	defaults := []string{"--job-name=" + strings.TrimSuffix(name, ".sh"), "--output=" + log, "--nodes=1"}
	return sbatch(ctx, r.Warnings, slices.Concat(defaults, r.Options, []string{"--parsable", "--chdir=" + r.Dir}, fixed, []string{path})...)
}

func distinct(ids []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(ids)))
}
