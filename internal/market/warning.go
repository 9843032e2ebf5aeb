package market

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/text"
)

// warn notes a choice that the reader made and that the user may not expect. It names the file without its folder,
// so that results are the same wherever the file lies.
func (t *table) warn(format string, args ...any) {
	t.warnings = append(t.warnings, filepath.Base(t.file)+": "+fmt.Sprintf(format, args...))
}

// warnOfGaps names the quotes that are missing.
func (t *table) warnOfGaps(consequence string) {
	const listed = 8
	if len(t.gaps) == 0 {
		return
	}
	names := strings.Join(t.gaps[:min(listed, len(t.gaps))], ", ")
	if more := len(t.gaps) - listed; more > 0 {
		names += fmt.Sprintf(" and %d more", more)
	}
	t.warn("there is no quote for %s; %s", names, consequence)
}

// warnOfUnit speaks up where the next smaller unit would still leave a rate of 1 bp, as some markets have had.
func (t *table) warnOfUnit(largest cell, key, unit string) {
	number, _ := numeral(largest.text)
	value, _ := text.ParseNumber(number, powerOf(unit))
	if unit != basisPoints && math.Abs(value) >= 0.01 {
		t.warn("the rates have no unit, so by their size %s is read as %.6g%%; set %s: %s to confirm that",
			largest.text, 100*value, key, unit)
	}
}
