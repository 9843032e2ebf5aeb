package sdk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	goplugin "github.com/hashicorp/go-plugin"

	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/internal/wire"
)

func init() {
	wire.OpenRole = func(role any) (string, reflect.Type, wire.Builder) {
		parts := role.(Role)
		return parts.name, parts.settings, parts.build
	}
}

// service serves a Plugin over the protocol.
type service struct {
	wire.UnimplementedPluginServer
	plugin  Plugin
	schemas map[string][]byte
	models  modelCache
	// connected runs when the first host has connected.
	connected func()

	connect sync.Once
	memory  wire.Window
	direct  string

	mutex     sync.Mutex
	instances map[uint64]any
	running   map[uint64]context.CancelFunc
}

func newService(plugin Plugin) (*service, error) {
	if plugin.Name == "" || len(plugin.Roles) == 0 {
		return nil, errors.New("a Plugin needs a Name and at least one of Roles")
	}
	s := &service{
		plugin: plugin, schemas: map[string][]byte{}, connected: func() {},
		instances: map[uint64]any{}, running: map[uint64]context.CancelFunc{},
	}
	for _, role := range plugin.Roles {
		if role.build == nil || s.schemas[role.name] != nil {
			return nil, errors.New("each of Roles must come from a different one of AsModel, AsSampler, AsDensity and AsPolicy")
		}
		schema, err := settings.SchemaOf(role.settings)
		if err == nil {
			s.schemas[role.name], err = json.Marshal(schema)
		}
		if err != nil {
			return nil, fmt.Errorf("the settings of the %s: %w", role.name, err)
		}
	}
	return s, nil
}

// Describe also maps the host's memory, if it offers any.
func (s *service) Describe(_ context.Context, req *wire.DescribeRequest) (*wire.Manifest, error) {
	s.connect.Do(func() {
		s.connected()
		if req.MemorySize > 0 {
			// After a failure, blocks travel in messages.
			s.memory.Numbers, _ = wire.MapMemory(uintptr(req.MemoryDescriptor), int64(req.MemorySize))
		}
		if s.memory.Numbers != nil {
			s.direct = s.listenDirect()
		}
	})
	return &wire.Manifest{
		Name: s.plugin.Name, Doc: s.plugin.Doc, Version: s.plugin.Version,
		Roles: s.schemas, SharedMemory: s.memory.Numbers != nil, DirectSocket: s.direct,
	}, nil
}

// Cancel ends the context of a running call.
func (s *service) Cancel(_ context.Context, req *wire.CancelRequest) (*wire.CancelReply, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if cancel := s.running[req.Call]; cancel != nil {
		cancel()
	}
	return &wire.CancelReply{}, nil
}

// Calls serves a stream of gRPC's.
func (s *service) Calls(stream wire.Plugin_CallsServer) error {
	return s.serve(stream.Context(), stream)
}

// listenDirect returns the socket on which it serves direct lines until the program ends, or nothing if it
// cannot. The host then uses gRPC's streams.
func (s *service) listenDirect() string {
	folder := os.Getenv(goplugin.EnvUnixSocketDir)
	if folder == "" {
		return ""
	}
	listener, err := net.Listen(wire.DirectNetwork, filepath.Join(folder, "direct"))
	if err != nil {
		return ""
	}
	go func() {
		defer listener.Close()
		for {
			connection, err := listener.Accept()
			if err != nil {
				return
			}
			go s.serveDirect(connection)
		}
	}()
	return listener.Addr().String()
}

func (s *service) serveDirect(connection net.Conn) {
	stream, err := wire.NewDirect(connection, 1) // The spare processor serves Cancel and Shutdown.
	if err == nil {
		defer stream.Close()
		err = s.serve(context.Background(), stream)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "[DEBUG] a line to the host failed:", err)
	}
}

// serve answers the calls of one stream, one after the other.
func (s *service) serve(ctx context.Context, stream wire.Stream) error {
	for settled := false; ; settled = true {
		envelope, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if envelope.GetCall() == nil {
			return errors.New("a call was expected")
		}
		if processor := envelope.GetCall().Processor; processor > 0 && !settled {
			defer wire.StayOn(int(processor - 1))()
		}
		if err := stream.Send(s.answer(ctx, stream, envelope.GetCall()).Envelope()); err != nil {
			return err
		}
	}
}

func (s *service) answer(ctx context.Context, stream wire.Stream, call *wire.Call) *wire.Reply {
	current := &incoming{Call: call, blocks: wire.Unpacker{Window: s.memory}, reply: &wire.Reply{}}
	scratch := wire.Window{Numbers: current.blocks.Out(call.Scratch).Data, Offset: call.Scratch.GetOffset()}
	line := &callbackLine{stream: stream, scratch: scratch}
	ctx, cancel := context.WithCancel(context.WithValue(ctx, callbackKey{}, line))
	defer cancel()

	s.mutex.Lock()
	for _, id := range call.Release {
		delete(s.instances, id)
	}
	current.instance, s.running[call.Id] = s.instances[call.Instance], cancel
	s.mutex.Unlock()

	start := time.Now()
	err := s.dispatchSafely(ctx, current)
	waited := line.close()
	spent := time.Since(start) - waited

	s.mutex.Lock()
	delete(s.running, call.Id)
	s.mutex.Unlock()
	if err != nil {
		return &wire.Reply{Failure: failureOf(err)}
	}
	current.reply.Outputs, current.reply.Nanoseconds = current.blocks.Outputs(), uint64(spent)
	return current.reply
}

func (s *service) dispatchSafely(ctx context.Context, call *incoming) (err error) {
	defer func() {
		if value := recover(); value != nil {
			fmt.Fprintf(os.Stderr, "panic: %v\n%s", value, debug.Stack())
			err = fmt.Errorf("panic: %v%s", value, panicSite())
		}
	}()
	return s.dispatch(ctx, call)
}

// panicSite names the innermost line outside the runtime and this package.
func panicSite() string {
	var counters [32]uintptr
	frames := runtime.CallersFrames(counters[:runtime.Callers(1, counters[:])])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		ours := strings.Contains(frame.Function, "/wentzel/sdk.")
		if !ours && !strings.HasPrefix(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "internal/") {
			return fmt.Sprintf(" (%s:%d)", frame.File, frame.Line)
		}
	}
	return ""
}

// refusal marks an error that the user's input has caused, as a panic is not.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

func failureOf(err error) *wire.Failure {
	failure := &wire.Failure{Message: validText(err.Error())}
	if errors.As(err, new(*SettingError)) || errors.As(err, new(refusal)) {
		failure.Settings = settingFaults(err)
	}
	return failure
}

// settingFaults flattens a tree of errors. A branch without a SettingError is a fault of the whole plugin.
func settingFaults(err error) []*wire.SettingFault {
	var fault *SettingError
	if !errors.As(err, &fault) {
		return []*wire.SettingFault{{Message: validText(err.Error())}}
	}
	var joined interface{ Unwrap() []error }
	if !errors.As(err, &joined) {
		return []*wire.SettingFault{{Path: validText(fault.Path), Message: validText(fault.Message)}}
	}
	var faults []*wire.SettingFault
	for _, branch := range joined.Unwrap() {
		faults = append(faults, settingFaults(branch)...)
	}
	return faults
}

// validText mends text that protocol buffers would refuse to send.
func validText(text string) string { return strings.ToValidUTF8(text, "?") }
