package wire

import (
	"bytes"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func socketPair(t *testing.T) (ends [2]net.Conn) {
	for i, descriptor := range must(unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)) {
		file := os.NewFile(uintptr(descriptor), "end")
		ends[i] = must(net.FileConn(file))
		file.Close()
		t.Cleanup(func() { ends[i].Close() })
	}
	return ends
}

func TestDirectCarriesMessagesOfAnySize(t *testing.T) {
	ends := socketPair(t)
	sender, receiver := must(NewDirect(ends[0], 0)), must(NewDirect(ends[1], 0))
	defer receiver.Close()
	sizes := []int{0, 1, 2 << 20}
	for size := longestPacket - 16; size <= longestPacket; size++ {
		sizes = append(sizes, size)
	}
	rule := func(size int) []byte { return bytes.Repeat([]byte("abcdefg"), size/7+1)[:size] }
	go func() {
		defer sender.Close()
		time.Sleep(3 * briefWait) // So that both ways of waiting are used.
		for _, size := range sizes {
			if err := sender.Send((&Reply{Rule: rule(size)}).Envelope()); err != nil {
				t.Error(err)
			}
		}
	}()
	for _, size := range sizes {
		if !bytes.Equal(must(receiver.Recv()).GetReply().Rule, rule(size)) {
			t.Errorf("a rule of %d bytes changed", size)
		}
	}
	if _, err := receiver.Recv(); err == nil {
		t.Error("a closed line gave a message")
	}
}

func TestDirectRefusesBadFrames(t *testing.T) {
	for message, packet := range map[string][]byte{
		"lacks its length":     {1},
		"announces 1":          {1, 0, 0, 0, 7, 7},
		"announces 4294967295": {255, 255, 255, 255},
		"EOF":                  {255, 255, 255, 127},
		"the limit is":         make([]byte, longestPacket+1),
		"proto":                {1, 0, 0, 0, 7},
	} {
		ends := socketPair(t)
		must(ends[0].Write(packet))
		ends[0].Close()
		receiver := must(NewDirect(ends[1], 0))
		if _, err := receiver.Recv(); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("the error is %v, want %q", err, message)
		}
		receiver.Close()
	}
}
