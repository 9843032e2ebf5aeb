package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"github.com/wentzel-mc/wentzel/host/result"
)

// trueEuropean is the case study's ten-year European, from two independent programs, ± 0.03 bp.
const trueEuropean = 430.01 * bp

// methods plots the error of a price against its time. The error is the root of bias² + standard error², with
// the bias taken from each method's longest run.
func (b *bench) methods() {
	header("Method", "Price, bp", "Bias, bp", "ns a path")
	var lines []line
	for _, c := range []struct{ name, method string }{
		{"lognormal", "methods=[{sampler: lognormal}]"},
		{"WKB order 1", orderOne},
		{"WKB order 2", orderTwo},
		{"Euler, 20 steps", stepped("euler", 0.5)},
		{"predictor-corrector, 1 step", stepped("predictor-corrector", 10)},
		{"predictor-corrector, default steps", "methods=[{sampler: logeuler}]"},
	} {
		var runs []measurement
		for count := 1 << 12; count <= 1<<22; count *= 4 {
			runs = append(runs, b.best(caseStudy(false, c.method, paths(count), "simulation.control_variates=false")...))
		}
		longest := runs[len(runs)-1]
		price := longest.Results[0].Price
		bias := price.Value - trueEuropean
		row("%s | %.2f ± %.2f | %+.2f | %.0f", c.name, price.Value/bp, price.Stderr/bp, bias/bp, 1e9*(longest.cpu-runs[0].cpu)/float64(longest.Results[0].Paths))
		l := line{name: c.name}
		for _, m := range runs {
			l.points = append(l.points, plotter.XY{X: m.cpu, Y: math.Hypot(bias, m.Results[0].Price.Stderr) / bp})
		}
		lines = append(lines, l)
	}
	drawLogLog("error-against-time.svg", "CPU time, s", "error, bp", lines)
}

// greeks sets the default estimators beside plain bumps on stepped paths, at each of several bump sizes.
func (b *bench) greeks() {
	const count = 1 << 19
	digital := `products=[{name: digital, type: formula, payoff: "(swap_rate(10, 19.5) > 0.035) * annuity(10, 19.5)", exercise: 10}]`
	for _, c := range []struct {
		title    string
		settings []string
		greek    string
	}{
		{"All 19 Deltas of a digital swaption", caseStudy(false, digital), "greek: delta"},
		{"Its Delta to a parallel shift", caseStudy(false, digital), "greek: delta, wrt: forwards"},
		{"All 19 diagonal Gammas of the Bermudan", caseStudy(true), "greek: gamma"},
		{"Its Gamma to a parallel shift", caseStudy(true), "greek: gamma, wrt: forwards"},
	} {
		measure := func(count int, options string, more ...string) measurement {
			return b.once("headline.yaml", slices.Concat(c.settings, []string{paths(count), "greeks=[{" + c.greek + options + "}]"}, more)...)
		}
		truth := measure(4*count, "", "simulation.seed=2").Results[0].Greeks
		header(c.title, "Error", "CPU time, s", "Time to the default's error")
		ours := measure(count, "")
		ourError := relativeError(ours.Results[0].Greeks, truth)
		row("%s | %.2f%% | %.2f | 1", ours.Results[0].Greeks[0].Estimator, 100*ourError, ours.cpu)
		for _, bump := range []float64{10, 30, 100, 300} {
			bumped := measure(count/4, fmt.Sprintf(", estimator: bump, bump: %gbp", bump), "methods=[{sampler: logeuler}]")
			bumpError := relativeError(bumped.Results[0].Greeks, truth)
			// Scaling by the square of the error flatters the bumps, whose bias does not fall with more paths.
			row("bumps of %g bp | %.2f%% | %.2f | %.1f", bump, 100*bumpError, bumped.cpu, bumped.cpu/ours.cpu*math.Pow(bumpError/ourError, 2))
		}
	}
}

// relativeError returns the root mean square error of some Greeks over their root mean square. The squared error
// is the variance plus the squared bias, where the distance to the truth shows one.
func relativeError(greeks, truth []result.Greek) float64 {
	var variance, squaredBias, size float64
	for k, g := range greeks {
		variance += g.Stderr * g.Stderr
		squaredBias += math.Pow(g.Value-truth[k].Value, 2) - g.Stderr*g.Stderr - truth[k].Stderr*truth[k].Stderr
		size += truth[k].Value * truth[k].Value
	}
	if noise := 3 * variance * math.Sqrt(2/float64(len(greeks))); squaredBias < noise {
		squaredBias = 0
	}
	return math.Sqrt((variance + squaredBias) / size)
}

// theorem plots the variance of a path's Delta against σ²t.
func (b *bench) theorem() {
	lines := []line{{name: "naive, constant payoff"}, {name: "naive, note"}, {name: "naive, Libor note"},
		{name: "weighted-pathwise, note"}, {name: "weighted-pathwise, Libor note"}}
	const note = `products=[{type: formula, payoff: "1 + max(swap(1, 10.5, 0.035), 0)", exercise: 1}]`
	variance := func(r result.Result, greek int) float64 {
		return float64(r.Paths) * math.Pow(r.Greeks[greek].Stderr, 2)
	}
	header("σ²t", "The paper's 2/(σ²t)", lines[0].name, lines[1].name, lines[2].name, lines[3].name, lines[4].name)
	for k, pair := range slices.Collect(slices.Chunk(b.once("theorem.yaml").Results, 2)) {
		x := math.Pow(10, -1-float64(k))
		libor := b.once("headline.yaml", caseStudy(false, plain, orderOne, paths(1<<16), "model.first_reset=1", note, fmt.Sprint("model.volatility=", math.Sqrt(x)),
			`greeks=[{greek: delta, wrt: "forwards[18]", estimator: likelihood-ratio, baseline: false}, {greek: delta, wrt: "forwards[18]"}]`)...).Results[0]
		text := fmt.Sprintf("%.0e | %.4g", x, 2/x)
		for l, y := range []float64{variance(pair[0], 0), variance(pair[1], 0), variance(libor, 0), variance(pair[1], 1), variance(libor, 1)} {
			lines[l].points, text = append(lines[l].points, plotter.XY{X: x, Y: y}), text+fmt.Sprintf(" | %.4g", y)
		}
		row("%s", text)
	}
	drawLogLog("theorem.svg", "σ²t", "variance of one path's Delta", lines)
}
