package remote

import (
	"os"
	"os/exec"
	"syscall"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

// isolate keeps Ctrl-C from a process. The lifeline is its standard input, as it inherits nothing else.
func isolate(cmd *exec.Cmd, _, lifeline *os.File) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
	cmd.Stdin = lifeline
	cmd.Env = append(cmd.Env, wire.LifelineVariable+"=0")
}

func killGroup(leader *os.Process) { _ = leader.Kill() }

// tryLock need do nothing: a folder that its host holds open cannot be removed, and holds no sockets.
func tryLock(*os.File) (locked, contested bool) { return true, false }

func removeLocked(folder *os.File) error {
	folder.Close()
	return os.RemoveAll(folder.Name())
}
