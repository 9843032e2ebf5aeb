package wire

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// CreateMemory returns a file in memory whose pages exist only once they are touched. Its size is sealed,
// since a plugin that shrank it would end the host with SIGBUS.
func CreateMemory(size int64) (*os.File, error) {
	descriptor, err := unix.MemfdCreate("wentzel", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(descriptor), "wentzel")
	if err = file.Truncate(size); err == nil {
		_, err = unix.FcntlInt(file.Fd(), unix.F_ADD_SEALS, unix.F_SEAL_SHRINK|unix.F_SEAL_GROW|unix.F_SEAL_SEAL)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// MapMemory maps a file made by [CreateMemory].
func MapMemory(descriptor uintptr, size int64) ([]float64, error) {
	// A wrapper script may have closed the descriptor, and its number may now be that of another file.
	var status unix.Stat_t
	if err := unix.Fstat(int(descriptor), &status); err != nil || status.Size != size {
		return nil, errors.New("the descriptor is not that of the shared memory")
	}
	data, err := unix.Mmap(int(descriptor), 0, int(size), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED|unix.MAP_NORESERVE)
	if err != nil {
		return nil, err
	}
	_ = unix.Madvise(data, unix.MADV_DONTDUMP) // A core dump would touch every page.
	return asNumbers(data), nil
}

// UnmapMemory undoes [MapMemory].
func UnmapMemory(numbers []float64) { _ = unix.Munmap(asBytes(numbers)) }

// DiscardPages gives whole pages of the shared memory back to the system.
func DiscardPages(numbers []float64) { _ = unix.Madvise(asBytes(numbers), unix.MADV_REMOVE) }
