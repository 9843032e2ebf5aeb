//go:build !linux

package wire

// Processors lists none, since threads are bound to processors on Linux only.
func Processors() []int { return nil }

// StayOn does nothing.
func StayOn(int) (release func()) { return func() {} }
