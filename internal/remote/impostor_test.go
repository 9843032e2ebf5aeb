package remote

import (
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	goplugin "github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

func init() {
	programs["impostor"] = func() { serveBare(&impostor{}) }
	programs["stranger"] = func() { serveBare(nil) }
}

// serveBare serves as a plugin in another language might: without the SDK, or go-plugin's own services.
func serveBare(service wire.PluginServer) {
	listener, err := net.Listen("unix", filepath.Join(os.Getenv(goplugin.EnvUnixSocketDir), "socket"))
	if err != nil {
		panic(err)
	}
	server := grpc.NewServer()
	if service != nil {
		wire.RegisterPluginServer(server, service)
	}
	// The certificate, which nobody asked for, would make go-plugin panic.
	fmt.Printf("1|1|unix|%s|grpc|%s\n", listener.Addr(), strings.Repeat("A", 60))
	panic(server.Serve(listener))
}

// impostor is a density that answers LogDensity wrongly, in the way that its settings name.
type impostor struct{ wire.UnimplementedPluginServer }

func (*impostor) Describe(context.Context, *wire.DescribeRequest) (*wire.Manifest, error) {
	return &wire.Manifest{Name: "impostor", Roles: map[string][]byte{"density": nil}}, nil
}

func (*impostor) Calls(stream wire.Plugin_CallsServer) error {
	inline := &wire.Block{Columns: 2, Paths: 1, Data: make([]byte, 16)}
	reply := &wire.Block{Columns: 2, Paths: 1, Place: wire.Block_REPLY}
	drift := func(state, out *wire.Block) *wire.Envelope {
		return wire.Drift.Call(&wire.StateCall{State: state, Out: out}).Envelope()
	}
	answers := map[string]*wire.Envelope{
		"right":    (&wire.Reply{Outputs: [][]byte{make([]byte, 8*paths)}}).Envelope(),
		"short":    (&wire.Reply{Outputs: [][]byte{make([]byte, 8)}}).Envelope(),
		"none":     (&wire.Reply{}).Envelope(),
		"empty":    {},
		"outside":  drift(&wire.Block{Columns: 2, Paths: 1, Place: wire.Block_SHARED, Offset: 1 << 60, Stride: 1}, reply),
		"huge":     drift(inline, &wire.Block{Columns: 2, Paths: 1 << 26, Place: wire.Block_REPLY}),
		"bare":     drift(nil, nil),
		"stranger": (&wire.Call{Method: &wire.Call_Train{}}).Envelope(),
	}
	for fault := ""; ; {
		envelope, err := stream.Recv()
		if err != nil {
			return err
		}
		answer := answers["right"]
		if prepare := envelope.GetCall().GetPrepare(); prepare != nil {
			fault, answer = string(prepare.Settings), answers["none"]
			if fault == "typo" {
				answer = (&wire.Reply{Info: []byte(`{"normalize": true}`)}).Envelope()
			}
		} else if envelope.GetCall() != nil {
			answer = answers[fault]
		}
		if err := stream.Send(answer); err != nil {
			return err
		}
	}
}

func TestNothingThatAPluginSendsIsTrusted(t *testing.T) {
	t.Parallel()
	r := newRig(t, Options{})
	plugin, model := r.open("impostor"), r.model(nil)
	try := func(fault string) error {
		density, err := plugin.NewDensity(t.Context(), []byte(fault), sdk.DensityRequest{Model: model})
		if err != nil {
			return err
		}
		return density.LogDensity(t.Context(), &sdk.LogDensityRequest{From: r.block(2, 1), To: r.block(2, 1), Out: r.block(1, 1).Data})
	}
	r.must(try("right"))
	for fault, message := range map[string]string{
		"short": "output 0 has 8 bytes", "none": "0 outputs", "empty": "something other than a reply",
		"outside": "outside the shared memory", "huge": "67108864", "bare": "with 0 columns",
		"stranger": "something other than the model's", "typo": `unknown field "normalize"`,
	} {
		r.fails(try(fault), "plugin impostor", message)
	}
	r.must(try("right"))
	r.fails(plugin.Stop(t.Context()), "GRPCController.Shutdown")
}

func TestPluginOfAnotherProgram(t *testing.T) {
	r := newRig(t, Options{})
	_, err := r.pool.Open(t.Context(), Ref{Name: "stranger"})
	r.fails(err, "does not serve wentzel.v1.Plugin")
}
