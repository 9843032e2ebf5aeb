// Package kernel holds the arithmetic on columns of paths that every hot loop
// is built from, in AVX-512, AVX2 and plain Go.
//
// Unless a function says otherwise, its slices have one length, a multiple of
// Lanes, and dst may be exactly one of the inputs. An element's result depends
// neither on its position nor on the length.
package kernel

//go:generate go run -C ../../tools/avo . -out ../../internal/kernel/vector_amd64.s -stubs ../../internal/kernel/vector_amd64.go -pkg kernel

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

// Lanes is the number of paths that the kernels handle at a time.
const Lanes = 32

// A set of kernels runs wherever a later one does.
type set int

const (
	setGo set = iota
	setAVX2
	setAVX512
)

const overrideVariable = "WENTZEL_KERNELS"

var (
	setNames            = []string{setGo: "go", setAVX2: "avx2", setAVX512: "avx512"}
	active, errOverride = pickSet(os.Getenv(overrideVariable), bestSet())
)

// Set names the kernels in use: "avx512", "avx2" or "go".
func Set() string { return setNames[active] }

// Check reports a value of WENTZEL_KERNELS that cannot be honoured.
func Check() error { return errOverride }

func bestSet() set {
	switch x := &cpu.X86; {
	case !x.HasAVX2 || !x.HasFMA || runtime.GOARCH != "amd64":
		return setGo
	case x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512BW:
		return setAVX512
	default:
		return setAVX2
	}
}

func pickSet(name string, best set) (set, error) {
	if name == "" {
		return best, nil
	}
	wanted := set(slices.Index(setNames, name))
	if wanted >= 0 && wanted <= best {
		return wanted, nil
	}
	fault := "this processor cannot run"
	if wanted < 0 {
		fault = "is not a set of kernels"
	}
	return best, fmt.Errorf("%s is %q, which %s: unset it or choose from %s",
		overrideVariable, name, fault, strings.Join(setNames[:best+1], ", "))
}

// checkLengths guards the assembly, which checks no bounds.
func checkLengths(n, a, b, c int) {
	if (n^a)|(n^b)|(n^c)|n&(Lanes-1) != 0 {
		panic("kernel: lengths must be equal multiples of Lanes")
	}
}
