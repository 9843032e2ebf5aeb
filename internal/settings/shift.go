package settings

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/text"
)

// Shift gives a copy of canonical values with by added to the number at path, or to every number of the list or
// matrix there. A square matrix with a unit diagonal keeps its diagonal, and a symmetric matrix stays symmetric when
// one entry moves. A list of one number stands for listLength equal ones, and is expanded when the path indexes it.
func Shift(values any, path string, by float64, listLength int) (any, error) {
	w := walk{listLength: listLength, change: func(x float64) float64 { return x + by }}
	return w.run(values, path)
}

// Magnitude gives the mean absolute value of the numbers that Shift would move.
func Magnitude(values any, path string) (float64, error) {
	sum := 0.0
	w := walk{anyIndex: true, change: func(x float64) float64 {
		sum += math.Abs(x)
		return x
	}}
	if _, err := w.run(values, path); err != nil {
		return 0, err
	}
	return sum / float64(w.changed), nil
}

// walk copies the values along a path and changes the numbers at its end.
type walk struct {
	listLength int
	anyIndex   bool // a list of one number has every index
	change     func(float64) float64
	changed    int
}

func (w *walk) run(values any, path string) (any, error) {
	steps, err := document.SplitPath(path)
	if err != nil {
		return nil, err
	}
	values, err = w.descend(values, steps)
	if err == nil && w.changed == 0 {
		err = errors.New("there is no number here that can move")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return values, nil
}

func (w *walk) descend(value any, steps []string) (any, error) {
	if len(steps) == 0 {
		return w.changeAll(value)
	}
	switch value := value.(type) {
	case []any:
		return w.descendList(value, steps)
	case map[string]any:
		child, ok := value[steps[0]]
		if !ok {
			return nil, fmt.Errorf("no setting %s is given%s", text.Quote(steps[0]), text.Suggest(steps[0], slices.Sorted(maps.Keys(value))))
		}
		child, err := w.descend(child, steps[1:])
		value = maps.Clone(value)
		value[steps[0]] = child
		return value, err
	}
	return nil, fmt.Errorf("the setting is a single value, with no entry %s; name it as a whole, or write it out in full", steps[0])
}

func (w *walk) descendList(list []any, steps []string) (any, error) {
	index, err := indexOf(list, steps[0])
	if err != nil {
		return nil, err
	}
	if len(list) == 1 && isNumber(list[0]) {
		if w.anyIndex {
			index = 0
		}
		list = slices.Repeat(list, max(1, w.listLength))
	}
	if index >= len(list) {
		return nil, fmt.Errorf("there is no entry %d: the list has %d, counted from 0", index, len(list))
	}
	changed := slices.Clone(list)
	if changed[index], err = w.descend(list[index], steps[1:]); err != nil {
		return nil, err
	}
	if len(steps) == 2 && len(list) > 1 && isSymmetric(list) {
		column, _ := strconv.Atoi(steps[1])
		mirror := slices.Clone(changed[column].([]any))
		mirror[index] = entryAt(changed, index, column)
		changed[column] = mirror
	}
	return changed, nil
}

// indexOf reads a step as an index, or as the name of an entry.
func indexOf(list []any, step string) (int, error) {
	if index, err := strconv.Atoi(step); err == nil && index >= 0 {
		return index, nil
	}
	for i, item := range list {
		if fields, ok := item.(map[string]any); ok && fields["name"] == step {
			return i, nil
		}
	}
	return 0, fmt.Errorf("the list has no entry named %s; give an index", text.Quote(step))
}

func (w *walk) changeAll(value any) (any, error) {
	switch value := value.(type) {
	case float64:
		w.changed++
		return w.change(value), nil
	case int64, uint64:
		return nil, errors.New("a whole number cannot move by a small amount; compare scenarios instead")
	case map[string]any:
		return nil, fmt.Errorf("this is a mapping; name one of its keys: %s", strings.Join(slices.Sorted(maps.Keys(value)), ", "))
	case []any:
		if hasUnitDiagonal(value) {
			return w.changeOffDiagonal(value), nil
		}
		changed := make([]any, len(value))
		for i, item := range value {
			var err error
			if changed[i], err = w.changeAll(item); err != nil {
				return nil, err
			}
		}
		return changed, nil
	}
	return nil, errors.New("the setting is not a number")
}

func (w *walk) changeOffDiagonal(matrix []any) []any {
	changed := make([]any, len(matrix))
	for i := range matrix {
		row := slices.Clone(matrix[i].([]any))
		for j := range row {
			if j != i {
				row[j] = w.change(entryAt(matrix, i, j))
				w.changed++
			}
		}
		changed[i] = row
	}
	return changed
}

func isNumber(value any) bool {
	_, ok := value.(float64)
	return ok
}

func entryAt(matrix []any, i, j int) float64 { return matrix[i].([]any)[j].(float64) }

func isSquare(list []any) bool {
	for _, item := range list {
		row, _ := item.([]any)
		if len(row) != len(list) || slices.ContainsFunc(row, func(entry any) bool { return !isNumber(entry) }) {
			return false
		}
	}
	return true
}

// roundOff allows for matrices that a program computed and printed.
const roundOff = 1e-9

func hasUnitDiagonal(list []any) bool {
	if !isSquare(list) {
		return false
	}
	for i := range list {
		if math.Abs(entryAt(list, i, i)-1) > roundOff {
			return false
		}
	}
	return true
}

func isSymmetric(list []any) bool {
	if !isSquare(list) {
		return false
	}
	for i := range list {
		for j := range i {
			if math.Abs(entryAt(list, i, j)-entryAt(list, j, i)) > roundOff {
				return false
			}
		}
	}
	return true
}
