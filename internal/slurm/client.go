// Package slurm hands the shards of a run, and their merge, to Slurm by its commands sbatch, squeue and scancel.
//
// It keeps no list of jobs. A job is known by its script, whose path Slurm remembers, so the queue alone says
// what is still under way.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/text"
)

// task is a job, or one task of a job array, that is queued or running.
type task struct {
	job    string
	index  int
	script string
}

// Site plugins may print lines of their own around the id.
var jobID = regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:;.*)?$`)

// sbatch returns the id of the new job.
func sbatch(ctx context.Context, warnings io.Writer, args ...string) (string, error) {
	output, err := call(ctx, warnings, "sbatch", args...)
	if err != nil {
		return "", err
	}
	match := jobID.FindStringSubmatch(output)
	if match == nil {
		return "", fmt.Errorf("sbatch printed %s instead of a job's id; see with squeue whether it made a job", text.Quote(output))
	}
	return match[1], nil
}

// squeue lists the user's tasks, but for those that have ended and are being cleared away.
func squeue(ctx context.Context, warnings io.Writer) ([]task, error) {
	output, err := call(ctx, warnings, "squeue", "--me", "--all", "--array", "--noheader", "--format=%F|%K|%T|%o")
	var tasks []task
	for line := range strings.Lines(output) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), "|", 4)
		if len(fields) < 4 || fields[2] == "COMPLETING" {
			continue
		}
		index, _ := strconv.Atoi(fields[1]) // N/A outside an array
		tasks = append(tasks, task{job: fields[0], index: index, script: fields[3]})
	}
	return tasks, err
}

func call(ctx context.Context, warnings io.Writer, program string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr = &stderr
	// These variables are a user's filters, which would hide jobs.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return strings.HasPrefix(variable, "SQUEUE_") || strings.HasPrefix(variable, "SCANCEL_")
	})
	output, err := cmd.Output()
	switch {
	case err == nil:
		_, _ = stderr.WriteTo(warnings)
		return string(output), nil
	case ctx.Err() != nil:
		return "", ctx.Err()
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("%s is not on the PATH; submit from a login node of a Slurm cluster, "+
			"or start wentzel run --shard by other means", program)
	}
	return "", fmt.Errorf("%s failed (%w)%s", program, err, strings.TrimRight("\n"+stderr.String(), "\n"))
}
