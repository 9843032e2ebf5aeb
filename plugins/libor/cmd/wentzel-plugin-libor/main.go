// Command wentzel-plugin-libor serves the Libor market model as a plugin of its own.
package main

import (
	"github.com/wentzel-mc/wentzel/plugins/libor"
	"github.com/wentzel-mc/wentzel/sdk"
)

func main() { sdk.Serve(libor.Plugin()) }
