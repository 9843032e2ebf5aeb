package plugins_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/pythontest"
)

var templateCall = math.Exp(-0.05) * blackCall(100*math.Exp(0.05), 100, 0.04)

func TestNewPluginsWorkAsTheyStand(t *testing.T) {
	const gridSolverPut = 4.47781
	// With one folder for all roles, go compiles the copy of the sdk once.
	dir := filepath.Join(t.TempDir(), "My Plugin")
	for _, test := range []struct {
		role       string
		want, bias float64
	}{{"model", templateCall, 0}, {"sampler", templateCall, 0}, {"density", templateCall, 0}, {"policy", gridSolverPut, 2e-3}} {
		t.Run(test.role, func(t *testing.T) {
			defer os.RemoveAll(dir)
			run(t, ".", wentzel(t), "plugin", "new", test.role, dir)
			run(t, dir, "go", "build")
			run(t, dir, "go", "test")
			checkPrice(t, price(t, dir)[0], test.want, test.bias)
		})
	}
}

func TestNewPythonModelWorksAsItStands(t *testing.T) {
	pythontest.Require(t)
	dir := t.TempDir()
	run(t, dir, wentzel(t), "plugin", "new", "model", ".", "--python")
	run(t, dir, wentzel(t), "plugin", "check", "./model.py")
	checkPrice(t, price(t, dir)[0], templateCall, 0)
}
