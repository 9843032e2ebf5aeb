// Command wentzel-plugin-logeuler serves the logeuler plugin as a program of its own.
package main

import (
	"github.com/wentzel-mc/wentzel/plugins/logeuler"
	"github.com/wentzel-mc/wentzel/sdk"
)

func main() { sdk.Serve(logeuler.Plugin()) }
