package python_test

import (
	"bufio"
	"io"
	"os/exec"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/types/descriptorpb"

	"github.com/wentzel-mc/wentzel/internal/pythontest"
	"github.com/wentzel-mc/wentzel/internal/wire"
)

func TestGeneratedCodeIsCurrent(t *testing.T) {
	pythontest.Require(t)
	const program = "import sys, wentzel.wentzel_pb2 as pb; sys.stdout.buffer.write(pb.DESCRIPTOR.serialized_pb)"
	var got descriptorpb.FileDescriptorProto
	if err := proto.Unmarshal(must(exec.Command(pythontest.Interpreter, "-Bc", program).Output()), &got); err != nil {
		t.Fatal(err)
	}
	want := protodesc.ToFileDescriptorProto(wire.File_wentzel_proto)
	dropJSONNames(want.MessageType)
	if !proto.Equal(&got, want) {
		t.Error("wentzel_pb2.py differs from the protocol; README.md says how to make it again")
	}
}

// dropJSONNames removes what protoc leaves out for Python.
func dropJSONNames(messages []*descriptorpb.DescriptorProto) {
	for _, message := range messages {
		for _, field := range message.Field {
			field.JsonName = nil
		}
		dropJSONNames(message.NestedType)
	}
}

func TestIsHealthyUntilTheLifelineEnds(t *testing.T) {
	pythontest.Require(t)
	cmd := exec.CommandContext(t.Context(), script)
	cmd.Env = []string{
		wire.Handshake.MagicCookieKey + "=" + wire.Handshake.MagicCookieValue, wire.LifelineVariable + "=0",
		"PLUGIN_UNIX_SOCKET_DIR=" + t.TempDir(),
	}
	lifeline, stdout := must(cmd.StdinPipe()), must(cmd.StdoutPipe())
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	handshake := strings.Split(must(bufio.NewReader(stdout).ReadString('\n')), "|")
	conn := must(grpc.NewClient("unix:"+handshake[3], grpc.WithTransportCredentials(insecure.NewCredentials())))
	defer conn.Close()
	health, err := grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{Service: "plugin"})
	if health.GetStatus() != grpc_health_v1.HealthCheckResponse_SERVING {
		t.Errorf("got %v and %v", health, err)
	}
	lifeline.Close()
	must(io.ReadAll(stdout))
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 1 {
		t.Errorf("got %v, want exit status 1", err)
	}
}
