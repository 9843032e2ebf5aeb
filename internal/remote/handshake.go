package remote

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"runtime"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

// useTCP is set where go-plugin listens on loopback TCP, which other users can reach, and so needs mutual TLS.
const useTCP = runtime.GOOS == "windows"

const mostNoise = 1 << 20

// handshakePattern is not anchored, since a print before the handshake may lack its newline.
var handshakePattern = regexp.MustCompile(`1\|(\d+)\|(unix|tcp)\|([^|\r\n]+)(?:\|(\w*))?(?:\|([^|\r\n]*))?`)

// greeter reads a plugin's standard output. It hands go-plugin a checked handshake, and nothing else.
type greeter struct {
	lines     lineWriter
	output    *output
	handshake *io.PipeWriter
	fail      func(error)
	greeted   bool
	noise     int
}

func newGreeter(output *output, handshake *io.PipeWriter, fail func(error)) *greeter {
	g := &greeter{output: output, handshake: handshake, fail: fail}
	g.lines.take = g.take
	return g
}

func (g *greeter) Write(data []byte) (int, error) {
	count, err := g.lines.Write(data)
	if g.noise += count; !g.greeted && g.noise > mostNoise {
		g.greeted = true
		g.fail(errors.New("it printed a megabyte, but no handshake; is it a Wentzel plugin?"))
	}
	return count, err
}

func (g *greeter) take(line string) {
	var match []string
	if !g.greeted && strings.Contains(line, "|") {
		match = handshakePattern.FindStringSubmatch(line)
	}
	if match == nil {
		g.output.add(line)
		return
	}
	g.greeted = true
	before, _, _ := strings.Cut(line, match[0])
	g.output.add(before)
	checked, err := checkHandshake(match[1], match[2], match[3], match[4], match[5])
	if err != nil {
		g.fail(err)
		return
	}
	fmt.Fprintln(g.handshake, checked)
	g.handshake.Close()
}

func checkHandshake(version, network, address, protocol, certificate string) (string, error) {
	if version != strconv.Itoa(wire.Version) {
		return "", fmt.Errorf("it speaks version %s of the protocol, and this host version %d; build it with the matching SDK", version, wire.Version)
	}
	if protocol != "grpc" {
		return "", fmt.Errorf("its handshake names the protocol %q, but must name grpc", protocol)
	}
	if network == "tcp" {
		if endpoint, err := netip.ParseAddrPort(address); !useTCP || err != nil || !endpoint.Addr().IsLoopback() {
			return "", fmt.Errorf("it listens on the TCP address %q, which others can reach; "+
				"listen on a socket in PLUGIN_UNIX_SOCKET_DIR (on Windows, on 127.0.0.1)", address)
		}
	}
	if !useTCP {
		certificate = "" // go-plugin panics at one that it did not ask for.
	}
	return strings.Join([]string{"1", version, network, address, protocol, certificate}, "|"), nil
}
