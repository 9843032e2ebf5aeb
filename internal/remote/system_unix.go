//go:build unix

package remote

import (
	"errors"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

// isolate gives a process a group of its own, which also keeps Ctrl-C from it, and two descriptors.
func isolate(cmd *exec.Cmd, memory, lifeline *os.File) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.ExtraFiles = []*os.File{lifeline}
	cmd.Env = append(cmd.Env, wire.LifelineVariable+"=3")
	if memory != nil {
		cmd.ExtraFiles = append(cmd.ExtraFiles, memory)
	}
}

func killGroup(leader *os.Process) {
	_ = unix.Kill(-leader.Pid, unix.SIGKILL)
	_ = leader.Kill() // It may have left its group.
}

// tryLock locks a folder until it is closed. Where the file system has no locks, neither result is set.
func tryLock(folder *os.File) (locked, contested bool) {
	err := unix.Flock(int(folder.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	return err == nil, errors.Is(err, unix.EWOULDBLOCK)
}

func removeLocked(folder *os.File) error {
	defer folder.Close()
	return os.RemoveAll(folder.Name())
}
