//go:build unix

package remote

import (
	"bufio"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// serveToy is the line of a script that turns it into a plugin.
func serveToy() string {
	self, _ := os.Executable()
	return fmt.Sprintf("%s=toy exec '%s'", wire.ServeVariable, self)
}

func writeFile(t testing.TB, path, content string, mode os.FileMode) string {
	t.Helper()
	// A process that forks meanwhile would hold the file open for writing, and so keep it from running.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	if err := os.WriteFile(path, []byte(content), mode); err != nil {
		t.Fatal(err)
	}
	return path
}

func script(t testing.TB, lines ...string) string {
	return writeFile(t, filepath.Join(t.TempDir(), "script"), "#!/bin/sh\n"+strings.Join(lines, "\n")+"\n", 0o700)
}

func (r *rig) works(plugin *Plugin) {
	r.Helper()
	model, err := plugin.NewModel(r.Context(), nil, sdk.ModelRequest{})
	r.must(err)
	r.must(r.drift(model))
}

func TestProgramsThatAreNoPlugins(t *testing.T) {
	r := newRig(t, Options{})
	file := func(content string, mode os.FileMode) string {
		return writeFile(t, filepath.Join(t.TempDir(), "file"), content, mode)
	}
	for path, fragments := range map[string][]string{
		script(t, "echo usage", "echo oops >&2", "exit 4"):        {"exit status 4", "is it a Wentzel plugin?", "usage", "oops"},
		script(t, "exec cat"):                                     {"exit status 0", "is it a Wentzel plugin?"},
		script(t, "exec yes"):                                     {"no handshake"},
		script(t, "exec cat /dev/zero"):                           {"no handshake"},
		script(t, "echo '1|7|unix|/none|grpc'", "sleep 60"):       {"version 7 of the protocol"},
		script(t, "echo '1|1|unix|/none|netrpc'", "sleep 60"):     {"must name grpc"},
		script(t, `echo "1|1|unix|$0.none|grpc"`, "exec sleep 9"): {"connection to it failed"},
		script(t, "echo '1|1|tcp|127.0.0.1:0|grpc'", "sleep 60"):  {"TCP address"},
		file("text", 0o700):                                       {"no program for this machine"},
		file("#!/no/such/interpreter\n", 0o700):                   {"interpreter"},
		file("#!/bin/sh\n", 0o600):                                {"chmod +x"},
		t.TempDir():                                               {"is a folder"},
		filepath.Join(t.TempDir(), "absent"):                      {"there is no file"},
	} {
		_, err := r.pool.Open(t.Context(), Ref{Name: path})
		r.fails(err, fragments...)
	}
	if strings.Contains(r.log.String(), "restarting") {
		t.Error("a program that is no plugin was started again")
	}
}

func TestSilentProgram(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	r.pool.startTimeout = 300 * time.Millisecond
	_, err := r.pool.Open(t.Context(), Ref{Name: script(t, "sleep 600")})
	r.fails(err, "not ready within 300ms")

	patient := newRig(t, Options{CallTimeout: time.Hour})
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := patient.pool.Open(ctx, Ref{Name: script(t, "sleep 600")}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("an interrupted start gave %v", err)
	}
}

func TestKillDuringStartUp(t *testing.T) {
	r := newRig(t, Options{})
	plugin := r.open(script(t, `mkdir "$0.tried" 2>/dev/null && kill -KILL $$`, serveToy()))
	r.works(plugin)
	if plugin.Restarts() != 1 {
		t.Errorf("it was restarted %d times", plugin.Restarts())
	}
}

func TestNoiseIsLogged(t *testing.T) {
	r := newRig(t, Options{})
	r.works(r.open(script(t,
		`echo '{"@message":1}' >&2`, `echo '{"@message":"careful","@level":"warn","k":[1]}' >&2`, `echo '[ERROR] bad' >&2`,
		`printf '\033[2J\377\n' >&2`, `head -c 3000000 /dev/zero | tr '\0' x >&2`, `echo >&2`, `yes | head -n 20000 >&2`,
		"echo 'a|b|c|d|e'", "printf loading...", serveToy())))
	for _, line := range []string{`[INFO]  script: {"@message":1}`, "[WARN]  script: careful: k=[1]", "[ERROR] script: [ERROR] bad", "prints too much"} {
		r.awaitLog(line)
	}
	if log := r.log.String(); strings.Contains(log, "\033") || len(log) > 1<<20 {
		t.Errorf("the log has an escape, or is too long at %d bytes", len(log))
	}
}

func TestEndlessOutput(t *testing.T) {
	r := newRig(t, Options{})
	plugin := r.open(script(t, "yes >&2 &", serveToy()))
	r.works(plugin)
	r.must(plugin.Stop(t.Context()))
}

func TestWrapperThatClosesTheSharedMemory(t *testing.T) {
	r := newRig(t, Options{})
	plugin := r.open(script(t, serveToy()+" 4<&-"))
	r.works(plugin)
	if plugin.SharesMemory() {
		t.Error("it shares memory that it cannot have")
	}
}

func TestEnvironment(t *testing.T) {
	for name, value := range map[string]string{"SECRET": "s", "WANTED": "w", passVariable: "OTHER, WANTED", "WENTZEL_KERNELS": "go"} {
		t.Setenv(name, value)
	}
	r := newRig(t, Options{Workers: 3, Env: []string{"EXTRA=e"}})
	r.open(script(t, `echo "<$SECRET,$WANTED,$EXTRA,$WENTZEL_KERNELS,$WENTZEL_WORKERS,$(cat)>"`, serveToy()))
	r.awaitLog("<,w,e,go,3,>")
}

