package kernel

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
)

// The vectors are those published with Random123.
func TestPhiloxKnownAnswers(t *testing.T) {
	inEverySet(t, func(t *testing.T) {
		for _, c := range []struct {
			key, low, high uint64
			want           [4]uint64
		}{
			{0, 0, 0, [4]uint64{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8}},
			{math.MaxUint64, math.MaxUint64, math.MaxUint64, [4]uint64{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd}},
			{0x299f31d0a4093822, 0x85a308d3243f6a88, 0x0370734413198a2e, [4]uint64{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1}},
		} {
			generator, words := NewPhilox(c.key), make([]uint64, 6*Lanes)
			for n := range uint64(48) {
				generator.Words(words, c.low-n, c.high)
				at := words[n/8*Lanes+n%8:]
				if got := [4]uint64{at[0], at[8], at[16], at[24]}; got != c.want {
					t.Fatalf("key %x, counter %d of the block: got %x, want %x", c.key, n, got, c.want)
				}
			}
		}
	})
}

func TestScrambleIsNested(t *testing.T) {
	inEverySet(t, func(t *testing.T) {
		var seeds ScrambleSeeds
		generator := NewPhilox(1)
		generator.Words(seeds[:], 0, 0)
		random := rand.New(rand.NewPCG(1, 2))
		got, want := make([]uint64, 2*Lanes), make([]uint64, 2*Lanes)
		for trial := range 320 {
			shared, x := trial%32, random.Uint32()
			points := []uint32{x, x ^ (random.Uint32()|1)<<shared}
			Scramble(got, points, &seeds)
			if scrambleGo(want, points, &seeds); !slices.Equal(got, want) {
				t.Fatalf("got %x, the twin gives %x", got, want)
			}
			for lane := range Lanes {
				if n := bits.LeadingZeros32(uint32(got[lane] ^ got[Lanes+lane])); n != shared {
					t.Fatalf("points that shared %d digits now share %d", shared, n)
				}
			}
		}
	})
}

func TestNormalsAreAccurateAndAntisymmetric(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var words []uint64
	for i := range 1 << 14 {
		small := uint64(random.Uint32() >> (1 + i%32))
		words = append(words, small, math.MaxUint32-small, 1<<31-1-small, 1<<31+small)
	}
	inEverySet(t, func(t *testing.T) {
		got := make([]float64, len(words))
		Normals(got, words)
		for i := 0; i < len(words); i += 2 {
			want := mathext.NormalQuantile((float64(words[i]) + 0.5) / (1 << 32))
			if !near(got[i], want, 1e-12*math.Abs(want)) || got[i+1] != -got[i] {
				t.Fatalf("word %d and its complement gave %v and %v, want ±%v", words[i], got[i], got[i+1], want)
			}
		}
	})
}
