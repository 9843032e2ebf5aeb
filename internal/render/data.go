package render

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/wentzel-mc/wentzel/host/result"
)

// JSON returns a value as indented JSON that is safe to show on a terminal.
func JSON(value any) ([]byte, error) {
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return nil, fmt.Errorf("the results cannot be written as JSON: %w", err)
	}
	return []byte(replaceUnsafe(encoded.String(), func(r rune) string {
		if r == '\n' { // between values: the encoder escapes those in strings
			return "\n"
		}
		return fmt.Sprintf(`\u%04x`, r)
	})), nil
}

// figure is one row of the CSV.
type figure struct {
	name, wrt, wrt2, time, value, stderr, estimator, note string
}

// CSV returns a row for each figure of the report, at full precision and in the units of the JSON.
func CSV(report *result.Report) []byte {
	var out bytes.Buffer
	writer := csv.NewWriter(&out)
	records := [][]string{{
		"scenario", "product", "method", "figure", "wrt", "wrt2", "time", "value", "stderr", "paths", "partial", "estimator", "note",
	}}
	for _, r := range inOrder(report) {
		for _, f := range figures(r) {
			records = append(records, []string{
				inert(r.Scenario), inert(r.Product), inert(r.Method), inert(f.name), inert(f.wrt), inert(f.wrt2), f.time,
				f.value, f.stderr, strconv.Itoa(r.Paths), strconv.FormatBool(r.Partial), inert(f.estimator), inert(f.note),
			})
		}
	}
	_ = writer.WriteAll(records) // a buffer cannot fail
	return out.Bytes()
}

func figures(r *result.Result) (list []figure) {
	estimate := func(f figure, e *result.Estimate) {
		if e != nil {
			f.value, f.stderr = exact(e.Value), exact(e.Stderr)
			list = append(list, f)
		}
	}
	plain := func(name string, value float64) { list = append(list, figure{name: name, value: exact(value)}) }
	estimate(figure{name: "price"}, &r.Price)
	estimate(figure{name: "upper_bound"}, r.UpperBound)
	estimate(figure{name: "duality_gap"}, r.DualityGap)
	estimate(figure{name: "bias"}, r.Bias)
	estimate(figure{name: "black_volatility"}, implied(r).Black)
	estimate(figure{name: "normal_volatility"}, implied(r).Normal)
	if r.Weights != nil {
		plain("weights_mean", r.Weights.Mean)
		plain("effective_fraction", r.Weights.EffectiveFraction)
	}
	for _, greek := range r.Greeks {
		wrt := slices.Concat(greek.Wrt, []string{"", ""})
		f := figure{name: greek.Greek, wrt: wrt[0], wrt2: wrt[1], estimator: greek.Estimator, note: greek.Note}
		estimate(f, &greek.Estimate)
		f.name += "_per_bp"
		estimate(f, greek.PerBasisPoint)
	}
	for _, date := range r.Exercise {
		list = append(list, figure{name: "exercise_probability", time: exact(date.Time), value: exact(date.Probability)})
	}
	if bound := r.VarianceBound; bound != nil {
		for i, constant := range bound.Constants {
			plain(fmt.Sprint("variance_bound_m", i+1), constant)
		}
		plain("variance_bound", bound.Bound)
		plain("second_moment", bound.SecondMoment)
	}
	return list
}

func exact(x float64) string {
	if !finite(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// inert puts an apostrophe before text that a spreadsheet would run as a formula. It also does so after a
// semicolon, where spreadsheets in many countries start a new cell.
func inert(text string) string {
	cells := strings.Split(Clean(text), ";")
	for i, cell := range cells {
		start := strings.TrimLeftFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '"' })
		if strings.IndexAny(start, "=+-@＝＋－＠") == 0 {
			cells[i] = "'" + cell
		}
	}
	return strings.Join(cells, ";")
}
