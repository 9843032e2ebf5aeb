package conformance

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/wentzel-mc/wentzel/internal/remote"
)

// Check starts a plugin, given by its name or its path, and runs all checks that apply to it. Whatever the plugin
// does wrong is in the report. An error means that there is no such plugin, that the options are faulty, or
// that ctx has ended.
func Check(ctx context.Context, plugin string, options Options) (*Report, error) {
	options.CallTimeout = cmp.Or(options.CallTimeout, 10*time.Second)
	c := &checker{options: options, seed: seed(options.Seed), report: &Report{Plugin: plugin, Seed: options.Seed}}
	defer c.close()
	if err := c.run(ctx, plugin); ctx.Err() != nil || err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	return c.report, nil
}

// Test runs [Check] in a test, logs the report, and fails the test unless the plugin passes. The plugin may also
// be the folder of a Go main package, which is built first.
func Test(t testing.TB, plugin string, options Options) {
	t.Helper()
	if stat, err := os.Stat(plugin); err == nil && stat.IsDir() {
		executable := filepath.Join(t.TempDir(), "plugin.exe")
		build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-o", executable, ".")
		build.Dir = plugin
		if output, err := build.CombinedOutput(); err != nil {
			t.Fatalf("building %s: %v\n%s", plugin, err, output)
		}
		plugin = executable
	}
	switch report, err := Check(t.Context(), plugin, options); {
	case err != nil:
		t.Fatal(err)
	case report.Passed():
		t.Logf("\n%v", report)
	default:
		t.Errorf("\n%v", report)
	}
}

var roles = []string{"model", "sampler", "density", "policy"}

// checker holds one run of the checks.
type checker struct {
	options Options
	seed    seed
	report  *Report
	pools   []*remote.Pool
	// plugin takes its blocks in shared memory where it can. twin is a second process, which takes them in messages.
	plugin, twin *remote.Plugin
	// halted says why no further check can run.
	halted string
}

func (c *checker) run(ctx context.Context, name string) error {
	whole := scope{checker: c, role: "plugin"}
	err := c.start(ctx, name)
	if _, pluginsFault := errors.AsType[*remote.CallError](err); err != nil && !pluginsFault {
		return err
	}
	if whole.record("handshake", err) == Failed {
		return nil
	}
	c.report.Plugin = c.plugin.Manifest().Name
	values, err := readSettings(c.plugin.Manifest(), c.options)
	if err != nil {
		return err
	}
	if err := c.tryModelSettings(ctx, values["model"]); err != nil {
		return err
	}
	models, err := c.models(ctx, values)
	if err != nil {
		return err
	}
	for _, role := range roles {
		s := scope{checker: c, role: role, settings: values[role]}
		switch {
		case s.settings != nil:
			s.checkRole(ctx, models)
		case c.plugin.Manifest().Roles[role] != nil:
			s.record("all", skipped("only the role %s was asked for", c.options.Role))
		}
	}
	whole.check(ctx, "exit", c.exitsCleanly)
	return nil
}

func (c *checker) start(ctx context.Context, name string) (err error) {
	if c.plugin, err = c.open(ctx, remote.Ref{Name: name}, false); err != nil {
		return err
	}
	c.twin, err = c.open(ctx, remote.Ref{Name: name}, true)
	return err
}

// open starts a process of a plugin that nothing else uses.
func (c *checker) open(ctx context.Context, plugin remote.Ref, messages bool) (*remote.Plugin, error) {
	pool, err := remote.NewPool(remote.Options{
		Builtins: c.options.Builtins, Env: c.options.Env, CallTimeout: c.options.CallTimeout,
		Messages: messages, Workers: concurrentCalls, KeepNonFinite: true,
	})
	if err != nil {
		return nil, err
	}
	c.pools = append(c.pools, pool)
	return pool.Open(ctx, plugin)
}

func (c *checker) close() {
	for _, pool := range c.pools {
		pool.Close()
	}
}

func (c *checker) exitsCleanly(ctx context.Context) error {
	return cmp.Or(c.plugin.Stop(ctx), c.twin.Stop(ctx))
}
