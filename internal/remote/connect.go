package remote

import (
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/internal/wire"
)

// memoryDescriptor is the number under which a plugin inherits the shared memory.
const memoryDescriptor = 4

var roles = []string{"model", "sampler", "density", "policy"}

// Manifest is what a plugin says of itself.
type Manifest struct {
	Name, Doc, Version string
	// Roles holds the schema of the settings for each of model, sampler, density and policy that is offered.
	Roles map[string]*settings.Schema
}

// connect starts the process, or dials one that is being debugged, and asks what it is.
func (p *process) connect(restart bool) error {
	request := &wire.DescribeRequest{}
	dial := p.dialDebugged
	if p.child != nil {
		dial = p.launch
		if restart {
			if err := p.program.verify(); err != nil {
				return err
			}
		}
		if memory := p.pool.memory; memory.file != nil {
			request.MemoryDescriptor, request.MemorySize = memoryDescriptor, uint64(len(memory.whole.Numbers))*numberSize
		}
	}
	if err := dial(); err != nil {
		return err
	}
	sent, err := p.service.Describe(p.ctx, request)
	switch {
	case status.Code(err) == codes.Unimplemented:
		return errors.New("it does not serve wentzel.v1.Plugin; is it a plugin of another program?")
	case err != nil:
		return &lostConnection{err}
	case sent.SharedMemory && request.MemorySize > 0:
		p.window, p.direct = p.pool.memory.whole, sent.DirectSocket
	}
	p.manifest, err = readManifest(sent)
	return err
}

func (p *process) launch() error {
	client := goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          wire.PluginSet(nil),
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		GRPCDialOptions:  wire.DialOptions(),
		AutoMTLS:         useTCP,
		SkipHostEnv:      true,
		RunnerFunc:       p.runner,
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: p.pool.sockets.Name()},
		// The supervisor keeps the time. The child reads the process's output, so go-plugin needs no buffer.
		StartTimeout:        1000 * time.Hour,
		PluginLogBufferSize: 1,
		Logger:              hclog.NewNullLogger(),
		SyncStdout:          &lineWriter{take: p.output.add},
		SyncStderr:          &lineWriter{take: p.output.add},
	})
	p.disconnect = client.Kill
	if _, err := client.Start(); err != nil {
		return err
	}
	protocol, err := client.Client()
	if err != nil {
		return &lostConnection{err}
	}
	service, err := protocol.Dispense(wire.ServiceName)
	p.service, _ = service.(wire.PluginClient)
	return err
}

// runner completes a command that holds only go-plugin's variables.
func (p *process) runner(_ hclog.Logger, cmd *exec.Cmd, _ string) (runner.Runner, error) {
	p.child.cmd = exec.Command(p.program.Path)
	if p.program.Builtin {
		p.child.cmd.Args = append(p.child.cmd.Args, "serve", p.program.Name) // Only for lists of processes.
	}
	p.child.cmd.Env = append(p.pool.environment(p.program.Found), cmd.Env...)
	return p.child, nil
}

func (p *process) dialDebugged() error {
	connection, err := grpc.NewClient("unix:"+p.program.socket,
		append(wire.DialOptions(), grpc.WithTransportCredentials(insecure.NewCredentials()))...)
	if err != nil {
		return err
	}
	p.service, p.disconnect = wire.NewPluginClient(connection), func() { connection.Close() }
	return nil
}

func readManifest(sent *wire.Manifest) (*Manifest, error) {
	const longestName, longestDoc = 100, 4000
	manifest := &Manifest{
		Name: printable(sent.Name, longestName), Doc: printable(sent.Doc, longestDoc),
		Version: printable(sent.Version, longestName), Roles: map[string]*settings.Schema{},
	}
	if sent.Name == "" || len(sent.Roles) == 0 {
		return nil, errors.New("its manifest must have a name and at least one role")
	}
	for role, encoded := range sent.Roles {
		if !slices.Contains(roles, role) {
			return nil, fmt.Errorf("its manifest has the role %.40q, which is none of %v", role, roles)
		}
		schema := &settings.Schema{Kind: settings.Object}
		err := decodeStrictly(encoded, schema)
		if err == nil {
			err = schema.Check()
		}
		if err != nil {
			return nil, fmt.Errorf("the schema of its %s's settings: %w", role, err)
		}
		manifest.Roles[role] = schema
	}
	return manifest, nil
}
