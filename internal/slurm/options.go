package slurm

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/text"
)

// reserved lists the options of sbatch that would defeat a submission.
var reserved = []struct{ long, short, reason string }{
	{"--array", "-a", "the array has a task for each missing shard; give --shards"},
	{"--chdir", "-D", "jobs start in the folder of the parts; give --dir"},
	{"--clusters", "-M", "the jobs could not be found again; submit from that cluster"},
	{"--quiet", "-Q", "the merge needs the array's id; leave it out"},
	{"--wrap", "", "the jobs have their own scripts; leave it out"},
}

// CheckOptions refuses options for sbatch that [Run.Submit] cannot pass on.
func CheckOptions(options []string) error {
	if len(options) > 0 && !strings.HasPrefix(options[0], "-") {
		return fmt.Errorf("%s is not an option of sbatch; write options as in -- --time=30", text.Quote(options[0]))
	}
	for _, option := range options {
		name, _, _ := strings.Cut(option, "=")
		for _, r := range reserved {
			if name == r.long || r.short != "" && strings.HasPrefix(option, r.short) {
				return fmt.Errorf("%s cannot be passed to sbatch, since %s", text.Quote(option), r.reason)
			}
		}
	}
	return nil
}

// CheckDir refuses a folder whose jobs squeue could not list on one line, or whose logs Slurm could not name.
func CheckDir(dir string) error {
	if strings.ContainsAny(dir, "\n\\") {
		return fmt.Errorf("the path %q has a backslash or line break, which Slurm misreads; give another --dir", dir)
	}
	return nil
}

// Ranges writes ascending indices as Slurm does: 0-3,7.
func Ranges(indices []int) string {
	var ranges []string
	for first := 0; first < len(indices); {
		last := first
		for last+1 < len(indices) && indices[last+1] == indices[last]+1 {
			last++
		}
		written := strconv.Itoa(indices[first])
		if last > first {
			written += "-" + strconv.Itoa(indices[last])
		}
		ranges, first = append(ranges, written), last+1
	}
	return strings.Join(ranges, ",")
}

// Quote writes words so that sh reads them back unchanged.
func Quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return strings.Join(quoted, " ")
}
