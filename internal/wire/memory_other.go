//go:build !linux

package wire

import (
	"errors"
	"os"
)

// CreateMemory fails: only Linux has memory whose size can be sealed. Blocks travel in messages instead.
func CreateMemory(int64) (*os.File, error) { return nil, errors.ErrUnsupported }

// MapMemory fails, as [CreateMemory] does.
func MapMemory(uintptr, int64) ([]float64, error) { return nil, errors.ErrUnsupported }

// UnmapMemory has nothing to undo.
func UnmapMemory([]float64) {}

// DiscardPages has nothing to give back.
func DiscardPages([]float64) {}
