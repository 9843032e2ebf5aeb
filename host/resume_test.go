package host_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/wentzel-mc/wentzel/host"
)

const twoScenarios = "scenarios=[{name: calm}, {name: wild, set: {model.volatility: 0.4, simulation.sequence: pseudo}}]"

func TestWorkersAndTransportChangeNoBit(t *testing.T) {
	pipeline := load(t, smallRates, twoScenarios, "greeks=[delta, gamma, vega, theta]", "simulation={paths: 20001, bias_estimate: true}")
	want := bits(t, runWith(t, pipeline, options()))
	for _, workers := range []int{1, 2, 7} {
		if workers == 7 {
			t.Setenv("WENTZEL_TRANSPORT", "messages")
		}
		o := options()
		o.Workers = workers
		if bits(t, runWith(t, pipeline, o)) != want {
			t.Errorf("%d workers give other bits", workers)
		}
	}
}

func writeShards(t *testing.T, pipeline *host.Pipeline, count int) []string {
	t.Helper()
	folder := t.TempDir()
	var parts []string
	for index := range count {
		parts = append(parts, filepath.Join(folder, fmt.Sprint("part", index)))
		if err := pipeline.RunShard(t.Context(), options(), host.Shard{Index: index, Count: count}, parts[index]); err != nil {
			t.Fatal(err)
		}
	}
	return parts
}

func TestShardsMergeToTheSameBits(t *testing.T) {
	pipeline := load(t, smallRates, twoScenarios)
	want := bits(t, runWith(t, pipeline, options()))
	for _, count := range []int{1, 3, 9} {
		parts := writeShards(t, pipeline, count)
		slices.Reverse(parts)
		merged, err := host.Merge(parts...)
		if err != nil || bits(t, merged) != want {
			t.Errorf("%d shards give other bits, or %v", count, err)
		}
	}
}

func TestFaultyPartsAreNamed(t *testing.T) {
	pipeline := load(t, oneAsset)
	parts, foreign := writeShards(t, pipeline, 5), writeShards(t, load(t, oneAsset, "simulation.seed=2"), 5)
	data, err := os.ReadFile(parts[2])
	if err != nil {
		t.Fatal(err)
	}
	data[len(data)/2] ^= 1
	if err := os.WriteFile(parts[2], data, 0o600); err != nil {
		t.Fatal(err)
	}
	_, err = host.Merge(foreign[3], parts[0], parts[1], parts[1], parts[2])
	if _, isInput := errors.AsType[*host.InputError](err); !isInput {
		t.Fatalf("got %v", err)
	}
	contains(t, err.Error(), foreign[3]+": belongs to another run", parts[1]+": repeats part 1/5", parts[2]+": is damaged", "missing part 2/5, 3/5, 4/5")
	missing, err := pipeline.MissingShards(t.Context(), options(), []string{parts[0], parts[0], parts[2], foreign[3], parts[4]})
	if err != nil || !slices.Equal(missing, []int{1, 2, 3}) {
		t.Errorf("got %v, %v", missing, err)
	}
	err = load(t, oneAsset, "simulation.target_stderr=1").RunShard(t.Context(), options(), host.Shard{Count: 2}, parts[0])
	contains(t, fmt.Sprint(err), "simulation.target_stderr", "fix the number of paths")
}

func TestAnInterruptedRunIsPartialAndResumes(t *testing.T) {
	pipeline := load(t, smallRates, twoScenarios)
	want := bits(t, runWith(t, pipeline, options()))
	o := options()
	o.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
	for _, stop := range []host.Progress{{Job: 0, Stage: "pricing"}, {Job: 0, Stage: "upper bound"}, {Job: 1, Stage: "training"}} {
		ctx, cancel := context.WithCancel(t.Context())
		o.Progress = func(p host.Progress) {
			if p.Job == stop.Job && p.Stage == stop.Stage {
				cancel()
			}
		}
		report, err := pipeline.Run(ctx, o)
		cancel()
		if !errors.Is(err, context.Canceled) || !report.Partial || len(report.Results) == 0 || len(report.Results) > 4 {
			t.Fatalf("stopped at %+v: got %v and %+v", stop, err, report)
		}
	}
	o.Progress = func(p host.Progress) {
		if p.Job == 0 {
			t.Error("a job that was done ran again")
		}
	}
	if bits(t, runWith(t, pipeline, o)) != want {
		t.Error("the resumed run gives other bits")
	}
	_, err := load(t, smallRates).Run(t.Context(), o)
	contains(t, fmt.Sprint(err), "checkpoint belongs to another run: the pipeline or its overrides differ")
	if err := os.Truncate(o.Checkpoint, 500); err != nil {
		t.Fatal(err)
	}
	_, err = pipeline.Run(t.Context(), o)
	contains(t, fmt.Sprint(err), "checkpoint is damaged")
}

const checkpointVariable, longRun = "WENTZEL_TEST_CHECKPOINT", "simulation.paths=600000"

// actAsHost makes the test's executable a host that can be killed.
func actAsHost() {
	o := options()
	if o.Checkpoint = os.Getenv(checkpointVariable); o.Checkpoint == "" {
		return
	}
	pipeline, err := host.Parse("pipeline.yaml", []byte(smallRates), twoScenarios, longRun)
	if err == nil {
		_, err = pipeline.Run(context.Background(), o)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func TestAKilledHostResumesToTheSameBits(t *testing.T) {
	pipeline := load(t, smallRates, twoScenarios, longRun)
	began := time.Now()
	want := bits(t, runWith(t, pipeline, options()))
	duration, random := time.Since(began), rand.New(rand.NewPCG(1, 2))
	for range repeats("WENTZEL_HOST_KILLS", 2) {
		o := options()
		o.Checkpoint = filepath.Join(t.TempDir(), "checkpoint")
		victim := exec.Command(os.Args[0])
		victim.Env, victim.Stderr = append(os.Environ(), checkpointVariable+"="+o.Checkpoint), os.Stderr
		if err := victim.Start(); err != nil {
			t.Fatal(err)
		}
		time.Sleep(time.Duration(random.Float64() * float64(duration)))
		_ = victim.Process.Kill()
		_ = victim.Wait()
		if bits(t, runWith(t, pipeline, o)) != want {
			t.Fatal("the resumed run gives other bits")
		}
	}
}
