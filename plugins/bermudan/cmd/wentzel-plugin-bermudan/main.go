// Command wentzel-plugin-bermudan serves the bermudan plugin.
package main

import (
	"github.com/wentzel-mc/wentzel/plugins/bermudan"
	"github.com/wentzel-mc/wentzel/sdk"
)

func main() { sdk.Serve(bermudan.Plugin()) }
