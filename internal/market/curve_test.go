package market

import (
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/testseed"
)

func TestMain(m *testing.M) { testseed.Main(m) }

const (
	eurFile        = "../../examples/data/eur_swap_6m_20160930.csv"
	treasuryFile   = "../../examples/data/ust_par_yields_2026.csv"
	volatilityFile = "../../examples/data/eur_swaption_atm_normal_20160930.csv"
)

func curveFrom(content string, s CurveFile) (*Curve, error) {
	table, err := parseTable("f.csv", content)
	if err != nil {
		return nil, err
	}
	return table.curve(s)
}

// checkBondsAtPar prices each quote as a coupon bond, counting payments forwards from the stub.
func checkBondsAtPar(t rapid.TB, c *Curve, frequency int) {
	for _, q := range c.Quotes() {
		payments := int(math.Ceil(q.Time*float64(frequency) - 1e-8))
		price, previous := c.Discount(q.Time), 0.0
		for k := 1; k <= payments; k++ {
			paid := q.Time - float64(payments-k)/float64(frequency)
			price += q.Value * (paid - previous) * c.Discount(paid)
			previous = paid
		}
		if !(math.Abs(price-1) < 1e-11) {
			t.Errorf("the %s bond is worth 1%+g", q.Name, price-1)
		}
	}
}

func TestSampleCurvesReprice(t *testing.T) {
	for _, interpolation := range []string{"log-linear", "log-cubic"} {
		for _, c := range []struct {
			settings CurveFile
			want     Quote
		}{
			{CurveFile{File: eurFile, Frequency: 1}, Quote{"1Y", 1, -0.00208}},
			{CurveFile{File: treasuryFile, Kind: parYield, Frequency: 2, Date: "2026-01-05"}, Quote{"1.5M", 0.125, 0.0368}},
		} {
			c.settings.Interpolation = interpolation
			curve, err := LoadCurve(c.settings)
			if err != nil {
				t.Fatal(err)
			}
			checkBondsAtPar(t, curve, c.settings.Frequency)
			if got := curve.Quotes()[1]; got != c.want {
				t.Errorf("got %v, want %v", got, c.want)
			}
		}
	}
}

func TestRandomParCurvesReprice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := CurveFile{
			Kind: parSwap, Unit: decimal, Frequency: rapid.SampledFrom([]int{1, 2, 4}).Draw(t, "frequency"),
			Interpolation: rapid.SampledFrom([]string{"log-linear", "log-cubic"}).Draw(t, "interpolation"),
		}
		content, months, rate := "", 0, rapid.Float64Range(-0.02, 0.06).Draw(t, "level")
		for range rapid.IntRange(1, 10).Draw(t, "quotes") {
			months += rapid.IntRange(1, 40).Draw(t, "gap")
			rate += rapid.Float64Range(-0.001, 0.001).Draw(t, "change")
			content += fmt.Sprintf("%dM,%g\n", months, rate)
		}
		curve, err := curveFrom(content, s)
		if err != nil {
			t.Fatal(err)
		}
		checkBondsAtPar(t, curve, s.Frequency)
	})
}

func TestKindsAgainstClosedForms(t *testing.T) {
	const flat = "1Y,0.04\n2Y,0.04\n5Y,0.04"
	for _, c := range []struct {
		content    string
		settings   CurveFile
		time, want float64
	}{
		{flat, CurveFile{Kind: parSwap, Frequency: 2}, 3.3, math.Pow(1.02, -6.6)},
		{flat, CurveFile{Kind: parYield, Frequency: 1, Interpolation: "log-cubic"}, 3.3, math.Pow(1.04, -3.3)},
		{"3M,4%", CurveFile{Kind: parSwap, Frequency: 1}, 0.25, 1 / 1.01},
		{"6M,4%\n18M,5%", CurveFile{Kind: parSwap, Frequency: 1}, 1.5, (1 - 0.025/1.02) / 1.05},
		{flat, CurveFile{Kind: zero, Compounding: "continuous"}, 7, math.Exp(-0.28)},
		{flat, CurveFile{Kind: zero, Compounding: "quarterly"}, 2, math.Pow(1.01, -8)},
		{flat, CurveFile{Kind: zero, Compounding: "simple"}, 5, 1 / 1.2},
		{flat, CurveFile{Kind: forward}, 5, 1 / (1.04 * 1.04 * 1.12)},
		{"start,end,forward\n0,1,2%\n1,2,3%", CurveFile{}, 2, 1 / (1.02 * 1.03)},
		{"t,discount_factor\n0,1\n1,0.9\n3,0.4", CurveFile{}, 2, 0.6},
		// Between inner nodes the cubic is exact for log P = −t²/100.
		{"1,1%\n2,2%\n5,5%\n6,6%", CurveFile{Kind: zero, Compounding: "continuous", Interpolation: "log-cubic"}, 3, math.Exp(-0.09)},
	} {
		curve, err := curveFrom(c.content, c.settings)
		if err != nil {
			t.Errorf("%q: %v", c.content, err)
		} else if got := curve.Discount(c.time); !(math.Abs(got-c.want) < 1e-13) {
			t.Errorf("%q as %+v: got %v, want %v", c.content, c.settings, got, c.want)
		}
	}
}

func TestShiftedEqualsEditingTheFile(t *testing.T) {
	s := CurveFile{Kind: parSwap, Frequency: 1}
	curve, _ := curveFrom("1Y,1%\n5Y,2%\n10Y,3%", s)
	edited, _ := curveFrom("1Y,1%\n5Y,2.01%\n10Y,3%", s)
	shifted, err := curve.Shifted(1, 1e-4)
	if err != nil || !(math.Abs(shifted.Discount(7)-edited.Discount(7)) < 1e-14) || curve.Quotes()[1].Value != 0.02 || shifted.End() != 10 {
		t.Errorf("got %v, %v, want %v", shifted, err, edited)
	}
	if _, err := curve.Shifted(3, 1e-4); err == nil {
		t.Error("a quote that does not exist was shifted")
	}
}
