package settings

import (
	"strings"
	"testing"
)

func TestShiftAndMagnitude(t *testing.T) {
	for _, c := range []struct {
		source, path, want string
		magnitude          float64
	}{
		{"step: 2", "step", `"step":3`, 2},
		{"forwards: [0.5, -0.25]", "forwards", `[1.5,0.75]`, 0.375},
		{"forwards: [0.5, -0.25]", "forwards[1]", `[0.5,0.75]`, 0.25},
		{"forwards: 0.5", "forwards[2]", `[0.5,0.5,1.5]`, 0.5},
		{"correlation: {long_term: 0.5}", "correlation.long_term", `"long_term":1.5`, 0.5},
		{"correlation: [[1, 0.5], [0.5, 1]]", "correlation", `[[1,1.5],[1.5,1]]`, 0.5},
		{"correlation: [[1, 0.5], [0.5, 1]]", "correlation[0][1]", `[[1,1.5],[1.5,1]]`, 0.5},
		{"correlation: [[2, 3], [3, 2]]", "correlation[1][1]", `[[2,3],[3,3]]`, 2},
		{"correlation: [[1, 2], [3, 4]]", "correlation[0][1]", `[[1,3],[3,4]]`, 2},
		{"correlation: [[1, 2], [3, 4]]", "correlation", `[[2,3],[4,5]]`, 2.5},
		{"states: [{name: S, initial: 4}]", "states.S.initial", `"initial":5`, 4},
	} {
		values := canonical(t, c.source)
		shifted, err := Shift(values, c.path, 1, 3)
		if got := asJSON(t, shifted); err != nil || !strings.Contains(got, c.want) {
			t.Errorf("%s of %s: got %s, %v, want %s", c.path, c.source, got, err, c.want)
		}
		if got, err := Magnitude(values, c.path); got != c.magnitude || err != nil {
			t.Errorf("%s of %s: magnitude %v, %v", c.path, c.source, got, err)
		}
		if asJSON(t, values) != asJSON(t, canonical(t, c.source)) {
			t.Errorf("%s: the original changed", c.path)
		}
	}
}

func TestShiftRefuses(t *testing.T) {
	values := canonical(t, "{forwards: 0.5, step: 1, correlation: {long_term: 0.5}}")
	for path, want := range map[string]string{
		"order": "whole number", "scheme": "not a number", "forwards[3]": "the list has 3", "forward": `did you mean "forwards"`,
		"step[0]": "single value", "correlation": "decay, long_term", "forwards[": "not a path",
	} {
		if _, err := Shift(values, path, 1, 3); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", path, err, want)
		}
	}
}
