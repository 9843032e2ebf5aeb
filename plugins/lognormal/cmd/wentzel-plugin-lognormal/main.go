// Command wentzel-plugin-lognormal serves the lognormal plugin as a program of its own.
package main

import (
	"github.com/wentzel-mc/wentzel/plugins/lognormal"
	"github.com/wentzel-mc/wentzel/sdk"
)

func main() { sdk.Serve(lognormal.Plugin()) }
