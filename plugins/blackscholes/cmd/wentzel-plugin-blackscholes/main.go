// Command wentzel-plugin-blackscholes serves the Black-Scholes model as a plugin of its own.
package main

import (
	"github.com/wentzel-mc/wentzel/plugins/blackscholes"
	"github.com/wentzel-mc/wentzel/sdk"
)

func main() { sdk.Serve(blackscholes.Plugin()) }
