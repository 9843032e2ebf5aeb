package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"github.com/wentzel-mc/wentzel/internal/slurm"
)

// Where Slurm does not confine a task, the node's count of cores says nothing of the task's share.
const shardScript = `cd %[1]s
shard=$SLURM_ARRAY_TASK_ID cores=${SLURM_CPUS_ON_NODE:-${SLURM_CPUS_PER_TASK:-0}}
echo "shard $shard/%[2]d, node $SLURMD_NODENAME, workers $cores"
exec %[3]s --shard "$shard/%[2]d" --workers "$cores" --out %[4]s/"$shard"%[5]s
`

// Merge alone would accept parts that agree with each other, but predate a change to a data file or plugin.
const mergeScript = `cd %[1]s
%[2]s
exec %[3]s %[4]s/[0-9]*%[5]s
`

var builtByGoRun = regexp.MustCompile(`go-build\d+/b\d+/exe/`)

// describe writes the scripts of the jobs. They run in the present folder, so that relative paths keep their meaning.
func (s *submitCommand) describe(path string) (*slurm.Run, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	if builtByGoRun.MatchString(self) {
		return nil, badInput("go run deletes this program before the jobs start; build it into a folder that the nodes share")
	}
	here, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	command := func(args ...string) string {
		for _, override := range s.overrides {
			args = append(args, "--set="+override)
		}
		return slurm.Quote(self) + " " + slurm.Quote(append(args, "--call-timeout="+s.callTimeout.String(), "--log-level="+s.logLevel)...)
	}
	check := command("submit", path, "--check", "--shards="+strconv.Itoa(s.shards), "--dir="+s.dir)
	key := sha256.Sum256(fmt.Appendf(content, "%d %q", s.shards, s.overrides))
	return &slurm.Run{
		Dir: s.dir, Key: key[:4],
		Shard: fmt.Sprintf(shardScript, slurm.Quote(here), s.shards, command("run", path), slurm.Quote(s.dir), s.partSuffix()),
		Merge: fmt.Sprintf(mergeScript, slurm.Quote(here), check, s.mergeCommand(self), slurm.Quote(s.dir), s.partSuffix()),
	}, nil
}

func (s *submitCommand) mergeCommand(self string) string {
	args := []string{self, "merge", "--out=" + s.out}
	if s.json {
		args = append(args, "--json")
	}
	if s.csv {
		args = append(args, "--csv")
	}
	if s.report != "" {
		args = append(args, "--report="+s.report)
	}
	return slurm.Quote(args...)
}

func (s *submitCommand) partSuffix() string { return fmt.Sprintf("-of-%d.part", s.shards) }

func (s *submitCommand) parts() []string {
	paths := make([]string, s.shards)
	for index := range paths {
		paths[index] = filepath.Join(s.dir, strconv.Itoa(index)+s.partSuffix())
	}
	return paths
}

func (s *submitCommand) defaultOut() string {
	switch {
	case s.json:
		return filepath.Join(s.dir, "results.json")
	case s.csv:
		return filepath.Join(s.dir, "results.csv")
	}
	return filepath.Join(s.dir, "results.txt")
}
