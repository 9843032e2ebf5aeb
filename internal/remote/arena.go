package remote

import (
	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Arena gives out blocks that reach plugins without being copied. It is for one goroutine at a time.
type Arena struct {
	memory *memory
	chunks []chunk
	next   Mark
}

type chunk struct {
	numbers []float64
	shared  bool
}

// Mark is a position in an [Arena]. The zero Mark is its beginning.
type Mark struct{ chunk, used int }

// NewArena returns an empty arena. It must be closed.
func (p *Pool) NewArena() *Arena { return &Arena{memory: p.memory} }

// Block returns a block that is not cleared. Its columns are aligned to cache lines, with gaps between them.
// Without shared memory to spare, it lies on the heap.
func (a *Arena) Block(columns, paths int) sdk.Block {
	block := sdk.Block{Columns: columns, Paths: paths, Stride: wire.Stride(paths)}
	if columns == 0 || paths == 0 {
		return block
	}
	size := columns * block.Stride
	for a.next.chunk < len(a.chunks) && a.next.used+size > len(a.chunks[a.next.chunk].numbers) {
		a.next = Mark{chunk: a.next.chunk + 1}
	}
	if a.next.chunk == len(a.chunks) {
		a.chunks = append(a.chunks, a.newChunk(size))
	}
	end := a.next.used + size - (block.Stride - paths)
	block.Data = a.chunks[a.next.chunk].numbers[a.next.used:end:end]
	a.next.used += size
	return block
}

func (a *Arena) newChunk(size int) chunk {
	if window := a.memory.take(size); window.Numbers != nil {
		return chunk{numbers: window.Numbers, shared: true}
	}
	const leastOnHeap = 128 << 10
	return chunk{numbers: make([]float64, max(size, leastOnHeap))}
}

// Mark returns the present position.
func (a *Arena) Mark() Mark { return a.next }

// Rewind takes back the blocks given out since a mark. Their memory stays with the arena.
func (a *Arena) Rewind(mark Mark) { a.next = mark }

// Close takes back every block, and returns the memory to the system.
func (a *Arena) Close() {
	for _, chunk := range a.chunks {
		if chunk.shared {
			a.memory.giveBack(chunk.numbers)
		}
	}
	a.chunks, a.next = nil, Mark{}
}
