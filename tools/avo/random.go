package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// Random words are 32 bits in the low half of an element. The high half may
// hold anything until the word is stored.
const lowHalf = 1<<32 - 1

var randomKernels = []kernel{
	{"philox", "dst []uint64, keys *[20]uint64, first, stream uint64", machine.philox},
	{"scramble", "dst []uint64, points []uint32, seeds *[128]uint64", machine.scramble},
	{"normals", "dst []float64, words []uint64", func(m machine) {
		m.apply("words", func(in []vector) vector { return m.normal(in[0]) })
	}},
}

// philox turns eight counters at a time into 32 words.
func (m machine) philox() {
	const counters = 8
	m.unroll = 8 * counters / m.registerBytes()
	keys := pointee("keys")
	position := m.addWords(m.scalar("first"), m.load(table(0, 1, 2, 3, 4, 5, 6, 7)))
	sweep(groupBytes, "dst", func(at []operand.Mem) {
		stream := m.scalar("stream")
		c := [4]vector{position, m.shiftRight(position, 32), stream, m.shiftRight(stream, 32)}
		for round := range 10 {
			left := m.mulWords(c[0], m.word(0xD2511F53))
			right := m.mulWords(c[2], m.word(0xCD9E8D57))
			c[0] = m.xor(m.xor(c[1], m.broadcast(keys.Offset(16*round))), m.shiftRight(right, 32))
			c[2] = m.xor(m.xor(c[3], m.broadcast(keys.Offset(16*round+8))), m.shiftRight(left, 32))
			c[1], c[3] = right, left
		}
		mask := m.word(lowHalf)
		for i, word := range c {
			m.store(at[0].Offset(i*m.bytes()), m.and(word, mask))
		}
		update(build.VPADDQ, position, position, m.word(counters))
	})
}

// scramble hashes each point once for each of the 32 lanes.
func (m machine) scramble() {
	points, seeds := base("points"), pointee("seeds")
	sweep(groupBytes, "dst", func(at []operand.Mem) {
		for offset := 0; offset < groupBytes; offset += m.bytes() {
			x := m.repeat(build.VBROADCASTSS, points)
			for round, even := range []uint64{0x9E3779B6, 0x6A09E66A} {
				seed := seeds.Offset(2*round*groupBytes + offset)
				x = m.xor(x, m.mulWords(x, m.word(even)))
				x = m.addWords(x, m.load(seed))
				x = m.mulWords(x, m.or(m.load(seed.Offset(groupBytes)), m.word(1)))
			}
			x = m.xor(x, m.mulWords(x, m.word(0xBB67AE84)))
			m.store(at[0].Offset(offset), m.reverseBits(x))
		}
		build.ADDQ(operand.U8(4), points.Base)
	})
}

// reverseBits reverses the low 32 bits and clears the rest.
func (m machine) reverseBits(x vector) vector {
	const low, high = 0x0E060A020C040800, 0x0F070B030D050901 // the 16 nibbles, reversed
	x = m.lookUp(x, m.pattern(0x8080808000010203, 0x8080808008090A0B))
	nibbles := m.word(0x0F0F0F0F)
	upper := m.lookUp(m.pattern(low<<4, high<<4), m.and(x, nibbles))
	return m.or(upper, m.lookUp(m.pattern(low, high), m.and(m.shiftRight(x, 4), nibbles)))
}
