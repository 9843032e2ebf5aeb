// Package pythontest lets tests depend on Python.
package pythontest

import (
	"os"
	"os/exec"
	"testing"
)

// Interpreter is the Python that the examples name in their first lines.
const Interpreter = "/usr/bin/python3"

// Require skips a test unless the Interpreter has what the helper needs. With WENTZEL_CI set, it fails it instead.
func Require(t testing.TB) {
	t.Helper()
	output, err := exec.CommandContext(t.Context(), Interpreter, "-c", "import grpc, numpy, google.protobuf").CombinedOutput()
	if err == nil {
		return
	}
	report := t.Skipf
	if os.Getenv("WENTZEL_CI") != "" {
		report = t.Fatalf
	}
	report("needs %s with grpcio, protobuf and numpy: %v\n%s", Interpreter, err, output)
}
