// Package market reads curves and volatility quotes from tables as people save them, and bootstraps discount curves.
// Where a file can be read in two ways it does not guess, but names the setting that settles the matter.
package market

import (
	"fmt"

	"github.com/wentzel-mc/wentzel/internal/text"
)

// Error is a fault in a file or its settings. Key is the setting that settles it: "file" if the file must change.
type Error struct{ Key, Message string }

func (e *Error) Error() string { return e.Message }

func fault(key, format string, args ...any) error { return &Error{key, fmt.Sprintf(format, args...)} }

func (t *table) fault(key, format string, args ...any) error {
	return fault(key, "%s: %s", t.file, fmt.Sprintf(format, args...))
}

// faultAt starts a message with a cell's place and text, which the format continues as a sentence.
func (t *table) faultAt(c cell, key, format string, args ...any) error {
	return t.fault(key, "line %d, cell %d: %s %s", c.line, c.column+1, text.Quote(c.text), fmt.Sprintf(format, args...))
}
