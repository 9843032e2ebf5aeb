package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"strings"
)

// peerResult is what quantlib/qlpeer.cpp prints.
type peerResult struct {
	// Stderr is in basis points of the last bond, which is worth LastBond when the first is worth 1.035⁻ᵀ.
	Stderr          float64 `json:"se_bp"`
	LastBond        float64 `json:"df_last"`
	Price           float64 `json:"price_bp"`
	MicrosecondsPer float64 `json:"us_per_path"`
	Training        float64 `json:"train_s"`
	cpu             float64
}

// toOurDiscount converts the driver's prices at ten years to the case study's simple rate.
var toOurDiscount = math.Pow(1.035, 10) / 1.35

func (r peerResult) price() float64  { return r.Price * toOurDiscount }
func (r peerResult) stderr() float64 { return r.Stderr * r.LastBond * toOurDiscount }

func (b *bench) quantlib(arguments string) (r peerResult) {
	if _, err := os.Stat(b.program("qlpeer")); err != nil {
		build("g++", "-std=c++17", "-O3", "-march=native", "bench/quantlib/qlpeer.cpp", "-o", b.program("qlpeer"), "-lQuantLib")
	}
	r.cpu = timed(exec.Command(b.program("qlpeer"), strings.Fields(arguments)...), &r, nil).cpu
	return r
}

func (b *bench) quantlibPerPath(arguments string) float64 {
	best := math.Inf(1)
	for range tries {
		best = min(best, b.quantlib(arguments).MicrosecondsPer*1e-6)
	}
	return best
}

const peerHeadline = "berm-delta 10 19 euler 0.5 sobol %d measure=spot"

func (b *bench) headlineRows() (cpu float64) {
	header("", "Paths", "Price, bp", "CPU time, s")
	ours := b.best()
	r := ours.Results[0]
	row("Wentzel | %d | %.2f ± %.3f | %.2f", r.Paths, r.Price.Value/bp, r.Price.Stderr/bp, ours.cpu)
	return ours.cpu
}

func (b *bench) headline() {
	const peerPaths = 1 << 18
	peer := b.quantlib(fmt.Sprintf(peerHeadline, peerPaths))
	cpu := b.headlineRows()
	row("QuantLib | %d | %.2f ± %.3f | %.1f", peerPaths, peer.price(), peer.stderr(), peer.cpu)
	needed := peer.Training + (peer.cpu-peer.Training)*math.Pow(peer.stderr()/0.1, 2)
	row("QuantLib, scaled to 0.1 bp | | | %.0f, or %.0f times ours", needed, needed/cpu)
	bound := b.once("headline.yaml", "methods=[{upper_bound: {outer: 2048, inner: 2048}}]", "greeks=null").Results[0].UpperBound
	row("Our dual bound | | %.2f ± %.3f |", bound.Value/bp, bound.Stderr/bp)
}

// confirm doubles QuantLib's paths until it reaches the error, and counts the last run alone.
func (b *bench) confirm() {
	cpu := b.headlineRows()
	for count := 1 << 19; ; count *= 2 {
		peer := b.quantlib(fmt.Sprintf(peerHeadline, count))
		row("QuantLib | %d | %.2f ± %.3f | %.1f, or %.0f times ours", count, peer.price(), peer.stderr(), peer.cpu, peer.cpu/cpu)
		if peer.stderr() <= 0.1 {
			return
		}
	}
}

func (b *bench) perPath() {
	header("", "QuantLib, ns", "Wentzel, ns", "Ratio")
	for _, c := range []struct {
		name, peer string
		ours       []string
		paths      int
		steps      float64
	}{
		{"A log-Euler step, normals included", "euro 10 19 euler 0.1 mt 16384", caseStudy(false, plain, "model.measure=terminal", stepped("euler", 0.1)), 1 << 18, 100},
		{"The Bermudan from 1 year, both in half-year predictor-corrector steps", "berm 1 19 pc 0.5 mt 65536 train=4096",
			caseStudy(true, plain, "model.first_reset=1", "model.measure=terminal", stepped("predictor-corrector", 0.5)), 1 << 21, 1},
		{"The Bermudan from 10 years in the spot measure: QuantLib in 10 steps, Wentzel in 19", "berm 10 19 pc 0 mt 65536 train=4096 measure=spot",
			caseStudy(true, plain, stepped("predictor-corrector", 10)), 1 << 21, 1},
		{"The European: QuantLib's one long step, and WKB order 1", "euro 10 19 pc 0 mt 1048576", caseStudy(false, plain, orderOne), 1 << 23, 1},
		{"The same with the paper's Taylor c₁", "euro 10 19 pc 0 mt 1048576", caseStudy(false, plain, orderOne, "methods[0].density.taylor=true"), 1 << 23, 1},
	} {
		peer, ours := b.quantlibPerPath(c.peer)/c.steps, b.costOfAPath(c.paths, c.ours)/c.steps
		row("%s | %.0f | %.0f | %.1f", c.name, peer*1e9, ours*1e9, peer/ours)
	}
}
