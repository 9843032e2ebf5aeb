package remote

import (
	"cmp"
	"errors"
	"os"
	"slices"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

const (
	numberSize = 8
	// grain is the unit, in numbers, in which shared memory is given out: 16 MB. Only touched pages exist.
	grain = 2 << 20
	// warmNumbers is the start of the memory, whose pages are kept from job to job since faults are dear.
	warmNumbers = 8 * grain
)

// memorySizes are tried in turn, in bytes. The smaller is for processes whose address space is limited.
var memorySizes = []int64{256 << 30, 1 << 30}

// memory gives out stretches of the memory that the host shares with all its plugins. The zero memory has
// none to give.
type memory struct {
	// file and whole do not change after open.
	file  *os.File
	whole wire.Window

	mutex  sync.Mutex
	free   []extent // in order, and never adjacent
	taken  int
	closed bool
}

type extent struct{ start, end int }

func (m *memory) open() (err error) {
	for _, size := range memorySizes {
		var file *os.File
		if file, err = wire.CreateMemory(size); err != nil {
			continue
		}
		if m.whole.Numbers, err = wire.MapMemory(file.Fd(), size); err == nil {
			m.file, m.free = file, []extent{{0, len(m.whole.Numbers)}}
			return nil
		}
		err = errors.Join(err, file.Close())
	}
	return err
}

// take returns at least count numbers, or the zero Window if there is no room.
func (m *memory) take(count int) wire.Window {
	count = max((count+grain-1)/grain, 1) * grain
	m.mutex.Lock()
	defer m.mutex.Unlock()
	i := slices.IndexFunc(m.free, func(e extent) bool { return e.end-e.start >= count })
	if i < 0 || m.closed {
		return wire.Window{}
	}
	start := m.free[i].start
	if m.free[i].start += count; m.free[i].start == m.free[i].end {
		m.free = slices.Delete(m.free, i, i+1)
	}
	m.taken++
	return wire.Window{Numbers: m.whole.Numbers[start : start+count : start+count], Offset: uint64(start)}
}

// giveBack frees what take gave, and returns all but its warm pages to the system.
func (m *memory) giveBack(numbers []float64) {
	if len(numbers) == 0 {
		return
	}
	offset, _ := m.whole.Locate(numbers)
	if warm := max(warmNumbers-int(offset), 0); warm < len(numbers) {
		wire.DiscardPages(numbers[warm:])
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	freed := extent{int(offset), int(offset) + len(numbers)}
	first, _ := slices.BinarySearchFunc(m.free, freed, func(a, b extent) int { return cmp.Compare(a.start, b.start) })
	end := first
	if first > 0 && m.free[first-1].end == freed.start {
		first--
		freed.start = m.free[first].start
	}
	if end < len(m.free) && m.free[end].start == freed.end {
		freed.end = m.free[end].end
		end++
	}
	m.free = slices.Replace(m.free, first, end, freed)
	m.taken--
	m.unmapIfUnused()
}

func (m *memory) close() error {
	if m.file == nil {
		return nil
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.closed = true
	m.unmapIfUnused()
	return m.file.Close()
}

func (m *memory) unmapIfUnused() {
	if m.closed && m.taken == 0 {
		wire.UnmapMemory(m.whole.Numbers)
	}
}
