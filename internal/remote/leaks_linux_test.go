package remote

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

func init() {
	// host opens the plugin that its argument names, and waits to be killed.
	programs["host"] = func() {
		pool, err := NewPool(Options{})
		if err != nil {
			panic(err)
		}
		plugin, err := pool.Open(context.Background(), Ref{Name: os.Args[1]})
		if err != nil {
			panic(err)
		}
		fmt.Println(plugin.PID(), pool.sockets.Name())
		time.Sleep(time.Hour)
		runtime.KeepAlive(pool)
	}
}

func (r *rig) awaitEnd(pids ...int) {
	r.Helper()
	for _, pid := range pids {
		r.eventually(fmt.Sprint("process ", pid, " has ended"), func() bool {
			status, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
			return err != nil || strings.Contains(string(status), ") Z")
		})
	}
}

// withChild returns a plugin whose child holds its output open, and a function that gives that child's id.
func (r *rig) withChild() (string, func() int) {
	path := script(r, "sleep 600 &", `echo $! > "$0.child"`, serveToy())
	return path, func() (pid int) {
		text, err := os.ReadFile(path + ".child")
		r.must(err)
		_, err = fmt.Sscan(string(text), &pid)
		r.must(err)
		return pid
	}
}

func TestChildThatHoldsStderr(t *testing.T) {
	r := newRig(t, Options{})
	path, childID := r.withChild()
	plugin := r.open(path)
	first := childID()
	model, err := plugin.NewModel(t.Context(), r.once("exit", "Drift"), sdk.ModelRequest{})
	r.must(err)
	r.must(r.drift(model))
	r.must(r.pool.Close())
	r.awaitEnd(first, childID(), plugin.PID())
}

func TestCloseEndsAStoppedPlugin(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	pid := r.open("toy").PID()
	r.must(syscall.Kill(pid, syscall.SIGSTOP))
	r.must(r.pool.Close())
	r.awaitEnd(pid)
}

func TestNothingOutlivesAKilledHost(t *testing.T) {
	r := newRig(t, Options{})
	path, childID := r.withChild()
	host, line := startSelf(t, "host", path)
	var plugin int
	var sockets string
	_, err := fmt.Sscan(line, &plugin, &sockets)
	r.must(err)

	r.must(newRig(t, Options{}).pool.Close())
	if !exists(sockets) {
		t.Fatal("the sockets of a living host were removed")
	}
	r.must(syscall.Kill(plugin, syscall.SIGSTOP)) // So that it cannot end by itself.
	r.must(host.Process.Kill())
	_ = host.Wait()
	r.awaitEnd(plugin, childID())

	foreign, err := os.MkdirTemp(wire.SocketRoot(), socketFolderPrefix+"notes") //nolint:usetesting // It must lie among the sockets' folders.
	r.must(err)
	defer os.RemoveAll(foreign)
	writeFile(t, filepath.Join(foreign, "notes"), "", 0o600)
	r.must(newRig(t, Options{}).pool.Close())
	r.eventually("the killed host's sockets have gone", func() bool { return !exists(sockets) })
	if !exists(foreign) {
		t.Error("a folder with other files was removed")
	}
}

type usage struct{ goroutines, descriptors, mappings int }

func measureUsage() usage {
	descriptors, _ := os.ReadDir("/proc/self/fd")
	maps, _ := os.ReadFile("/proc/self/maps")
	return usage{runtime.NumGoroutine(), len(descriptors), strings.Count(string(maps), "memfd:wentzel")}
}

func heapInUse() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

// TestPoolsInARow makes as many pools as WENTZEL_TEST_POOLS says, or a few.
func TestPoolsInARow(t *testing.T) {
	pools := 6
	_, _ = fmt.Sscan(os.Getenv("WENTZEL_TEST_POOLS"), &pools)
	round := func(i int) {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			r := newRig(t, Options{Messages: i%3 == 1})
			settings := []byte(nil)
			if i%3 == 2 {
				settings = r.once("kill", "Sample")
			}
			r.must(r.sample(r.sampler(settings, r.model(nil))))
			r.must(r.pool.Close())
			if exists(r.pool.sockets.Name()) {
				t.Error("the sockets' folder is left")
			}
		})
	}
	round(1)
	heap, before := heapInUse(), measureUsage()
	for i := range pools {
		round(i)
	}
	(&rig{TB: t, log: &journal{}}).eventually(fmt.Sprintf("usage is back at %+v", before), func() bool {
		after := measureUsage()
		return after.goroutines <= before.goroutines && after.descriptors <= before.descriptors && after.mappings <= before.mappings
	})
	t.Logf("before: %+v and %d bytes; after: %+v and %d bytes", before, heap, measureUsage(), heapInUse())
	if after := heapInUse(); after > heap+1<<20 {
		t.Errorf("the heap grew from %d to %d bytes", heap, after)
	}
}

func TestArenaGivesMemoryBack(t *testing.T) {
	r := newRig(t, Options{})
	resident := func() int64 {
		var status syscall.Stat_t
		r.must(syscall.Fstat(int(r.pool.memory.file.Fd()), &status))
		return status.Blocks * 512
	}
	huge := r.arena.Block(100, 10_000_000)
	if _, shared := r.pool.memory.whole.Locate(huge.Data); !shared {
		t.Fatal("a block of 8 GB is not in shared memory")
	}
	state := fill(huge.ColumnRange(0, 2).PathRange(0, paths), 1)
	out := huge.ColumnRange(98, 100).PathRange(huge.Paths-paths, huge.Paths)
	r.must(r.model(nil).Drift(t.Context(), &sdk.StateRequest{State: state, Out: out}))
	r.same("the drift", out, mapped(state, toyDrift))
	if size := resident(); size == 0 || size > 16<<20 {
		t.Errorf("a few numbers take %d bytes", size)
	}
	before := resident()
	clear(huge.Col(50))
	r.arena.Close()
	if size := resident(); size >= before {
		t.Errorf("%d bytes are left, where only the warm pages should be", size)
	}
}

func TestGarbageInstancesAreReleased(t *testing.T) {
	r := newRig(t, Options{})
	kept, process := r.model(nil), r.open("toy").latest()
	id := r.model(nil).instance.id
	drift := func() error {
		call := wire.Drift.Call(&wire.StateCall{})
		call.Instance = id
		_, err := process.exchange(t.Context(), call, nil)
		return err
	}
	r.eventually("the plugin has forgotten the model", func() bool {
		runtime.GC()
		return strings.Contains(fmt.Sprint(drift()), "is no sdk.Drifter")
	})
	r.must(r.drift(kept))
}
