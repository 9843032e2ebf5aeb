// Package wire is the protocol between the host and its plugins: the code generated from sdk/proto, and
// what both sides need to put blocks into messages and take them out again.
package wire

//go:generate go -C ../../tools/proto run .

import (
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
)

// Version is the protocol's version, as announced in the handshake.
const Version = 1

// Environment variables that the host and its plugins agree on.
const (
	// ServeVariable names the built-in plugin that the host's own executable is started to serve.
	ServeVariable = "WENTZEL_SERVE"
	// ReattachVariable lists plugins that are already running, as NAME=SOCKET separated by commas.
	ReattachVariable = "WENTZEL_REATTACH"
	// LifelineVariable holds the descriptor of a pipe that ends when the host does.
	LifelineVariable = "WENTZEL_LIFELINE"
	// WorkersVariable holds the number of calls that the host usually makes at once.
	WorkersVariable = "WENTZEL_WORKERS"
)

// Handshake tells a plugin that a host started it.
var Handshake = plugin.HandshakeConfig{
	ProtocolVersion:  Version,
	MagicCookieKey:   "WENTZEL_PLUGIN",
	MagicCookieValue: "monte-carlo",
}

// maxMessage is the most bytes that protocol buffers allow in a message.
const maxMessage = math.MaxInt32

// window is fixed, since gRPC otherwise estimates the bandwidth with a ping after nearly every message.
const window = 16 << 20

// Builder makes an instance of a role from a pointer to its settings and a pointer to its request.
type Builder = func(ctx context.Context, settings, request any) (any, error)

// OpenRole returns the parts of an sdk.Role. The sdk sets it, so that tests can build a role in their own
// process without the sdk exporting the means.
var OpenRole func(role any) (name string, settings reflect.Type, build Builder)

// NewServer returns a gRPC server tuned for the protocol.
func NewServer(options []grpc.ServerOption) *grpc.Server {
	return grpc.NewServer(append(options,
		grpc.MaxRecvMsgSize(maxMessage), grpc.MaxSendMsgSize(maxMessage),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window))...)
}

// DialOptions tune a connection for the protocol.
func DialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessage), grpc.MaxCallSendMsgSize(maxMessage)),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
		grpc.WithDisableRetry(), grpc.WithIdleTimeout(0), grpc.WithNoProxy(),
	}
}

// ServiceName is what go-plugin dispenses the service by.
const ServiceName = "wentzel"

// Stream carries calls and their replies, for one call of the host's at a time.
type Stream interface {
	Send(*Envelope) error
	Recv() (*Envelope, error)
}

// StreamCloser is a [Stream] with a connection of its own.
type StreamCloser interface {
	Stream
	io.Closer
}

// DirectNetwork is the kind of socket that Manifest.DirectSocket names.
const DirectNetwork = "unixpacket"

// PluginSet describes the service to go-plugin. The host passes nil.
func PluginSet(service PluginServer) plugin.PluginSet {
	return plugin.PluginSet{ServiceName: &binding{service: service}}
}

type binding struct {
	plugin.NetRPCUnsupportedPlugin
	service PluginServer
}

func (b *binding) GRPCServer(_ *plugin.GRPCBroker, server *grpc.Server) error {
	RegisterPluginServer(server, b.service)
	return nil
}

func (*binding) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return NewPluginClient(conn), nil
}

// Envelope wraps a call for sending.
func (x *Call) Envelope() *Envelope { return &Envelope{Content: &Envelope_Call{Call: x}} }

// Envelope wraps a reply for sending.
func (x *Reply) Envelope() *Envelope { return &Envelope{Content: &Envelope_Reply{Reply: x}} }

// SocketRoot returns where to make a folder for sockets, whose paths may have only about 100 bytes.
func SocketRoot() string {
	const longest = 36
	root := os.TempDir()
	if runtime.GOOS == "windows" {
		return root
	}
	if info, err := os.Stat(root); err != nil || !info.IsDir() || len(root) > longest || !filepath.IsAbs(root) {
		return "/tmp"
	}
	return root
}
