package slurm

import (
	"os/exec"
	"strings"
	"testing"
)

func TestRanges(t *testing.T) {
	for want, indices := range map[string][]int{"": nil, "4": {4}, "0-1": {0, 1}, "0,2-4,7,9-10": {0, 2, 3, 4, 7, 9, 10}} {
		if got := Ranges(indices); got != want {
			t.Errorf("%v gives %q, want %q", indices, got, want)
		}
	}
}

func TestTheShellReadsQuotedWordsBack(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("needs sh")
	}
	words := []string{"", "two words", "it's", `''`, `"$HOME"`, "`date`", `back\slash\`, "a\nb", "*", "~", "#", "é"}
	got, err := exec.CommandContext(t.Context(), "sh", "-c", "printf '%s|' "+Quote(words...)).Output()
	if want := strings.Join(words, "|") + "|"; err != nil || string(got) != want {
		t.Errorf("got %q (%v), want %q", got, err, want)
	}
}

func TestCheckOptions(t *testing.T) {
	for options, allowed := range map[string]bool{
		"": true, "--account risk -A risk --time=30": true, "--job-name=array --mail-type=ARRAY_TASKS": true,
		"--time=30 -a0-3": false, "--array 0-3": false, "--wrap=true": false, "-M other": false, "script.sh": false,
	} {
		if err := CheckOptions(strings.Fields(options)); (err == nil) != allowed {
			t.Errorf("%q: %v", options, err)
		}
	}
}
