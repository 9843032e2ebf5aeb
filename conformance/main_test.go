package conformance_test

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/conformance"
	"github.com/wentzel-mc/wentzel/plugins"
	"github.com/wentzel-mc/wentzel/sdk"
)

// specimenVariable makes the test binary serve a specimen: ROLE/FAULT, where a correct one has no fault.
const specimenVariable = "CONFORMANCE_SPECIMEN"

// fault is the mistake that the specimen in this process makes.
var fault string

func TestMain(m *testing.M) {
	plugins.Serve()
	if specimen := os.Getenv(specimenVariable); specimen != "" {
		serveSpecimen(specimen)
		return
	}
	os.Exit(m.Run())
}

func serveSpecimen(specimen string) {
	var role string
	role, fault, _ = strings.Cut(specimen, "/")
	if fault == "never serves" {
		fmt.Println("hello")
		return
	}
	sdk.Serve(sdk.Plugin{Name: "specimen", Roles: map[string][]sdk.Role{
		"model":   {sdk.AsModel(buildModel)},
		"sampler": {sdk.AsSampler(buildSampler)},
		"density": {sdk.AsDensity(buildDensity)},
		"policy":  {sdk.AsPolicy(buildPolicy)},
		"two":     {sdk.AsModel(buildModel), sdk.AsPolicy(buildPolicy)},
	}[role]})
	if fault == "ends with an error" {
		os.Exit(3)
	}
}

// either returns wrong if the specimen has the named fault, and otherwise right.
func either[T any](right T, name string, wrong T) T {
	if fault == name {
		return wrong
	}
	return right
}

func self(t *testing.T) string {
	t.Helper()
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func specimenOptions(specimen string, options conformance.Options) conformance.Options {
	options.Env = []string{specimenVariable + "=" + specimen}
	return options
}

func check(t *testing.T, plugin string, options conformance.Options) *conformance.Report {
	t.Helper()
	options.Builtins = plugins.Names()
	report, err := conformance.Check(t.Context(), plugin, options)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// seeds is how many seeds each correct plugin is checked with: one, unless WENTZEL_CONFORMANCE_SEEDS asks for more.
func seeds(t *testing.T) uint64 {
	t.Helper()
	text, set := os.LookupEnv("WENTZEL_CONFORMANCE_SEEDS")
	if !set {
		return 1
	}
	count, err := strconv.ParseUint(text, 10, 64)
	if err != nil || count == 0 {
		t.Fatalf("WENTZEL_CONFORMANCE_SEEDS is %q; give a positive number", text)
	}
	return count
}
