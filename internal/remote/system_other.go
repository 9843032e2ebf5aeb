//go:build !linux

package remote

import "os"

// dieWithHost leaves it to the plugin to watch the lifeline.
func dieWithHost(*os.File, int) {}

// isStopped leaves a stopped process to the call timeout.
func isStopped(int) bool { return false }
