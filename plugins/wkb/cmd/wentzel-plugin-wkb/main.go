// Command wentzel-plugin-wkb serves the wkb plugin as a program of its own.
package main

import (
	"github.com/wentzel-mc/wentzel/plugins/wkb"
	"github.com/wentzel-mc/wentzel/sdk"
)

func main() { sdk.Serve(wkb.Plugin()) }
