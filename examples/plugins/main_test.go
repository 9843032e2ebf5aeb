// Package plugins_test builds the example plugins, the templates and the tutorial as an outsider would, with the
// go command, and prices their pipelines with the wentzel command.
package plugins_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/wentzel-mc/wentzel/host/result"
)

var binFolder string

func TestMain(m *testing.M) {
	var err error
	if binFolder, err = os.MkdirTemp("", "wentzel-examples"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binFolder)
	m.Run()
}

var buildCommand = sync.OnceValue(func() error {
	output, err := exec.Command("go", "build", "-o", binFolder, "../../cmd/wentzel").CombinedOutput()
	if err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	return nil
})

// wentzel returns the path of the command.
func wentzel(t testing.TB) string {
	t.Helper()
	if testing.Short() {
		t.Skip("builds several programs")
	}
	if err := buildCommand(); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(binFolder, executable("wentzel"))
}

func executable(name string) string {
	if runtime.GOOS == "windows" {
		return name + ".exe"
	}
	return name
}

// outsider keeps go from mending a module that is not complete.
var outsider = []string{
	"GOPROXY=off", "GOWORK=off", "PYTHONDONTWRITEBYTECODE=1",
	// Flags that the caller builds with are kept, and with them the build cache.
	"GOFLAGS=" + os.Getenv("GOFLAGS") + " -mod=readonly -buildvcs=false", "CGO_ENABLED=" + os.Getenv("CGO_ENABLED"),
}

// run runs a program that must succeed, and returns its standard output.
func run(t testing.TB, dir, program string, args ...string) ([]byte, *os.ProcessState) {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), outsider...), &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s%s", program, strings.Join(args, " "), err, stdout, &stderr)
	}
	return stdout, cmd.ProcessState
}

// build returns a folder with an example's executables and its pipeline, which leaves the example's own clean.
func build(t testing.TB, example string) string {
	t.Helper()
	wentzel(t)
	dir := t.TempDir()
	run(t, example, "go", "build", "-o", dir, "./...")
	pipeline, err := os.ReadFile(filepath.Join(example, "pipeline.yaml"))
	if err == nil {
		err = os.WriteFile(filepath.Join(dir, "pipeline.yaml"), pipeline, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func runArguments(overrides ...string) []string {
	args := []string{"run", "pipeline.yaml", "--json"}
	for _, override := range overrides {
		args = append(args, "--set", override)
	}
	return args
}

func price(t *testing.T, dir string, overrides ...string) []result.Result {
	t.Helper()
	stdout, _ := run(t, dir, wentzel(t), runArguments(overrides...)...)
	var report result.Report
	if err := json.Unmarshal(stdout, &report); err != nil || len(report.Results) == 0 {
		t.Fatalf("no results (%v) in %s", err, stdout)
	}
	return report.Results
}

// checkPrice allows four standard errors, and a relative bias. The error must be small enough to mean something.
func checkPrice(t *testing.T, got result.Result, want, bias float64) {
	t.Helper()
	t.Logf("%s: %.7g ± %.2g against %.7g", got.Setup, got.Price.Value, got.Price.Stderr, want)
	if !(math.Abs(got.Price.Value-want) <= 4*got.Price.Stderr+bias*want && got.Price.Stderr < 0.03*want) {
		t.Error("the price is wrong")
	}
}
