//go:build unix

package remote

import (
	"os"
	"syscall"
	"time"
)

func signalSelf(fault string) {
	_ = syscall.Kill(os.Getpid(), map[string]syscall.Signal{"kill": syscall.SIGKILL, "stop": syscall.SIGSTOP}[fault])
	time.Sleep(time.Hour)
}
