package host_test

import (
	"context"
	"fmt"
	"log"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/plugins"
)

// A program that uses the built-in plugins calls plugins.Serve first in main.
func Example() {
	plugins.Serve()
	pipeline, err := host.Parse("call.yaml", []byte(`
version: 1
model: {plugin: blackscholes, spots: 100, rate: 0.05, volatility: 0.2}
products:
  - {name: call, type: formula, payoff: "max(S[0] - 100, 0)", exercise: 1}
greeks: [delta]
`), "simulation.target_stderr=0.0005")
	if err != nil {
		log.Fatal(err)
	}
	report, err := pipeline.Run(context.Background(), host.Options{Builtins: plugins.Names()})
	if err != nil {
		log.Fatal(err)
	}
	call := report.Results[0]
	fmt.Printf("price %.2f, Delta %.2f by %s\n", call.Price.Value, call.Greeks[0].Value, call.Greeks[0].Estimator)
	// Output: price 10.45, Delta 0.64 by weighted-pathwise (adjoint)
}
