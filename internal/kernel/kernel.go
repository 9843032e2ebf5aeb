// Package kernel holds the arithmetic on columns of paths that every hot loop
// is built from.
//
// Unless a function says otherwise, its slices have one length, a multiple of
// Lanes, and dst may be exactly one of the inputs. An element's result depends
// neither on its position nor on the length.
package kernel

// Lanes is the number of paths that the kernels handle at a time.
const Lanes = 32

// Set names the kernels in use: "avx512", "avx2" or "go".
func Set() string { return "go" }

// Check reports a value of WENTZEL_KERNELS that cannot be honoured.
func Check() error { return nil }
