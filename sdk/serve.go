package sdk

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

// Serve runs a plugin for the host that started it, and returns when the host has finished with it. Call it
// from main. What the plugin prints goes to the host's log.
//
// Run by hand, the program says what it is. With the argument --debug it serves until it is interrupted,
// and prints the setting that makes hosts use it, so that it can run under a debugger.
func Serve(plugin Plugin) {
	service, err := newService(plugin)
	switch {
	case err != nil:
	case os.Getenv(wire.Handshake.MagicCookieKey) == wire.Handshake.MagicCookieValue:
		serveHost(service)
	case slices.Contains(os.Args[1:], "--debug"):
		err = serveDebugger(service)
	default:
		introduce(plugin)
		os.Exit(2)
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "plugin %s: %v\n", plugin.Name, err)
		os.Exit(1)
	}
}

func serveHost(service *service) {
	if descriptor, err := strconv.Atoi(os.Getenv(wire.LifelineVariable)); err == nil {
		go endWithHost(descriptor)
	}
	// go-plugin diverts prints through gRPC, where the last ones before a crash would be lost.
	stdout, stderr := os.Stdout, os.Stderr
	service.connected = func() { os.Stdout, os.Stderr = stdout, stderr }
	goplugin.Serve(&goplugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         wire.PluginSet(service),
		GRPCServer:      wire.NewServer,
		Logger:          hclog.New(&hclog.LoggerOptions{Level: hclog.Error, Output: stderr, JSONFormat: true}),
	})
}

// endWithHost waits on a pipe that the host holds open and never writes to.
func endWithHost(descriptor int) {
	lifeline := os.Stdin
	if descriptor != 0 {
		lifeline = os.NewFile(uintptr(descriptor), "lifeline")
	}
	if _, err := io.Copy(io.Discard, lifeline); err == nil {
		os.Exit(1)
	}
}

func serveDebugger(service *service) error {
	folder, err := os.MkdirTemp(wire.SocketRoot(), "wentzel-debug")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	listener, err := net.Listen("unix", filepath.Join(folder, "socket"))
	if err != nil {
		return err
	}
	server := wire.NewServer(nil)
	wire.RegisterPluginServer(server, service)
	interrupted, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(interrupted, server.Stop)
	fmt.Fprintf(os.Stderr, "%s serves until it is interrupted. Run wentzel with this in its environment:\n", service.plugin.Name)
	fmt.Printf("%s=%s=%s\n", wire.ReattachVariable, service.plugin.Name, listener.Addr())
	return server.Serve(listener)
}

func introduce(plugin Plugin) {
	var roles []string
	for _, role := range plugin.Roles {
		roles = append(roles, role.name)
	}
	fmt.Fprintf(os.Stderr, `%[1]s is a Wentzel plugin (%[2]s). %[3]s

Wentzel starts it for a pipeline that names it.
  wentzel plugin describe %[4]s   lists its settings
  wentzel plugin check %[4]s      tests it
  %[4]s --debug                   serves it for a debugger
`, plugin.Name, strings.Join(roles, ", "), plugin.Doc, os.Args[0])
}
