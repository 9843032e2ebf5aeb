// Package testseed makes property tests repeatable.
package testseed

import (
	"flag"
	"os"
	"testing"
)

// Main runs a package's tests with a fixed seed for rapid, unless -rapid.seed gives another.
func Main(m *testing.M) {
	if seed := flag.Lookup("rapid.seed"); seed != nil {
		if err := seed.Value.Set("1"); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}
