package render

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/testseed"
)

func TestMain(m *testing.M) { testseed.Main(m) }

func TestDigitsFollowTheError(t *testing.T) {
	for _, c := range []struct {
		value, stderr float64
		want          Cell
	}{
		{432.6149, 1.44, Cell{"432.6", "1.4"}},
		{0.142749, 0.000412, Cell{"0.14275", "0.00041"}},
		{5.5, 0.0996, Cell{"5.50", "0.10"}},
		{-1234567.8, 1234.5, Cell{"-1,234,568", "1,234"}},
		{-0.00001, 0.02, Cell{"0.000", "0.020"}},
		{0, 0, Cell{"0", "0"}},
		{0.25, 0, Cell{"0.25", "0"}},
		{1.0 / 3, 1e-17, Cell{"0.333333333", "1.0e-17"}},
		{1.234e-9, 4.5e-11, Cell{"1.234e-09", "4.5e-11"}},
		{3e20, 2e18, Cell{"3.000e+20", "2.0e+18"}},
		{math.NaN(), 1, Cell{"n/a", ""}},
		{2.5, math.Inf(1), Cell{"2.5", "n/a"}},
	} {
		if got := EstimateCell(result.Estimate{Value: c.value, Stderr: c.stderr}, 1); got != c.want {
			t.Errorf("%g ± %g: got %v, want %v", c.value, c.stderr, got, c.want)
		}
	}
}

func TestRoundingIsSmallBesideTheError(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func(low float64) float64 {
			return rapid.Float64Range(low, 10).Draw(t, "digits") * math.Pow10(rapid.IntRange(-20, 20).Draw(t, "power"))
		}
		value, stderr := draw(-10), draw(0.1)
		read := func(s string) float64 {
			x, err := strconv.ParseFloat(strings.ReplaceAll(s, ",", ""), 64)
			if err != nil || len(s) > 24 {
				t.Fatalf("%g ± %g gave %q", value, stderr, s)
			}
			return x
		}
		cell := EstimateCell(result.Estimate{Value: value, Stderr: stderr}, 1)
		if math.Abs(read(cell.Value)-value) > 0.06*stderr+1e-8*math.Abs(value) || math.Abs(read(cell.Error)/stderr-1) > 0.06 {
			t.Fatalf("%g ± %g gave %v", value, stderr, cell)
		}
	})
}
