package main

import (
	"testing"

	"github.com/wentzel-mc/wentzel/conformance"
)

func TestConformance(t *testing.T) {
	conformance.Test(t, ".", conformance.Options{})
}
