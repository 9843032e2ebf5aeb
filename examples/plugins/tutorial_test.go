package plugins_test

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/wentzel-mc/wentzel/internal/pythontest"
)

// TestTutorial does what the page says. In a console block it runs each line that starts with $, and looks for the
// lines after it in the output. It applies each diff block, and writes any other block, to the file that the block's
// first line names. Blocks without such a name are left alone.
func TestTutorial(t *testing.T) {
	if _, err := exec.LookPath("sha256sum"); err != nil {
		t.Skip("needs a POSIX shell and sha256sum")
	}
	page, err := os.ReadFile("../../docs/tutorial.md")
	if err != nil {
		t.Fatal(err)
	}
	inGo, inPython, _ := strings.Cut(string(page), "\n## A model in Python\n")
	t.Run("Go", func(t *testing.T) { follow(t, inGo) })
	t.Run("Python", func(t *testing.T) {
		pythontest.Require(t)
		follow(t, inPython)
	})
}

// TestReadme works on a copy of the examples, since a calibration writes beside them.
func TestReadme(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("needs a POSIX shell")
	}
	page, err := os.ReadFile("../../README.md")
	if err != nil {
		t.Fatal(err)
	}
	examples, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	follow(t, fmt.Sprintf("```console\n$ cp -R %q examples\n```\n", examples)+strings.ReplaceAll(string(page), "go run ./cmd/wentzel", "wentzel"))
}

func follow(t *testing.T, page string) {
	script := scriptOf(page)
	if !strings.Contains(string(script.Comment), "wentzel run") {
		t.Fatal("the page prices nothing")
	}
	file := filepath.Join(t.TempDir(), "tutorial.txtar")
	if err := os.WriteFile(file, txtar.Format(script), 0o600); err != nil {
		t.Fatal(err)
	}
	goEnv, _ := run(t, ".", "go", "env", "GOCACHE", "GOMODCACHE", "GOROOT")
	folders := strings.Split(string(goEnv), "\n")
	path := strings.Join([]string{filepath.Dir(wentzel(t)), filepath.Join(folders[2], "bin"), os.Getenv("PATH")}, ":")
	testscript.Run(t, testscript.Params{
		Files: []string{file},
		Setup: func(env *testscript.Env) error {
			env.Vars = slices.Concat(env.Vars, outsider, []string{
				"PATH=" + path, "PWD=" + env.WorkDir, "GOCACHE=" + folders[0], "GOMODCACHE=" + folders[1],
			})
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"shows": shows, "patch": patch, "await": await},
	})
}

func scriptOf(page string) *txtar.Archive {
	var script txtar.Archive
	line := func(format string, args ...any) { script.Comment = fmt.Appendf(script.Comment, format+"\n", args...) }
	attach := func(text string) string {
		name := fmt.Sprintf(".page/%d", len(script.Files))
		script.Files = append(script.Files, txtar.File{Name: name, Data: []byte(text)})
		return "$WORK/" + name
	}
	for _, block := range regexp.MustCompile("(?ms)^```(\\w+) ?(\\S*)\n(.*?)^```$").FindAllStringSubmatch(page, -1) {
		switch language, file, text := block[1], block[2], block[3]; {
		case language == "console":
			for _, step := range strings.Split("\n"+text, "\n$ ")[1:] {
				command, output, _ := strings.Cut(step, "\n")
				line("%s", translate(command))
				if strings.TrimSpace(output) != "" {
					line("shows %s", attach(output))
				}
			}
		case language == "diff":
			line("patch %s %s", file, attach(text))
		case file != "":
			line("cp %s %s", attach(text), file)
		}
	}
	return &script
}

// translate turns a command for a shell into lines of testscript.
func translate(command string) string {
	quote := func(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
	switch words := strings.Fields(command); {
	case words[0] == "cd":
		return command + "\nenv PWD=$PWD/" + words[1]
	case words[0] == "export":
		return "env " + words[1]
	case words[0] == "kill":
		return "kill -INT\nwait"
	case strings.HasSuffix(command, " &"): // PROGRAM > FILE &
		return fmt.Sprintf("exec sh -c %s &\nawait %s", quote("exec "+strings.TrimSuffix(command, " &")), words[len(words)-2])
	case strings.Contains(command, "# fails"):
		return "! exec sh -c " + quote("exec 2>&1; "+command)
	}
	return "exec sh -c " + quote("exec 2>&1; "+command)
}

// shows finds the lines of a file, in order, in the last command's output.
func shows(ts *testscript.TestScript, _ bool, args []string) {
	output := strings.Split(ts.ReadFile("stdout"), "\n")
	for shown := range strings.Lines(ts.ReadFile(args[0])) {
		if words := strings.Fields(shown); len(words) > 0 && words[0] != "…" {
			at := slices.IndexFunc(output, func(line string) bool { return resembles(words, strings.Fields(line)) })
			if at < 0 {
				ts.Fatalf("the page shows a line that is not printed: %s", shown)
			}
			output = output[at+1:]
		}
	}
}

// resembles lets … stand for any text, and lets numbers differ by Monte Carlo noise.
func resembles(shown, printed []string) bool {
	for i, word := range shown {
		if end, cut := strings.CutPrefix(word, "…"); cut {
			return strings.HasSuffix(strings.Join(printed[i:], " "), end)
		}
		if i == len(printed) || word != printed[i] && !near(word, printed[i]) {
			return false
		}
	}
	return len(shown) == len(printed)
}

func near(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return errA == nil && errB == nil && math.Abs(x-y) < 2e-3*max(1, math.Abs(x))
}

// patch applies hunks that are separated by @@, each of which must fit in exactly one place.
func patch(ts *testscript.TestScript, _ bool, args []string) {
	text := ts.ReadFile(args[0])
	for hunk := range strings.SplitSeq(ts.ReadFile(args[1]), "@@\n") {
		var before, after string
		for line := range strings.Lines(hunk) {
			if line[0] != '+' {
				before += line[1:]
			}
			if line[0] != '-' {
				after += line[1:]
			}
		}
		if strings.Count(text, before) != 1 {
			ts.Fatalf("%s does not hold this exactly once:\n%s", args[0], before)
		}
		text = strings.Replace(text, before, after, 1)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(text), 0o600))
}

// await waits for a program in the background to write to a file.
func await(ts *testscript.TestScript, _ bool, args []string) {
	for start := time.Now(); time.Since(start) < time.Minute; time.Sleep(20 * time.Millisecond) {
		if info, err := os.Stat(ts.MkAbs(args[0])); err == nil && info.Size() > 0 {
			return
		}
	}
	ts.Fatalf("nothing was written to %s", args[0])
}
