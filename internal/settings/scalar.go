package settings

import (
	"fmt"
	"math"
	"math/big"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/text"
)

// readScalar gives a canonical value, or the fault that prevents it.
func readScalar(schema *Schema, node *document.Node) (value any, fault string) {
	if value, fault = readUnbounded(schema, node); fault != "" {
		return nil, fault
	}
	var number float64
	switch typed := value.(type) {
	case float64:
		number = typed
	case int64:
		number = float64(typed)
	case uint64:
		number = float64(typed)
	}
	switch {
	case schema.Unit == UnitFile:
		return readFileName(node)
	case !schema.within(number):
		return nil, fmt.Sprintf("%s is out of range; it must be %s%s", node.Text(), schema.bounds(), percentRemedy(schema, node))
	}
	return value, ""
}

func readUnbounded(schema *Schema, node *document.Node) (value any, fault string) {
	switch {
	case node.Kind() != document.Scalar:
		return nil, expected(schema, node, "")
	case schema.Kind == Bool:
		if value, ok := node.Bool(); ok {
			return value, ""
		}
		return nil, expected(schema, node, boolRemedy(node))
	case schema.Kind == Number:
		return readNumber(schema, node)
	case schema.numeric():
		return readWhole(schema, node)
	case len(schema.Choices) > 0 && !slices.Contains(schema.Choices, node.Text()):
		return nil, expected(schema, node, text.Suggest(node.Text(), schema.Choices))
	case schema.Required && strings.TrimSpace(node.Text()) == "":
		return nil, "the text is empty; give a value"
	}
	return node.Text(), ""
}

func expected(schema *Schema, node *document.Node, remedy string) string {
	return fmt.Sprintf("expected %s, not %s%s", schema.expectation(), describe(node), remedy)
}

func readFileName(node *document.Node) (value any, fault string) {
	path := node.FilePath()
	switch info, err := os.Stat(path); {
	case path == "":
		return nil, "the name of the file is empty"
	case err != nil:
		return nil, (&text.FileError{Path: path, Err: err}).Error() + "; a relative path starts from the folder of the file that it is written in"
	case info.IsDir():
		return nil, path + " is a folder; name a file in it"
	}
	return path, ""
}

func readNumber(schema *Schema, node *document.Node) (value any, fault string) {
	if _, number, ok := node.Numeral(); ok {
		return number, ""
	}
	// What is left of plain numbers here is quoted or has a leading zero.
	if _, plain := text.ParseNumber(strings.TrimSpace(node.Text()), 0); !plain && schema.Unit != "" {
		parse := text.ParseRate
		if schema.Unit == UnitTime {
			parse = text.ParseTime
		}
		if number, err := parse(node.Text()); err == nil {
			return number, ""
		}
	}
	return nil, expected(schema, node, numberRemedy(node))
}

func readWhole(schema *Schema, node *document.Node) (value any, fault string) {
	numeral, number, ok := node.Numeral()
	if !ok {
		return nil, expected(schema, node, numberRemedy(node))
	}
	// Whole numbers beyond 2^53, such as seeds, must not pass through a float64.
	exact, _, err := big.ParseFloat(numeral, 10, 256, big.ToNearestEven)
	if err != nil || !exact.IsInt() {
		return nil, expected(schema, node, fmt.Sprintf("; write %.0f or %.0f", math.Floor(number), math.Floor(number)+1))
	}
	if schema.Kind == Unsigned {
		if whole, accuracy := exact.Uint64(); accuracy == big.Exact {
			return whole, ""
		}
		return nil, fmt.Sprintf("%s is out of range; it must be from 0 to %d", node.Text(), uint64(math.MaxUint64))
	}
	if whole, accuracy := exact.Int64(); accuracy == big.Exact {
		return whole, ""
	}
	return nil, node.Text() + " is out of range; it is too large for a whole number"
}

// numberRemedy says how to mend a scalar that looks like a number but is not read as one.
func numberRemedy(node *document.Node) string {
	written := strings.ToLower(strings.TrimSpace(node.Text()))
	unsigned := strings.TrimLeft(written, "+-")
	number, plain := text.ParseNumber(written, 0)
	if _, _, valid := node.Numeral(); valid {
		return ""
	}
	switch mended := strings.NewReplacer(",", ".", "\u2212", "-", "\u2013", "-").Replace(written); {
	case plain && node.Quoted():
		return "; remove the quotes"
	case plain:
		return "; a leading zero can mean octal, so write " + formatNumber(number)
	case slices.Contains([]string{"nan", "inf", "infinity"}, strings.TrimPrefix(unsigned, ".")):
		return "; give a finite number"
	case strings.Contains(written, ",") && strings.Trim(unsigned, "0123456789,.%bpmy ") == "":
		return "; write decimals with a point, thousands without a separator and lists in [ ]"
	case mended != written && isRate(mended):
		return "; write " + mended
	case isRate(written):
		rate, _ := text.ParseRate(written)
		return "; write " + formatNumber(rate)
	}
	return ""
}

func isRate(written string) bool {
	_, err := text.ParseRate(written)
	return err == nil
}

func percentRemedy(schema *Schema, node *document.Node) string {
	if _, number, plain := node.Numeral(); plain && schema.Unit == UnitRate && schema.within(number/100) {
		return fmt.Sprintf(" (for a percentage write %s%%)", node.Text())
	}
	return ""
}

func boolRemedy(node *document.Node) string {
	switch strings.ToLower(node.Text()) {
	case "true", "yes", "y", "on", "1":
		return "; write true, without quotes"
	case "false", "no", "n", "off", "0":
		return "; write false, without quotes"
	}
	return ""
}

func formatNumber(x float64) string {
	if x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
