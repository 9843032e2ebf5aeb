package main

import (
	"fmt"
	"strings"
)

// papersClaim sets the order-1 European with its Delta beside fine log-Euler steps.
func (b *bench) papersClaim() {
	header("First reset", "WKB order 1, ns a path", "Log-Euler at step 0.1", "Ratio")
	for _, reset := range []int{1, 2, 5, 10} {
		cost := func(method string, count int) float64 {
			return b.costOfAPath(count, caseStudy(false, plain, method, "model.measure=terminal", fmt.Sprint("model.first_reset=", reset),
				`greeks=[{greek: delta, wrt: "forwards[18]", bump: 3.5e-5}]`))
		}
		wkb, euler := cost(orderOne, 1<<20), cost(stepped("euler", 0.1), 1<<20/reset)
		row("%d | %.0f | %.0f | %.1f", reset, wkb*1e9, euler*1e9, euler/wkb)
	}
}

func (b *bench) adjoints() {
	header("Rates", "European by order 1: price, ns a path", "With all Deltas", "Bermudan: price, ns a path", "With all Deltas")
	for _, rates := range []int{19, 40, 80} {
		line := fmt.Sprint(rates)
		for _, bermudan := range []bool{false, true} {
			settings, count := caseStudy(false, orderOne), (1<<30)/rates/rates
			if bermudan {
				settings, count = caseStudy(true, "methods=[{policy: {plugin: bermudan, training_paths: 4096}}]", "products[0].exercise={every: 1, count: 10}"), (1<<28)/rates/rates
			}
			settings = append(settings, fmt.Sprint("model.rates=", rates))
			price, all := b.costOfAPath(count, settings), b.costOfAPath(count, append(settings, "greeks=[delta]"))
			line += fmt.Sprintf(" | %.0f | %.1f times", price*1e9, all/price)
		}
		row("%s", line)
	}
}

func (b *bench) rates() {
	const steps = 20
	header("Rates", "All factors, ns a path and step", "Over n²", "3 factors, ns", "Over 3n")
	for _, rates := range []int{19, 48, 95, 190} {
		settings := caseStudy(false, plain, stepped("euler", 10.0/steps), fmt.Sprint("model.rates=", rates))
		n, count := float64(rates), (1<<24)/rates
		full, reduced := 1e9*b.costOfAPath(count, settings)/steps, 1e9*b.costOfAPath(count, append(settings, "model.factors=3"))/steps
		row("%d | %.0f | %.3f | %.0f | %.2f", rates, full, full/n/n, reduced, reduced/n/3)
	}
}

func (b *bench) growth() {
	swaptions := func(count int) string {
		var products []string
		for k := range count {
			products = append(products, fmt.Sprintf("{name: p%d, type: swaption, strike: %g, exercise: 10}", k, 0.02+0.03*float64(k)/float64(count)))
		}
		return "products=[" + strings.Join(products, ", ") + "]"
	}
	header("", "CPU time, s", "Memory of all processes, MB")
	for _, c := range []struct {
		name, example string
		settings      []string
	}{
		{"The Bermudan with Deltas, 1 million paths", "headline.yaml", []string{"simulation={paths: 1000000}"}},
		{"10 million paths", "headline.yaml", []string{"simulation={paths: 10000000}"}},
		{"A Bermudan put, 50 dates", "bermudan-put.yaml", []string{paths(1 << 18)}},
		{"500 dates", "bermudan-put.yaml", []string{paths(1 << 18), "products[0].exercise={to: 1, count: 500}"}},
		{"1 European swaption, 1 million paths", "headline.yaml", caseStudy(false, paths(1000000), swaptions(1))},
		{"10 swaptions", "headline.yaml", caseStudy(false, paths(1000000), swaptions(10))},
		{"100 swaptions", "headline.yaml", caseStudy(false, paths(1000000), swaptions(100))},
	} {
		peak := make(chan float64)
		m := b.watched(func(pid int) { peak <- peakMemory(pid) }, c.example, c.settings...)
		row("%s | %.2f | %.0f", c.name, m.cpu, <-peak)
	}
}