func TestLongTemporaryFolder(t *testing.T) {
	long := filepath.Join(t.TempDir(), strings.Repeat("long", 40))
	r := &rig{TB: t}
	r.must(os.Mkdir(long, 0o700))
	t.Setenv("TMPDIR", long)
	r = newRig(t, Options{})
	r.works(r.open("toy"))
	if info, err := r.pool.sockets.Stat(); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the sockets' folder is not private: %v, %v", info, err)
	}
}

func TestChecksum(t *testing.T) {
	r := newRig(t, Options{})
	path := script(t, `: > "$0.ran"`, serveToy())
	content, err := os.ReadFile(path)
	r.must(err)
	checksum := fmt.Sprintf("%x", sha256.Sum256(content))

	_, err = r.pool.Open(t.Context(), Ref{Name: path, SHA256: strings.Repeat("0", 64)})
	r.fails(err, "sha256", checksum)
	if !is[*Refusal](err) || exists(path+".ran") {
		t.Errorf("a wrong checksum gave a %T, or the file was run", err)
	}
	plugin, err := r.pool.Open(t.Context(), Ref{Name: "./script", Dir: filepath.Dir(path), SHA256: strings.ToUpper(checksum)})
	r.must(err)
	r.must(plugin.Stop(t.Context()))
	r.works(plugin)
	r.must(plugin.Stop(t.Context()))

	// Neither the size nor the time gives this change away.
	info, err := os.Stat(path)
	r.must(err)
	writeFile(t, path, strings.Replace(string(content), ".ran", ".new", 1), 0o700)
	r.must(os.Chtimes(path, info.ModTime(), info.ModTime()))
	_, err = plugin.NewModel(t.Context(), nil, sdk.ModelRequest{})
	r.fails(err, "has changed since the run began")
}

func TestFileReplacedDuringARun(t *testing.T) {
	r := newRig(t, Options{})
	path := script(t, serveToy())
	content, err := os.ReadFile(path)
	r.must(err)
	plugin := r.open(path)
	r.must(os.Rename(script(t, "true", serveToy()), path))
	if got, err := plugin.SHA256(); err != nil || got != fmt.Sprintf("%x", sha256.Sum256(content)) {
		t.Errorf("the checksum is not that of the file that ran: %s, %v", got, err)
	}
	r.must(plugin.Stop(t.Context()))
	_, err = plugin.NewModel(t.Context(), nil, sdk.ModelRequest{})
	r.fails(err, "has changed since the run began")
}

func TestDiscovery(t *testing.T) {
	first, second, system := t.TempDir(), t.TempDir(), t.TempDir()
	for folder, names := range map[string][]string{first: {"a"}, second: {"a", "toy"}, system: {"a", "twin", "heston"}} {
		for _, name := range names {
			writeFile(t, filepath.Join(folder, filePrefix+name), "#!/bin/sh\n"+serveToy(), 0o700)
		}
	}
	writeFile(t, filepath.Join(system, filePrefix+"notes"), "", 0o600)
	t.Setenv(pathVariable, second)
	t.Setenv("PATH", system)
	r := newRig(t, Options{SearchPath: []string{first}})
	r.pool.options.Builtins = []string{"toy", "twin"}
	want := []Found{
		{Name: "a", Path: filepath.Join(first, filePrefix+"a")}, {Name: "heston", Path: filepath.Join(system, filePrefix+"heston")},
		{Name: "toy", Path: filepath.Join(second, filePrefix+"toy")}, {Name: "twin", Path: r.pool.options.Self, Builtin: true},
	}
	if got := r.pool.Discover(); !slices.Equal(got, want) {
		t.Errorf("found %v, want %v", got, want)
	}
	r.works(r.open("heston"))

	_, err := r.pool.Open(t.Context(), Ref{Name: "hestn"})
	r.fails(err, `did you mean "heston"`, first, second, "PATH")
	if !is[*NotFound](err) {
		t.Errorf("the error is a %T", err)
	}
	_, err = r.pool.Open(t.Context(), Ref{Name: filePrefix + "a", Dir: first})
	r.fails(err, "write ./"+filePrefix+"a")
}

// startSelf runs one of programs, and returns the first line that it prints.
func startSelf(t *testing.T, program string, args ...string) (*exec.Cmd, string) {
	t.Helper()
	self, _ := os.Executable()
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Env = append(os.Environ(), wire.ServeVariable+"="+program)
	stdout, err := cmd.StdoutPipe()
	if err = errors.Join(err, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		t.Fatal(err)
	}
	return cmd, strings.TrimSpace(line)
}

func TestReattach(t *testing.T) {
	debugged, setting := startSelf(t, "toy", "--debug")
	t.Setenv(wire.ReattachVariable, strings.TrimPrefix(setting, wire.ReattachVariable+"="))
	for range 2 {
		r := newRig(t, Options{})
		r.must(r.sample(r.sampler(nil, r.model(nil))))
		if pid := r.open("toy").PID(); pid != 0 {
			t.Errorf("the host started process %d", pid)
		}
		r.must(r.pool.Close())
	}
	r := newRig(t, Options{})
	r.must(errors.Join(debugged.Process.Signal(os.Interrupt), debugged.Wait()))
	_, err := r.pool.Open(t.Context(), Ref{Name: "toy"})
	r.fails(err, "connection to it failed")
}
