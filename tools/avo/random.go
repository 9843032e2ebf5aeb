package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Random words are 32 bits in the low half of an element. The high half may
// hold anything until the word is stored.
const lowHalf = 1<<32 - 1

var randomKernels = []kernel{
	{"philox", "dst []uint64, keys *[20]uint64, first, stream uint64", machine.philox},
	{"scramble", "dst []uint64, points []uint32, seeds *[128]uint64", machine.scramble},
	{"normals", "dst []float64, words []uint64", func(m machine) {
		// Two short loops overlap their iterations better than one long one.
		m.apply("words", func(in []vector) vector { return m.quantileArgument(m.stretch(in[0])) })
		m.apply("words dst", func(in []vector) vector { return m.quantile(m.stretch(in[0]), in[1]) })
	}},
}

// philoxCounters is the number of counters behind each group of 32 words.
const philoxCounters = 8

// philox takes four groups at a time where the registers allow, as the rounds
// of one group wait on each other.
func (m machine) philox() {
	p := philoxLoop{dst: base("dst"), keys: pointee("keys"), position: build.GP64()}
	end := build.Load(build.Param("dst").Len(), build.GP64())
	build.SHLQ(operand.U8(3), end)
	build.XORQ(p.position, p.position)
	if m.wide {
		most := build.GP64()
		build.MOVQ(end, most)
		build.ANDQ(operand.I32(-m.unroll*groupBytes), most)
		p.run(m, most)
		m.unroll = 1
	}
	p.run(m, end)
}

type philoxLoop struct {
	dst, keys operand.Mem
	position  reg.Register // byte offset into dst
}

func (p philoxLoop) run(m machine, end reg.Register) {
	counters := m.bytes() / 8
	steps := make([]uint64, counters)
	for i := range steps {
		steps[i] = uint64(i)
	}
	const counterBytesLog2 = 5
	done, scratch := build.GP64(), build.AllocLocal(8)
	build.MOVQ(p.position, done)
	build.SHRQ(operand.U8(counterBytesLog2), done)
	build.MOVQ(done, scratch)
	low := m.addWords(m.addWords(m.scalar("first"), m.broadcast(scratch)), m.load(table(steps...)))
	advance(p.position, end, counters<<counterBytesLog2, func() {
		words, mask := m.philoxRounds(low, m.scalar("stream"), p.keys), m.word(lowHalf)
		for w, word := range words {
			for i, r := range m.and(word, mask) {
				counter := i * m.registerBytes() / 8
				element := counter/philoxCounters*32 + w*philoxCounters + counter%philoxCounters
				build.VMOVUPD(r, p.dst.Idx(p.position, 1).Offset(8*element))
			}
		}
		update(build.VPADDQ, low, low, m.word(uint64(counters)))
	})
}

func (m machine) philoxRounds(low, high vector, keys operand.Mem) [4]vector {
	c := [4]vector{low, m.shiftRight(low, 32), high, m.shiftRight(high, 32)}
	for round := range 10 {
		left := m.mulWords(c[0], m.word(0xD2511F53))
		right := m.mulWords(c[2], m.word(0xCD9E8D57))
		c[0] = m.xor3(m.shiftRight(right, 32), c[1], m.broadcast(keys.Offset(16*round)))
		c[2] = m.xor3(m.shiftRight(left, 32), c[3], m.broadcast(keys.Offset(16*round+8)))
		c[1], c[3] = right, left
	}
	return c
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
