package wire

import (
	"errors"
	"fmt"
	"math"
	"unsafe"
)

const numberSize = 8

// Matrix converts to and from sdk.Block, which this package cannot import.
type Matrix struct {
	Data    []float64
	Columns int
	Paths   int
	Stride  int
}

// Vector returns a list as one column. Nil gives the zero Matrix, which stands for an absent operand.
func Vector(values []float64) Matrix {
	if values == nil {
		return Matrix{}
	}
	return Matrix{Data: values, Columns: 1, Paths: len(values), Stride: len(values)}
}

func (m Matrix) empty() bool { return m.Columns == 0 || m.Paths == 0 }

func (m Matrix) column(c int) []float64 { return m.Data[c*m.Stride:][:m.Paths] }

// bytes returns the columns end to end, without a copy if that is how they lie.
func (m Matrix) bytes() []byte {
	if m.empty() {
		return nil
	}
	if m.Columns == 1 || m.Stride == m.Paths {
		return asBytes(m.Data[:m.Columns*m.Paths])
	}
	packed := make([]float64, 0, m.Columns*m.Paths)
	for c := range m.Columns {
		packed = append(packed, m.column(c)...)
	}
	return asBytes(packed)
}

// asBytes relies on every supported processor being little-endian, as the protocol is.
func asBytes(numbers []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(numbers))), len(numbers)*numberSize)
}

// asNumbers copies only if the bytes are not aligned.
func asNumbers(data []byte) []float64 {
	if start := unsafe.Pointer(unsafe.SliceData(data)); uintptr(start)%numberSize == 0 {
		return unsafe.Slice((*float64)(start), len(data)/numberSize)
	}
	numbers := make([]float64, len(data)/numberSize)
	copy(asBytes(numbers), data)
	return numbers
}

// Window is a stretch of the shared memory. The zero Window holds nothing.
type Window struct {
	Numbers []float64
	// Offset is the position of Numbers[0] in the shared memory.
	Offset uint64
}

// Locate returns the position in the shared memory of numbers that lie in the window.
func (w Window) Locate(numbers []float64) (offset uint64, inside bool) {
	if len(w.Numbers) == 0 || len(numbers) == 0 {
		return 0, false
	}
	// An address below the window wraps around to a large distance.
	distance := uint64(uintptr(unsafe.Pointer(&numbers[0]))-uintptr(unsafe.Pointer(&w.Numbers[0]))) / numberSize
	return w.Offset + distance, distance+uint64(len(numbers)) <= uint64(len(w.Numbers))
}

// slice returns the numbers of a SHARED block that is not empty.
func (w Window) slice(b *Block) ([]float64, error) {
	size, gaps, paths := uint64(len(w.Numbers)), uint64(b.Columns-1), uint64(b.Paths)
	start := b.Offset - w.Offset
	if b.Offset < w.Offset || start > size || paths > size-start {
		return nil, errOutside
	}
	if gaps > 0 && (b.Stride < paths || b.Stride > (size-start-paths)/gaps) {
		return nil, errOutside
	}
	end := start + gaps*b.Stride + paths
	return w.Numbers[start:end:end], nil
}

var errOutside = errors.New("a block overlaps itself, or lies outside the shared memory that it may use")

// Packer describes the blocks of a call that is about to be sent. Those in its Window travel as offsets.
type Packer struct {
	Window  Window
	outputs []Matrix
	inline  int
}

// In describes an input.
func (p *Packer) In(m Matrix) *Block {
	block := p.describe(m)
	if block != nil && block.Place != Block_SHARED && p.Fits() {
		block.Data = m.bytes()
	}
	return block
}

// Out describes an output.
func (p *Packer) Out(m Matrix) *Block {
	block := p.describe(m)
	if block != nil && block.Place != Block_SHARED {
		block.Place, block.Slot = Block_REPLY, uint32(len(p.outputs))
		p.outputs = append(p.outputs, m)
	}
	return block
}

