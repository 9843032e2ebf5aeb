package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/conformance"
)

func runPluginCheck(t *testing.T, args ...string) (status int, stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	root := newRoot()
	root.SetArgs(append([]string{"plugin", "check"}, args...))
	root.SetOut(&out)
	root.SetErr(&errs)
	return execute(t.Context(), root), out.String(), errs.String()
}

func TestPluginCheck(t *testing.T) {
	for _, c := range []struct {
		args   string
		status int
		output string
	}{
		{"libor", exitDone, "of rank 5"},
		{"libor --set factors=2", exitDone, "of rank 2"},
		{"blackscholes --settings ../../examples/max-call.yaml", exitDone, "of rank 2"},
		{"sde", exitDone, "sde passes"},
		{"lognormal --role density --model blackscholes", exitDone, "your blackscholes"},
		{"bermudan --set training_paths=1", exitFailed, "FAIL  put"},
		{"wkb --set order=9", exitBadInput, "order"},
		{"wkb --model missing.yaml", exitBadInput, "missing.yaml"},
		{"libor --settings missing.yaml", exitBadInput, "missing.yaml"},
		{"nothing", exitBadInput, "no plugin"},
		{"", exitBadInput, "needs one plugin"},
	} {
		status, stdout, stderr := runPluginCheck(t, strings.Fields(c.args)...)
		if status != c.status || !strings.Contains(strings.Join(strings.Fields(stdout+stderr), " "), strings.Join(strings.Fields(c.output), " ")) {
			t.Errorf("%s: want status %d and %q, got %d and:\n%s%s", c.args, c.status, c.output, status, stdout, stderr)
		}
	}
}

func TestPluginCheckPrintsAFailureAsJSON(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("it needs a shell script")
	}
	script := filepath.Join(t.TempDir(), "impostor")
	if err := os.WriteFile(script, []byte("#!/bin/sh\necho hello\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	status, stdout, _ := runPluginCheck(t, script, "--json", "--seed", "7")
	var got struct {
		Version int
		Passed  *bool
		conformance.Report
	}
	if err := json.Unmarshal([]byte(stdout), &got); err != nil {
		t.Fatal(err)
	}
	failures := got.Failures()
	if status != exitFailed || got.Version != 1 || got.Passed == nil || *got.Passed || got.Seed != 7 ||
		len(failures) != 1 || failures[0].Check != "handshake" {
		t.Errorf("got status %d and:\n%s", status, stdout)
	}
}
