package calibrate

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"iter"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/lmm"
	"github.com/wentzel-mc/wentzel/internal/settings"
)

// ModelYAML returns the fitted model, at full precision, as a file for the folder dir. A pipeline includes it
// as model: {include: FILE}.
func (r *Result) ModelYAML(dir string) []byte {
	w := &modelWriter{dir: dir}
	w.WriteString("# Written by wentzel calibrate. Use it in a pipeline as model: {include: FILE}.\n")
	fmt.Fprintf(w, "# Quotes fitted: %d. Residuals in normal volatility: RMS %.3g bp, largest %.3g bp.\n",
		len(r.Quotes), r.RMS/basisPoint, r.Worst/basisPoint)
	w.WriteString("version: 1\nplugin: libor\n")
	model := r.model
	model.Calibration = r.record()
	w.mapping(reflect.ValueOf(model), "")
	return w.Bytes()
}

// Provenance returns the calibration file with its overrides, its seed, and the checksums of its inputs.
func (s *Spec) Provenance() (result.Provenance, error) {
	text, err := s.document.MarshalJSON()
	provenance := result.Provenance{Seed: s.check.Seed, Pipeline: text}
	for _, file := range s.Inputs {
		data, err := os.ReadFile(file)
		if err != nil {
			return provenance, err
		}
		provenance.Files = append(provenance.Files, result.Artifact{Name: filepath.Base(file), SHA256: fmt.Sprintf("%x", sha256.Sum256(data))})
	}
	return provenance, err
}

func (r *Result) record() *lmm.Record {
	// Nine decimals are a hundred-thousandth of a basis point.
	round := func(x float64) float64 { return math.Round(x*1e9) / 1e9 }
	record := &lmm.Record{RMS: round(r.RMS), Worst: round(r.Worst), Fingerprint: r.fingerprint}
	for _, q := range r.Quotes {
		quote := lmm.RecordQuote{
			Expiry: q.Expiry, Length: round(q.Length), Caplet: q.Caplet, Strike: round(q.Strike), Coterminal: q.Coterminal,
			Kind: q.Kind, Shift: q.Shift, Market: q.Market, Model: round(q.Model), Residual: round(q.Residual),
		}
		if q.Simulated != nil {
			quote.Simulated = &lmm.RecordEstimate{Value: round(q.Simulated.Value), Stderr: round(q.Simulated.Stderr)}
		}
		record.Quotes = append(record.Quotes, quote)
	}
	return record
}

// modelWriter writes settings by their tags, so that none can be forgotten. Without a dir, paths stay absolute.
type modelWriter struct {
	bytes.Buffer
	dir string
}

// given yields the fields of a struct that hold a setting, and their values.
func given(value reflect.Value) iter.Seq2[reflect.StructField, reflect.Value] {
	return func(yield func(reflect.StructField, reflect.Value) bool) {
		for field, entry := range value.Fields() {
			var options string
			field.Name, options, _ = strings.Cut(field.Tag.Get("setting"), ",")
			if field.Name != "" && (!entry.IsZero() || options == "required") && !yield(field, bare(reflect.Indirect(entry))) {
				return
			}
		}
	}
}

func (w *modelWriter) mapping(value reflect.Value, indent string) {
	for field, entry := range given(value) {
		fmt.Fprintf(w, "%s%s:", indent, field.Name)
		switch {
		case entry.Kind() == reflect.Struct:
			w.WriteByte('\n')
			w.mapping(entry, indent+"  ")
		case entry.Kind() == reflect.Slice && entry.Type().Elem().Kind() != reflect.Float64:
			w.WriteByte('\n')
			for _, item := range entry.Seq2() {
				fmt.Fprintf(w, "%s  - %s\n", indent, flow(item))
			}
		case field.Tag.Get("unit") == settings.UnitFile:
			fmt.Fprintf(w, " %q\n", w.relative(entry.String()))
		default:
			fmt.Fprintf(w, " %s\n", flow(entry))
		}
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
	if dir, err := filepath.Abs(w.dir); err == nil && w.dir != "" {
		if relative, err := filepath.Rel(dir, path); err == nil {
			path = relative
		}
	}
	return filepath.ToSlash(path)
}

// flow writes a value on one line. A list of one number is that number.
func flow(value reflect.Value) string {
	switch value.Kind() {
	case reflect.String:
		return strconv.Quote(value.String())
	case reflect.Float64:
		return strconv.FormatFloat(value.Float(), 'f', -1, 64)
	case reflect.Struct:
		var entries []string
		for field, entry := range given(value) {
			entries = append(entries, field.Name+": "+flow(entry))
		}
		return "{" + strings.Join(entries, ", ") + "}"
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
