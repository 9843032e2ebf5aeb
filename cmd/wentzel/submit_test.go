//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	awkwardName = `it's "a" $HOME; 5%j *`
	shardedPut  = `
version: 1
model: {plugin: blackscholes, spots: 100, rate: 0.05, volatility: 0.2}
products: [{name: put, type: formula, payoff: "max(100 - S[0], 0)", exercise: {to: 1, count: 3}}]
methods: [{policy: {plugin: bermudan, training_paths: 4096}}]
greeks: [delta]
simulation: {paths: 65536}
`
)

// desk is a user's folder with put.yaml in it, and the user's environment.
type desk struct {
	*testing.T
	dir string
	env []string
}

func newDesk(t *testing.T, env ...string) *desk {
	d := &desk{T: t, dir: filepath.Join(t.TempDir(), awkwardName), env: env}
	d.must(os.Mkdir(d.dir, 0o777))
	d.write("put.yaml", shardedPut)
	return d
}

func (d *desk) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *desk) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(d.dir, name)
}

func (d *desk) write(name, content string) {
	d.must(os.WriteFile(d.path(name), []byte(content), 0o777))
}

// read gives nothing for a file that does not exist.
func (d *desk) read(name string) string {
	data, _ := os.ReadFile(d.path(name))
	return string(data)
}

// exits checks a command's status, and returns what it printed.
func (d *desk) exits(status int, words ...string) string {
	d.Helper()
	cmd := exec.CommandContext(d.Context(), words[0], words[1:]...)
	cmd.Dir, cmd.Env = d.dir, append(os.Environ(), d.env...)
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != status {
		d.Fatalf("%q: %v, want status %d\n%s", words, err, status, output)
	}
	return string(output)
}

func (d *desk) submit(status int, args ...string) string {
	d.Helper()
	return d.exits(status, append([]string{"wentzel", "submit", "put.yaml", "--shards", "3"}, args...)...)
}

func (d *desk) says(output string, wanted ...string) {
	d.Helper()
	for _, want := range wanted {
		if !strings.Contains(output, want) {
			d.Errorf("%q is not in:\n%s", want, output)
		}
	}
}

func (d *desk) equalsSingleRun(results string, args ...string) {
	d.Helper()
	d.exits(0, append([]string{"wentzel", "run", "put.yaml", "--out", "single"}, args...)...)
	if got, want := d.read(results), d.read("single"); got != want || !strings.Contains(got, "delta") {
		d.Errorf("the merge gave:\n%s\nbut a single run:\n%s", got, want)
	}
}

// fakeSlurm numbers jobs from 1, and runs only what the test tells it to.
type fakeSlurm struct {
	*desk
	bin string
}

func newFakeSlurm(t *testing.T) fakeSlurm {
	t.Parallel()
	bin := t.TempDir()
	f := fakeSlurm{newDesk(t, "PATH="+bin+":"+os.Getenv("PATH"), "FAKE="+bin, "SQUEUE_STATES=RUNNING"), bin}
	f.fake("sbatch", `echo >>"$FAKE/count"; id=$(($(wc -l <"$FAKE/count"))); printf '%s\n' "$@" >"$FAKE/$id"; echo "$id;risk"`)
	f.fake("squeue", `[ -n "$SQUEUE_STATES" ] || cat "$FAKE/queue"`)
	f.fake("scancel", `echo "$@" >>"$FAKE/cancelled"`)
	f.queue()
	return f
}

// fake has a child write the program, since one that this process held open for writing could fail to start.
func (f fakeSlurm) fake(program, script string) {
	f.exits(0, "sh", "-c", `printf '#!/bin/sh\n%s\n' "$2" >"$1" && chmod +x "$1"`, "sh", filepath.Join(f.bin, program), script)
}

func (f fakeSlurm) queue(lines ...string) {
	f.write(filepath.Join(f.bin, "queue"), strings.Join(append(lines, "99|N/A|RUNNING|/elsewhere/wentzel-merge.sh\n"), "\n"))
}

func (f fakeSlurm) args(job int) []string {
	return strings.Split(strings.TrimSpace(f.read(filepath.Join(f.bin, fmt.Sprint(job)))), "\n")
}

func (f fakeSlurm) script(job int) string { return f.args(job)[len(f.args(job))-1] }

func (f fakeSlurm) has(job int, wanted ...string) {
	f.Helper()
	for _, want := range wanted {
		if !slices.Contains(f.args(job), want) {
			f.Errorf("job %d lacks %q: %q", job, want, f.args(job))
		}
	}
}

func (f fakeSlurm) submitted(want int) {
	f.Helper()
	if got := len(f.read(filepath.Join(f.bin, "count"))); got != want {
		f.Errorf("%d jobs were submitted, want %d", got, want)
	}
}

func (f fakeSlurm) runTasks(job int, indices ...int) {
	f.Helper()
	for _, index := range indices {
		f.says(f.exits(0, "env", fmt.Sprint("SLURM_ARRAY_TASK_ID=", index), "SLURM_CPUS_ON_NODE=3", "sh", f.script(job)), "workers 3")
	}
}

