// Package plugins lists the built-in plugins. Like any other they run in processes of their own: the host
// starts its own executable again to serve each one. So a program that wants them calls [Serve] first, and
// tells the host their [Names]:
//
//	func main() {
//		plugins.Serve()
//		…
//		report, err := pipeline.Run(ctx, host.Options{Builtins: plugins.Names()})
//	}
package plugins

import (
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/plugins/bermudan"
	"github.com/wentzel-mc/wentzel/plugins/blackscholes"
	"github.com/wentzel-mc/wentzel/plugins/libor"
	"github.com/wentzel-mc/wentzel/plugins/logeuler"
	"github.com/wentzel-mc/wentzel/plugins/lognormal"
	"github.com/wentzel-mc/wentzel/plugins/sde"
	"github.com/wentzel-mc/wentzel/plugins/wkb"
	"github.com/wentzel-mc/wentzel/sdk"
)

var builtins = map[string]func() sdk.Plugin{
	"bermudan":     bermudan.Plugin,
	"blackscholes": blackscholes.Plugin,
	"libor":        libor.Plugin,
	"logeuler":     logeuler.Plugin,
	"lognormal":    lognormal.Plugin,
	"sde":          sde.Plugin,
	"wkb":          wkb.Plugin,
}

// Names returns the names of the built-in plugins, sorted.
func Names() []string { return slices.Sorted(maps.Keys(builtins)) }

// Serve returns at once, unless a host started this process to serve a built-in plugin. Then it serves that
// plugin and exits. Call it first in main or TestMain.
func Serve() {
	name := os.Getenv(wire.ServeVariable)
	if name == "" {
		return
	}
	plugin, known := builtins[name]
	if !known {
		// Carrying on as a host could start processes without end.
		fmt.Fprintf(os.Stderr, "%s is %q, which is no built-in plugin: unset it\n", wire.ServeVariable, name)
		os.Exit(2)
	}
	sdk.Serve(plugin())
	os.Exit(0)
}