func (p *Packer) describe(m Matrix) *Block {
	if m.Columns == 0 && m.Paths == 0 {
		return nil
	}
	block := &Block{Columns: uint32(m.Columns), Paths: uint32(m.Paths)}
	if offset, inside := p.Window.Locate(m.Data); inside && !m.empty() {
		block.Place, block.Offset, block.Stride = Block_SHARED, offset, uint64(m.Stride)
	} else {
		p.inline += m.Columns * m.Paths * numberSize
	}
	return block
}

// Fits reports whether the blocks outside the Window fit in a message. If not, the call must not be sent.
func (p *Packer) Fits() bool {
	const roomForTheRest = 16 << 20
	return p.inline <= maxMessage-roomForTheRest
}

// Collect copies a reply's outputs to their blocks.
func (p *Packer) Collect(outputs [][]byte) error {
	if len(outputs) != len(p.outputs) {
		return fmt.Errorf("the reply has %d outputs, but the call has %d", len(outputs), len(p.outputs))
	}
	for slot, m := range p.outputs {
		size := m.Paths * numberSize
		if len(outputs[slot]) != m.Columns*size {
			return fmt.Errorf("output %d has %d bytes, but %d columns of %d paths take %d",
				slot, len(outputs[slot]), m.Columns, m.Paths, m.Columns*size)
		}
		for c := 0; c < m.Columns && size > 0; c++ {
			copy(asBytes(m.column(c)), outputs[slot][c*size:])
		}
	}
	return nil
}

// Unpacker finds the blocks of a call that has arrived. It trusts none of their lengths and offsets: after
// a fault it returns zero blocks, and Err says why.
type Unpacker struct {
	Window  Window
	outputs map[uint32]Matrix
	err     error
}

// In returns an input.
func (u *Unpacker) In(b *Block) Matrix { return u.unpack(b, Block_INLINE) }

// Out returns an output. One that is to go in the reply starts as NaN, so that a number left unwritten is
// noticed.
func (u *Unpacker) Out(b *Block) Matrix { return u.unpack(b, Block_REPLY) }

func (u *Unpacker) unpack(b *Block, unshared Block_Place) Matrix {
	if b == nil || u.err != nil {
		return Matrix{}
	}
	m := Matrix{Columns: int(b.Columns), Paths: int(b.Paths), Stride: int(b.Paths)}
	count := uint64(b.Columns) * uint64(b.Paths)
	switch {
	case b.Place == Block_SHARED:
		if !m.empty() {
			m.Data, u.err = u.Window.slice(b)
		}
		if m.Columns > 1 {
			m.Stride = int(b.Stride)
		}
	case b.Place != unshared:
		u.err = fmt.Errorf("a block is %v, but must be %v or SHARED", b.Place, unshared)
	case count > maxMessage/numberSize:
		u.err = fmt.Errorf("a block of %d columns and %d paths is too large for a message", b.Columns, b.Paths)
	case b.Place == Block_REPLY:
		m.Data = unwritten(count)
		u.keep(b.Slot, m)
	case uint64(len(b.Data)) != count*numberSize:
		u.err = fmt.Errorf("a block of %d columns and %d paths has %d bytes", b.Columns, b.Paths, len(b.Data))
	default:
		m.Data = asNumbers(b.Data)
	}
	if u.err != nil {
		return Matrix{}
	}
	return m
}

func unwritten(count uint64) []float64 {
	numbers := make([]float64, count)
	for i := range numbers {
		numbers[i] = math.NaN()
	}
	return numbers
}

func (u *Unpacker) keep(slot uint32, m Matrix) {
	if u.outputs == nil {
		u.outputs = map[uint32]Matrix{}
	}
	u.outputs[slot] = m
}

// Err returns the first fault in the blocks unpacked so far.
func (u *Unpacker) Err() error { return u.err }

// Outputs returns what goes in Reply.Outputs. Slots count from zero without gaps.
func (u *Unpacker) Outputs() [][]byte {
	outputs := make([][]byte, len(u.outputs))
	for slot := range outputs {
		outputs[slot] = u.outputs[uint32(slot)].bytes()
	}
	return outputs
}

// Stride returns the distance at which to lay out columns: an odd number of cache lines, so that the same
// path of different columns does not fall in the same cache set.
func Stride(paths int) int {
	const line = 64 / numberSize
	return ((paths+line-1)/line | 1) * line
}