func TestSubmitGivesTheBitsOfASingleRun(t *testing.T) {
	f := newFakeSlurm(t)
	override := `products.put.name=Bob's "put" $1`
	output := f.submit(0, "--set", override, "--csv", "--report", "a page.html", "--", "--time", "30", "--comment=it's late")
	f.says(output, "Job 1 computes shards 0-2 of 3", "Job 2 then merges", "put.parts/results.csv and a page.html")
	f.has(1, "--array=0-2", "--time", "30", "--comment=it's late")
	f.has(2, "--dependency=afterany:1", "--time", "30", "--comment=it's late")
	f.runTasks(1, 2, 0, 1)
	f.exits(0, "sh", f.script(2))
	f.equalsSingleRun("put.parts/results.csv", "--set", override, "--csv")
	f.says(f.read("a page.html"), "<html")

	f.says(f.submit(0, "--set", override, "--out", "all.json"), "nothing was submitted")
	f.submitted(2)
	f.equalsSingleRun("all.json", "--set", override, "--json")
}

func TestSubmitRedoesOnlyWhatIsLost(t *testing.T) {
	f := newFakeSlurm(t)
	args := []string{"--shards", "5", "--dir", "my parts", "--json"}
	f.submit(0, args...)
	f.runTasks(1, 0, 1, 2)
	f.write("my parts/1-of-5.part", f.read("my parts/1-of-5.part")[:200])
	f.exits(0, "wentzel", "run", "put.yaml", "--shard", "3/5", "--set", "model.rate=0.04", "--out", "my parts/3-of-5.part")
	f.says(f.exits(exitFailed, "sh", f.script(2)), "lacks shards 1,3-4 of 5", "submit again")

	f.says(f.submit(0, args...), "Done already: 2 of 5")
	f.has(3, "--array=1,3-4")
	f.has(4, "--dependency=afterany:3")
	f.runTasks(3, 1, 3, 4)
	f.exits(0, "sh", f.script(4))
	f.equalsSingleRun("my parts/results.json", "--json")

	f.write("put.yaml", strings.Replace(shardedPut, "0.05", "0.06", 1))
	f.says(f.exits(exitFailed, "sh", f.script(4)), "lacks shards 0-4 of 5")
	f.submit(0, args...)
	if f.read("my parts/results.json") != "" {
		t.Error("the results of the old pipeline are where the new ones are promised")
	}
}

func TestSubmitHeedsTheQueue(t *testing.T) {
	f := newFakeSlurm(t)
	f.submit(0)
	shard, merge := f.script(1), f.script(2)
	f.queue("1|0|COMPLETING|"+shard, "1|1|RUNNING|"+shard, "1|2|PENDING|"+shard, "2|N/A|PENDING|"+merge)
	f.says(f.submit(0), "Still queued or running: shards 1-2", "Job 3 computes shard 0 of 3")
	f.has(3, "--array=0")
	f.has(4, "--dependency=afterany:1:3")

	f.queue("3|0|PENDING|"+shard, "1|1|RUNNING|"+shard, "1|2|PENDING|"+shard, "4|N/A|PENDING|"+merge)
	f.submit(0)
	f.has(5, "--dependency=afterany:1:3", merge)

	f.says(f.submit(exitFailed, "--set", "model.rate=0.04"), "another version", "scancel 1 3 4")
	f.submitted(5)
	if cancelled := f.read(filepath.Join(f.bin, "cancelled")); cancelled != "2\n4\n" {
		t.Errorf("cancelled %q, want only the two earlier merges", cancelled)
	}
}

func TestSubmitRefusesBadInputFirst(t *testing.T) {
	f := newFakeSlurm(t)
	for want, args := range map[string][]string{
		"model.volatilty":          {"--set", "model.volatilty=0.2"},
		"fix the number of paths":  {"--set", "simulation.target_stderr=0.01"},
		"--shards is 0":            {"--shards", "0"},
		"give --shards":            {"--", "--array=0-9"},
		"not an option of sbatch":  {"--", "time=30"},
		"takes one pipeline FILE":  {"second.yaml"},
		"which is an input":        {"--out", "put.yaml"},
		"--report":                 {"--report", "absent/page.html"},
		"has a backslash":          {"--dir", `my\parts`},
		"cannot be made":           {"--dir", "put.yaml"},
		"give --json or --csv, no": {"--json", "--csv"},
	} {
		f.says(f.submit(exitBadInput, args...), want)
	}
	f.submitted(0)
}

func TestSubmitReportsSlurmsFailures(t *testing.T) {
	f := newFakeSlurm(t)
	f.fake("sbatch", "echo 'invalid partition specified' >&2; exit 1")
	f.says(f.submit(exitFailed), "sbatch failed", "invalid partition specified")
	f.fake("sbatch", "echo perhaps")
	f.says(f.submit(exitFailed), "perhaps", "instead of a job's id")
	f.fake("sbatch", `case "$*" in *--array*) echo 'Mind your quota' >&2; echo 7;; *) exit 1;; esac`)
	f.says(f.submit(exitFailed), "Mind your quota", "their merge is not")
	f.fake("squeue", "echo 'Unable to contact slurm controller' >&2; exit 1")
	f.says(f.submit(exitFailed), "nothing was submitted", "Unable to contact")
	f.env = []string{"PATH=" + t.TempDir()}
	f.says(f.submit(exitFailed, "--dir", "fresh"), "sbatch is not on the PATH")
}
