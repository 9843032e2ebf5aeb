//go:build unix

package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/wentzel-mc/wentzel/host/result"
)

const endless = `
version: 1
model: {plugin: blackscholes, spots: 100, rate: 0.05, volatility: 0.2}
products: [{type: formula, payoff: "max(S[0] - 100, 0)", exercise: 1}]
simulation: {paths: 60000000000, sequence: pseudo}
`

// advances waits for a checkpoint to take several forms, so that it holds some paths.
func advances(path string) bool {
	forms := map[string]bool{}
	for deadline := time.Now().Add(3 * time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		saved, _ := os.ReadFile(path)
		if forms[string(saved)] = true; len(forms) > 4 {
			return true
		}
	}
	return false
}

// A terminal signals the whole group of processes, and a scheduler only the host.
func TestSignalsGiveThePartialReport(t *testing.T) {
	for signal, target := range map[syscall.Signal]int{syscall.SIGINT: -1, syscall.SIGTERM: 1} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			cmd := exec.CommandContext(t.Context(), "wentzel", "run", "endless.yaml", "--json", "--checkpoint", "saved", "--workers", "1")
			var stdout, stderr bytes.Buffer
			cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = t.TempDir(), &stdout, &stderr, &syscall.SysProcAttr{Setpgid: true}
			if err := os.WriteFile(filepath.Join(cmd.Dir, "endless.yaml"), []byte(endless), 0o666); err != nil {
				t.Fatal(err)
			}
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			if !advances(filepath.Join(cmd.Dir, "saved")) || syscall.Kill(target*cmd.Process.Pid, signal) != nil {
				t.Fatal("the run saved no checkpoint")
			}
			if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitInterrupted {
				t.Fatalf("%v: %s", err, &stderr)
			}
			var report result.Report
			if err := json.Unmarshal(stdout.Bytes(), &report); err != nil || !report.Partial || len(report.Results) != 1 {
				t.Fatalf("%v: %s", err, &stdout)
			}
			const blackScholes = 10.450583572
			if r := report.Results[0]; !r.Partial || math.Abs(r.Price.Value-blackScholes) > 5*r.Price.Stderr {
				t.Errorf("got %+v", r)
			}
		})
	}
}
