package graph

import (
	"sync"
	"unsafe"

	"github.com/wentzel-mc/wentzel/internal/kernel"
)

// cacheLine counts the numbers in 64 bytes.
const cacheLine = 8

// tileFor returns how many paths to work on at once, given the number of columns alive. They should fit the
// first cache, but a tile too short to pay for its calls is worse than one that spills to the second.
func tileFor(columns int) int {
	const firstCache, secondCache = 32 << 10 / 8, 512 << 10 / 8
	tile := 512
	for tile > 256 && tile*columns > firstCache {
		tile /= 2
	}
	for tile > 2*kernel.Lanes && tile*columns > secondCache {
		tile /= 2
	}
	return tile
}

// stride spaces columns an odd number of cache lines apart, so that they do not compete for the same sets.
func stride(tile int) int { return tile + cacheLine }

// aligned returns n zeros that start on a cache line.
func aligned(n int) []float64 {
	memory := make([]float64, n+cacheLine)
	skip := int(-uintptr(unsafe.Pointer(&memory[0])) / 8 % cacheLine)
	return memory[skip : skip+n]
}

func constantColumns(values []float64, tile int) [][]float64 {
	memory := aligned(len(values) * stride(tile))
	columns := make([][]float64, len(values))
	for i, value := range values {
		columns[i] = memory[i*stride(tile):][:tile]
		fill(columns[i], value)
	}
	return columns
}

func fill(column []float64, value float64) {
	for i := range column {
		column[i] = value
	}
}

// scratch is the working memory of one run. All programs share one pool, so that a sequence of them keeps
// using memory that is in cache.
type scratch struct {
	memory    []float64
	registers [][]float64
	arguments [][]float64
}

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

func (p *Program) borrowScratch() *scratch {
	s := scratchPool.Get().(*scratch)
	registers := p.outputs + p.inputs + len(p.constants) + p.temporaries
	if size := max(p.temporaries*stride(p.tile), registers*stride(kernel.Lanes)); len(s.memory) < size {
		s.memory = aligned(size)
	}
	s.registers, s.arguments = resized(s.registers, registers), resized(s.arguments, p.widestCall)
	return s
}

func resized(columns [][]float64, n int) [][]float64 {
	if cap(columns) < n {
		return make([][]float64, n)
	}
	return columns[:n]
}

// release returns the scratch to the pool, without its views of the caller's memory.
func (s *scratch) release() {
	clear(s.registers)
	clear(s.arguments)
	scratchPool.Put(s)
}
