package report

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/resulttest"
	"github.com/wentzel-mc/wentzel/internal/testseed"
)

func TestMain(m *testing.M) { testseed.Main(m) }

func html(t *testing.T, title string, report *result.Report) string {
	t.Helper()
	page, err := HTML(title, report)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

func TestOddFiguresAreDrawnOrLeftOut(t *testing.T) {
	for _, odd := range []float64{0, 1, 1e-310, -1e300, math.MaxFloat64, math.NaN(), math.Inf(1)} {
		report := resulttest.Full()
		resulttest.Rewrite(report, func(float64) float64 { return odd })
		if found := regexp.MustCompile(`.{0,60}(NaN|Inf)\b.{0,60}`).FindString(html(t, "odd", report)); found != "" {
			t.Errorf("%g gave %s", odd, found)
		}
	}
}

func TestAnInterruptedRunIsMarked(t *testing.T) {
	if strings.Contains(html(t, "whole", resulttest.Full()), "PARTIAL") || !strings.Contains(html(t, "none", &result.Report{Partial: true}), "PARTIAL") {
		t.Error("only a partial report should say so")
	}
}

func TestTicksSayWhereTheyAre(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		scale := math.Pow10(rapid.IntRange(-12, 12).Draw(t, "power"))
		low, span := scale*rapid.Float64Range(-10, 10).Draw(t, "low"), scale*rapid.Float64Range(1e-5, 20).Draw(t, "span")
		ticks := roundTicks(low, low+span)
		if len(ticks) < 2 {
			t.Fatalf("got %v", ticks)
		}
		for _, tick := range ticks {
			if read, _ := strconv.ParseFloat(tick.Label, 64); math.Abs(read-tick.Value) > 1e-6*span {
				t.Fatalf("%g is labelled %s", tick.Value, tick.Label)
			}
		}
	})
}

func TestHeatShowsSignAndSize(t *testing.T) {
	negative, slight, positive := heat(-1), heat(0.1), heat(1)
	if negative.B <= negative.R || positive.R <= positive.B || !slices.IsSorted([]uint8{positive.G, slight.G, heat(0).G}) {
		t.Errorf("got %v, %v and %v", negative, slight, positive)
	}
}
