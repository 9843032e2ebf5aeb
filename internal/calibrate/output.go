package calibrate

import (
	"bytes"
	"fmt"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/settings"
)

// ModelYAML returns the fitted model, at full precision, as a file for the folder dir. A pipeline includes it
// as model: {include: FILE}.
func (r *Result) ModelYAML(dir string) []byte {
	w := &modelWriter{dir: dir}
	w.WriteString("# Written by wentzel calibrate. Use it in a pipeline as model: {include: FILE}.\n")
	fmt.Fprintf(w, "# Quotes fitted: %d. Residuals in normal volatility: RMS %.3g bp, largest %.3g bp.\n",
		len(r.Quotes), r.RMS/basisPoint, r.Worst/basisPoint)
	if !r.Converged {
		fmt.Fprintf(w, "# THE FIT FAILED: %s.\n", r.Failure)
	}
	w.WriteString("version: 1\nplugin: libor\n")
	w.mapping(reflect.ValueOf(r.model), "")
	return w.Bytes()
}

// modelWriter writes settings by their tags, so that none can be forgotten.
type modelWriter struct {
	bytes.Buffer
	dir string
}

func (w *modelWriter) mapping(value reflect.Value, indent string) {
	for field, entry := range value.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("setting"), ",")
		if name == "" || entry.IsZero() && options != "required" {
			continue
		}
		entry = bare(reflect.Indirect(entry))
		if entry.Kind() == reflect.Struct {
			fmt.Fprintf(w, "%s%s:\n", indent, name)
			w.mapping(entry, indent+"  ")
			continue
		}
		if field.Tag.Get("unit") == settings.UnitFile {
			entry = reflect.ValueOf(w.relative(entry.String()))
		}
		fmt.Fprintf(w, "%s%s: %s\n", indent, name, flow(entry))
	}
}

// bare returns the alternative that a union was given without a key, or else the value itself.
func bare(value reflect.Value) reflect.Value {
	if value.Kind() == reflect.Struct {
		for field, entry := range value.Fields() {
			if field.Tag.Get("setting") == ",bare" && !entry.IsZero() {
				return reflect.Indirect(entry)
			}
		}
	}
	return value
}

// relative keeps a path absolute only if it has no relative form, as on another drive.
func (w *modelWriter) relative(path string) string {
	if dir, err := filepath.Abs(w.dir); err == nil {
		if relative, err := filepath.Rel(dir, path); err == nil {
			path = relative
		}
	}
	return filepath.ToSlash(path)
}

// flow writes a scalar or a list on one line. A list of one number is that number.
func flow(value reflect.Value) string {
	switch value.Kind() {
	case reflect.String:
		return strconv.Quote(value.String())
	case reflect.Float64:
		return strconv.FormatFloat(value.Float(), 'f', -1, 64)
	case reflect.Slice:
		items := make([]string, value.Len())
		for i := range items {
			items[i] = flow(value.Index(i))
		}
		if len(items) == 1 {
			return items[0]
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	return fmt.Sprint(value)
}
