// Wentzel values derivatives and their Greeks by Monte Carlo, from a pipeline file. See wentzel --help.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/wentzel-mc/wentzel/plugins"
)

func main() {
	plugins.Serve()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so a second signal ends the process at once
	// Once the signal is caught, writing to a broken pipe is an error like any other.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	os.Exit(execute(ctx, newRoot()))
}
