package render

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"
)

// Clean spells out the characters that could move a terminal's cursor or reorder a line, as in \x1b.
func Clean(s string) string {
	return replaceUnsafe(s, func(r rune) string { return strings.Trim(strconv.QuoteRuneToASCII(r), "'") })
}

func replaceUnsafe(s string, escape func(rune) string) string {
	var clean strings.Builder
	for _, r := range s {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			clean.WriteString(escape(r))
		} else {
			clean.WriteRune(r)
		}
	}
	return clean.String()
}

func width(s string) int { return uniseg.StringWidth(s) }

func padRight(s string, to int) string { return s + strings.Repeat(" ", max(to-width(s), 0)) }

func padLeft(s string, to int) string { return strings.Repeat(" ", max(to-width(s), 0)) + s }

// wrap breaks prose at spaces into lines of the page's width. Those after the first are indented to match lead.
func wrap(lead, prose string) string {
	var lines strings.Builder
	line, bare := lead, true
	for word := range strings.FieldsSeq(prose) {
		switch {
		case bare:
		case width(line)+1+width(word) > pageWidth:
			lines.WriteString(line + "\n")
			line = padLeft("", width(lead))
		default:
			line += " "
		}
		line, bare = line+word, false
	}
	return lines.String() + line + "\n"
}

// ordered is a map that keeps its keys in the order of their first use.
type ordered[K comparable, V any] struct {
	keys   []K
	values map[K]*V
}

func (o *ordered[K, V]) at(key K) *V {
	if o.values == nil {
		o.values = map[K]*V{}
	}
	if o.values[key] == nil {
		o.keys, o.values[key] = append(o.keys, key), new(V)
	}
	return o.values[key]
}

func (o *ordered[K, V]) all(yield func(K, *V) bool) {
	for _, key := range o.keys {
		if !yield(key, o.values[key]) {
			return
		}
	}
}
