package remote

import (
	"bytes"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// dieWithHost has the kernel kill a group when the host's end of the lifeline closes. Unlike Pdeathsig,
// this reaches the plugin's children too, and does not depend on the thread that started it. Should it
// fail, the SDK still watches the lifeline.
func dieWithHost(lifeline *os.File, group int) {
	descriptor := lifeline.Fd()
	_, _ = unix.FcntlInt(descriptor, unix.F_SETSIG, int(unix.SIGKILL))
	_, _ = unix.FcntlInt(descriptor, unix.F_SETOWN, -group)
	_, _ = unix.FcntlInt(descriptor, unix.F_SETFL, unix.O_ASYNC)
}

// isStopped reports a process that a signal has stopped, but not one that a debugger holds.
func isStopped(pid int) bool {
	status, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	return bytes.HasPrefix(status[bytes.LastIndexByte(status, ')')+1:], []byte(" T"))
}
