package kernel

import (
	"math"
	"math/bits"
)

// Random words have 32 bits, but each sits in a uint64 so that it lines up
// with the float64 that it becomes.

// Philox is the counter-based generator Philox4x32-10 under one key.
type Philox struct {
	keys [20]uint64 // two for each round
}

// NewPhilox returns the generator whose key is seed, low half first.
func NewPhilox(seed uint64) (p Philox) {
	low, high := uint32(seed), uint32(seed>>32)
	for i := 0; i < len(p.keys); i += 2 {
		p.keys[i], p.keys[i+1] = uint64(low), uint64(high)
		low += 0x9E3779B9
		high += 0xBB67AE85
	}
	return p
}

// Words fills dst from the 128-bit counters whose high half is stream and
// whose low half counts up from first. Each group of Lanes elements takes eight
// counters: element 8w + i is word w of the i-th.
func (p *Philox) Words(dst []uint64, first, stream uint64) {
	checkLengths(len(dst), len(dst), len(dst), len(dst))
	philox(dst, &p.keys, first, stream)
}

// ScrambleSeeds is four random words for each lane.
type ScrambleSeeds = [4 * Lanes]uint64

// Scramble sets dst[Lanes i + lane] to that lane's nested scrambling of point
// i, a binary fraction given with its bits reversed. Whether a digit of the
// fraction is flipped depends only on the seeds and the digits before it.
func Scramble(dst []uint64, reversedPoints []uint32, seeds *ScrambleSeeds) {
	checkLengths(len(dst), Lanes*len(reversedPoints), len(dst), len(dst))
	scramble(dst, reversedPoints, seeds)
}

// Normals sets dst to Φ⁻¹((word + 1/2)/2³²). Complementary words give
// exactly opposite results.
func Normals(dst []float64, words []uint64) {
	checkLengths(len(dst), len(words), len(dst), len(dst))
	normals(dst, words)
}

func philoxGo(dst []uint64, keys *[20]uint64, first, stream uint64) {
	const counters = Lanes / 4
	for n := range len(dst) / 4 {
		position := first + uint64(n)
		a, b, c, d := uint32(position), uint32(position>>32), uint32(stream), uint32(stream>>32)
		for i := 0; i < len(keys); i += 2 {
			left, right := 0xD2511F53*uint64(a), 0xCD9E8D57*uint64(c)
			a, b, c, d = uint32(right>>32^keys[i])^b, uint32(right), uint32(left>>32^keys[i+1])^d, uint32(left)
		}
		for w, word := range [4]uint32{a, b, c, d} {
			dst[n/counters*Lanes+w*counters+n%counters] = uint64(word)
		}
	}
}

// scrambleGo is a hash in the manner of Laine and Karras: sums, products by odd
// numbers and x ^= x × even are one-to-one and carry only towards higher bits.
func scrambleGo(dst []uint64, points []uint32, seeds *ScrambleSeeds) {
	for i := range dst {
		x, lane := points[i/Lanes], i%Lanes
		for round, even := range [2]uint32{0x9E3779B6, 0x6A09E66A} {
			x ^= x * even
			x += uint32(seeds[2*round*Lanes+lane])
			x *= uint32(seeds[(2*round+1)*Lanes+lane]) | 1
		}
		x ^= x * 0xBB67AE84
		dst[i] = uint64(bits.Reverse32(x))
	}
}

func normalsGo(dst []float64, words []uint64) {
	for i, word := range words {
		dst[i] = math.Sqrt2 * math.Erfinv((float64(word)+0.5)*0x1p-31-1)
	}
}
