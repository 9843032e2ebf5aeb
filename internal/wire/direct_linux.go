package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime"
	"slices"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
	"google.golang.org/protobuf/proto"
)

const (
	lengthSize    = 4
	longestPacket = 32 << 10
	// briefWait is how long a goroutine keeps its processor while it waits for a packet.
	briefWait = 50 * time.Millisecond
)

// briefWaiters counts the goroutines that are doing so.
var briefWaiters atomic.Int64

// direct is a [Stream] on a socket of its own, outside Go's network poller. A call over gRPC wakes several
// threads in each process, and one over this a single one.
type direct struct {
	file *os.File
	raw  syscall.RawConn
	// mostWaiters bounds briefWaiters.
	mostWaiters int64
	sending     []byte
	packet      [longestPacket]byte
}

// NewDirect takes over a connection of the kind [DirectNetwork]. While it waits, it leaves spare of the
// program's processors to other goroutines. Close may be called during Send or Recv.
func NewDirect(connection net.Conn, spare int) (StreamCloser, error) {
	defer connection.Close()
	raw, err := connection.(syscall.Conn).SyscallConn()
	if err != nil {
		return nil, err
	}
	var descriptor int
	var failed error
	err = raw.Control(func(original uintptr) { descriptor, failed = unix.FcntlInt(original, unix.F_DUPFD_CLOEXEC, 0) })
	if err = errors.Join(err, failed); err != nil {
		return nil, err
	}
	timeout := unix.NsecToTimeval(int64(briefWait))
	err = errors.Join(unix.SetNonblock(descriptor, false), unix.SetsockoptTimeval(descriptor, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &timeout))
	d := &direct{file: os.NewFile(uintptr(descriptor), "direct"), mostWaiters: int64(runtime.GOMAXPROCS(0) - spare)}
	if err == nil {
		d.raw, err = d.file.SyscallConn()
	}
	if err != nil {
		return nil, errors.Join(err, d.file.Close())
	}
	return d, nil
}

func (d *direct) Close() error {
	_ = d.raw.Control(func(descriptor uintptr) { _ = unix.Shutdown(int(descriptor), unix.SHUT_RDWR) })
	return d.file.Close()
}

func (d *direct) Send(envelope *Envelope) error {
	frame, err := proto.MarshalOptions{}.MarshalAppend(append(d.sending[:0], make([]byte, lengthSize)...), envelope)
	if err != nil {
		return err
	}
	if len(frame)-lengthSize > maxMessage {
		return fmt.Errorf("a message of %d bytes is too long", len(frame))
	}
	binary.LittleEndian.PutUint32(frame, uint32(len(frame)-lengthSize))
	if cap(frame) <= 32*longestPacket {
		d.sending = frame
	}
	var failed error
	err = d.raw.Control(func(descriptor uintptr) {
		for packet := range slices.Chunk(frame, longestPacket) {
			if failed = send(descriptor, packet); failed != nil {
				return
			}
		}
	})
	return errors.Join(err, failed)
}

func (d *direct) Recv() (*Envelope, error) {
	message, err := d.nextPacket()
	if err != nil {
		return nil, err
	}
	if len(message) < lengthSize {
		return nil, errors.New("a message lacks its length")
	}
	length := int(binary.LittleEndian.Uint32(message))
	if message = message[lengthSize:]; len(message) < length && length <= maxMessage {
		// The buffer grows with what arrives, not with what is announced.
		whole := bytes.NewBuffer(slices.Clone(message))
		for whole.Len() < length {
			if message, err = d.nextPacket(); err != nil {
				return nil, err
			}
			whole.Write(message)
		}
		message = whole.Bytes()
	}
	if len(message) != length {
		return nil, fmt.Errorf("a message has %d bytes, but announces %d", len(message), length)
	}
	envelope := new(Envelope)
	return envelope, proto.Unmarshal(message, envelope)
}

func (d *direct) nextPacket() ([]byte, error) {
	var size int
	var failed error
	err := d.raw.Control(func(descriptor uintptr) { size, failed = d.receive(descriptor) })
	switch err = errors.Join(err, failed); {
	case err != nil:
		return nil, err
	case size == 0:
		return nil, io.EOF
	case size > longestPacket:
		return nil, fmt.Errorf("a packet has %d bytes; the limit is %d", size, longestPacket)
	}
	return d.packet[:size], nil
}

// receive first waits without telling the scheduler, which would otherwise hand the processor to another
// thread, and poll every 20 µs for a while after. The socket's timeout bounds that wait, and lets the
// scheduler's signals interrupt it.
func (d *direct) receive(descriptor uintptr) (int, error) {
	if briefWaiters.Add(1) <= d.mostWaiters {
		for start := time.Now(); ; {
			size, errno := transfer(unix.SYS_RECVFROM, descriptor, d.packet[:], unix.MSG_TRUNC)
			if errno == 0 {
				briefWaiters.Add(-1)
				return size, nil
			}
			if errno != unix.EINTR || time.Since(start) > briefWait {
				break
			}
		}
	}
	briefWaiters.Add(-1)
	for {
		_, err := unix.Poll([]unix.PollFd{{Fd: int32(descriptor), Events: unix.POLLIN}}, -1)
		if err != nil && !errors.Is(err, unix.EINTR) {
			return 0, err
		}
		switch size, errno := transfer(unix.SYS_RECVFROM, descriptor, d.packet[:], unix.MSG_TRUNC|unix.MSG_DONTWAIT); errno {
		case 0:
			return size, nil
		case unix.EAGAIN, unix.EINTR:
		default:
			return 0, errno
		}
	}
}

// send tells the scheduler only if it has to wait.
func send(descriptor uintptr, packet []byte) error {
	if _, errno := transfer(unix.SYS_SENDTO, descriptor, packet, unix.MSG_DONTWAIT|unix.MSG_NOSIGNAL); errno == 0 {
		return nil
	}
	for {
		if err := unix.Send(int(descriptor), packet, unix.MSG_NOSIGNAL); !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

func transfer(call, descriptor uintptr, packet []byte, flags uintptr) (int, syscall.Errno) {
	size, _, errno := unix.RawSyscall6(call, descriptor, uintptr(unsafe.Pointer(&packet[0])), uintptr(len(packet)), flags, 0, 0)
	return int(size), errno
}
