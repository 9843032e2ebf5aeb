package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/host/result"
)

// published holds the paper's four tables: a row for each first reset, and in it exact, lognormal, WKB0 and WKB1.
var published = [4][4]string{
	{"178.9(0.4) 179.0(0.4) 181.6(0.4) 178.9(0.4)", "245.3(0.6) 246.5(0.6) 251.4(0.6) 244.3(0.6)",
		"351.3(1.0) 359.8(1.0) 376.4(1.1) 352.7(1.0)", "429.6(1.5) 451.4(1.6) 495.6(1.7) 431.8(1.4)"},
	{"1768.3(2.8) 1774.2(2.8) 1794.9(2.9) 1770.7(2.8)", "1726.4(2.9) 1732.1(2.9) 1729.0(2.9) 1729.0(2.9)",
		"1599.6(3.2) 1615.9(3.3) 1722.5(3.5) 1597.0(3.2)", "1417.1(3.8) 1474.0(4.2) 1668.0(4.7) 1422.7(3.9)"},
	{"351.2(0.7) 350.9(0.7) 354.7(0.7) 351.2(0.7)", "388.4(0.8) 388.2(0.8) 396.6(0.8) 387.3(0.8)",
		"461.5(1.1) 466.3(1.1) 492.9(1.1) 460.8(1.1)", "523.7(1.6) 543.6(1.7) 601.2(1.7) 523.6(1.5)"},
	{"2709.2(3.5) 2720.9(3.5) 2747.2(3.5) 2709.2(3.5)", "2631.1(3.5) 2630.5(3.5) 2700.7(3.6) 2628.6(3.5)",
		"2392.9(3.7) 2407.7(3.8) 2561.9(4.0) 2398.0(3.8)", "2101.5(4.4) 2152.5(4.7) 2443.4(5.3) 2111.5(4.4)"},
}

var publishedBounds = [4]string{"352.5(1.0)", "389.8(1.0)", "463.4(1.3)", "524.8(1.7)"}

func inBasisPoints(e result.Estimate) string {
	return fmt.Sprintf("%.1f(%.1f)", e.Value/bp, e.Stderr/bp)
}

// paper prints our four tables beside the paper's.
func (b *bench) paper() {
	runs := []measurement{b.once("paper-european.yaml"), b.once("paper-bermudan.yaml")}
	for table, rows := range published {
		fmt.Printf("\nTable %d\n", table+1)
		header("T₁", "Exact", "*paper*", "Lognormal", "*paper*", "WKB 0", "*paper*", "WKB 1", "*paper*")
		for k, results := range slices.Collect(slices.Chunk(runs[table/2].Results, 4)) {
			text := strings.TrimSuffix(results[0].Scenario, "y")
			for m, theirs := range strings.Fields(rows[k]) {
				ours := results[m].Price
				if table%2 == 1 {
					ours = results[m].Greeks[0].Estimate
				}
				text += fmt.Sprintf(" | %s | *%s*", inBasisPoints(ours), theirs)
			}
			row("%s", text)
		}
	}
	header("T₁", "Upper bound", "*paper*", "Duality gap", "As a share of the price")
	for k, bound := range publishedBounds {
		r := runs[1].Results[4*k]
		row("%s | %s | *%s* | %s | %.2f%%", strings.TrimSuffix(r.Scenario, "y"), inBasisPoints(*r.UpperBound), bound,
			inBasisPoints(*r.DualityGap), 100*r.DualityGap.Value/r.Price.Value)
	}
	fmt.Printf("\nThe Europeans took %.0f s, and the Bermudans %.0f s.\n", runs[0].wall, runs[1].wall)
}
