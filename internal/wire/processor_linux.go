package wire

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// Processors lists those that the program may run on.
func Processors() []int {
	var set unix.CPUSet
	if unix.SchedGetaffinity(unix.Getpid(), &set) != nil {
		return nil
	}
	var processors []int
	for processor := 0; len(processors) < set.Count(); processor++ {
		if set.IsSet(processor) {
			processors = append(processors, processor)
		}
	}
	return processors
}

// StayOn keeps the calling goroutine on one processor, if the system allows, until the function that it returns
// is called.
func StayOn(processor int) (release func()) {
	var before, set unix.CPUSet
	set.Set(processor)
	runtime.LockOSThread()
	if unix.SchedGetaffinity(0, &before) != nil || unix.SchedSetaffinity(0, &set) != nil {
		return runtime.UnlockOSThread
	}
	return func() {
		if unix.SchedSetaffinity(0, &before) == nil {
			runtime.UnlockOSThread()
		}
	}
}
