package host_test

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// children returns the processes that this one has started.
func children() []int {
	lists, _ := filepath.Glob("/proc/self/task/*/children")
	var pids []int
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		for field := range strings.FieldsSeq(string(text)) {
			pid, _ := strconv.Atoi(field)
			pids = append(pids, pid)
		}
	}
	return pids
}

func TestAKilledPluginChangesNoBit(t *testing.T) {
	pipeline := load(t, smallRates, "simulation.paths=150000")
	began := time.Now()
	want := bits(t, runWith(t, pipeline, options()))
	duration, random := time.Since(began), rand.New(rand.NewPCG(3, 4))
	for runs, kills := 0, 0; kills < repeats("WENTZEL_PLUGIN_KILLS", 5); runs++ {
		if runs > 20+3*kills {
			t.Skip("this system does not list a process's children")
		}
		killed, choice := make(chan bool), random.Int()
		time.AfterFunc(time.Duration(random.Float64()*float64(duration)), func() {
			pids := children()
			killed <- len(pids) > 0 && syscall.Kill(pids[choice%len(pids)], syscall.SIGKILL) == nil
		})
		if bits(t, runWith(t, pipeline, options())) != want {
			t.Fatal("the disturbed run gives other bits")
		}
		if <-killed {
			kills++
		}
	}
}

func TestManyValuationsLeaveNothingBehind(t *testing.T) {
	pipeline := load(t, smallRates, "simulation.paths=256", "methods[0].upper_bound=false")
	type usage struct{ heap, goroutines, descriptors, mappings int }
	measure := func(runs int) usage {
		for range runs {
			runWith(t, pipeline, options())
		}
		// Instances are released by finalisers, and connections close in the background.
		for range 3 {
			runtime.GC()
			time.Sleep(20 * time.Millisecond)
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		descriptors, _ := os.ReadDir("/proc/self/fd")
		maps, _ := os.ReadFile("/proc/self/maps")
		return usage{int(memory.HeapAlloc), runtime.NumGoroutine(), len(descriptors), strings.Count(string(maps), "memfd")}
	}
	early := measure(3)
	late := measure(repeats("WENTZEL_VALUATIONS", 20))
	t.Logf("after 3 valuations %+v, and in the end %+v", early, late)
	if late.heap > early.heap+1<<20 || late.goroutines > early.goroutines+2 || late.descriptors > early.descriptors+2 || late.mappings > 0 || len(children()) > 0 {
		t.Errorf("something grew, or processes are left: %v", children())
	}
}
