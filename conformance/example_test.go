package conformance_test

import (
	"context"
	"fmt"
	"log"

	"github.com/wentzel-mc/wentzel/conformance"
	"github.com/wentzel-mc/wentzel/plugins"
)

// This checks a built-in plugin, which the program serves itself by calling plugins.Serve first. For a plugin of
// your own, give the path of its executable and leave Builtins out.
func ExampleCheck() {
	report, err := conformance.Check(context.Background(), "blackscholes", conformance.Options{
		Settings: "{spots: [100, 90], rate: 0.05, volatility: 0.2, correlation: 0.3}",
		Builtins: plugins.Names(),
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("passed:", report.Passed())
	for _, result := range report.Results {
		if result.Check == "covariance" || result.Check == "flattening" {
			fmt.Printf("%s %s: %s\n", result.Check, result.Status, result.Detail)
		}
	}
	// Output:
	// passed: true
	// covariance passed: positive semidefinite, of rank 2
	// flattening skipped: the model has one set of coordinates
}
