package remote

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/wentzel-mc/wentzel/sdk"
)

// cpuTime sums the time that the threads of processes have run.
func cpuTime(pids ...int) (total time.Duration) {
	for _, pid := range pids {
		files, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
		for _, file := range files {
			var nanoseconds int64
			text, _ := os.ReadFile(file)
			_, _ = fmt.Sscan(string(text), &nanoseconds)
			total += time.Duration(nanoseconds)
		}
	}
	return total
}

// BenchmarkCall reports the processor time of host and plugin together, for a call with next to no work, and
// for one with the work of BenchmarkWork.
func BenchmarkCall(b *testing.B) {
	for _, transport := range []string{"shared", "messages"} {
		for _, load := range []string{"empty", "work"} {
			for _, workers := range []int{1, 2} {
				b.Run(fmt.Sprintf("%s/%s/workers=%d", transport, load, workers), func(b *testing.B) {
					benchmarkCall(b, Options{Workers: workers, Messages: transport == "messages"}, load)
				})
			}
		}
	}
}

func benchmarkCall(b *testing.B, options Options, load string) {
	r := newRig(b, options)
	model, pids := r.model(always(load, "Drift")), []int{os.Getpid(), r.open("toy").PID()}
	b.ReportAllocs()
	b.ResetTimer()
	start := cpuTime(pids...)
	r.inParallel(options.Workers, func(worker *rig) {
		req := &sdk.StateRequest{State: worker.block(2, 1), Out: worker.block(2, 2)}
		for range b.N / options.Workers {
			if err := model.Drift(b.Context(), req); err != nil {
				b.Error(err)
			}
		}
	})
	b.ReportMetric(float64(cpuTime(pids...)-start)/float64(b.N), "cpu-ns/op")
}

func BenchmarkWork(b *testing.B) {
	start := cpuTime(os.Getpid())
	for b.Loop() {
		work()
	}
	b.ReportMetric(float64(cpuTime(os.Getpid())-start)/float64(b.N), "cpu-ns/op")
}

// BenchmarkStartAndClose starts three plugins side by side.
func BenchmarkStartAndClose(b *testing.B) {
	for b.Loop() {
		r := newRig(b, Options{})
		var all sync.WaitGroup
		for _, name := range []string{"toy", "twin", "narrow"} {
			all.Go(func() {
				if _, err := r.pool.Open(b.Context(), Ref{Name: name}); err != nil {
					b.Error(err)
				}
			})
		}
		all.Wait()
		r.must(r.pool.Close())
	}
}
