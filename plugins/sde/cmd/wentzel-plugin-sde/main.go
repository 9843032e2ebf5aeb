// Command wentzel-plugin-sde serves the model written in formulas as a plugin of its own.
package main

import (
	"github.com/wentzel-mc/wentzel/plugins/sde"
	"github.com/wentzel-mc/wentzel/sdk"
)

func main() { sdk.Serve(sde.Plugin()) }
