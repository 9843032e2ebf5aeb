package draw

import (
	_ "embed" // for the direction numbers
	"math/bits"
	"strconv"
	"strings"
)

// joeKuo is the start of Joe and Kuo's table new-joe-kuo-6.21201. After a
// heading, it has a line for each dimension from the second: the dimension, the
// degree of its polynomial, the inner coefficients, and the first numbers m.
//
//go:embed joe-kuo-6.4096.txt
var joeKuo string

// directions are the direction numbers of one dimension with their bits
// reversed, as the scrambler takes them.
type directions [32]uint32

// readDirections returns the first count dimensions, or all that there are.
func readDirections(count int) []directions {
	var table []directions
	for line := range strings.Lines(joeKuo) {
		switch len(table) {
		case count:
			return table
		case 0:
			table = append(table, firstDirections())
		default:
			table = append(table, parseDirections(line))
		}
	}
	return table
}

func firstDirections() (v directions) {
	for k := range v {
		v[k] = 1 << k
	}
	return v
}

func parseDirections(line string) (v directions) {
	var numbers []uint32
	for field := range strings.FieldsSeq(line) {
		n, err := strconv.ParseUint(field, 10, 32)
		if err != nil {
			panic(err)
		}
		numbers = append(numbers, uint32(n))
	}
	degree, coefficients := int(numbers[1]), numbers[2]
	for k, m := range numbers[3:] {
		v[k] = bits.Reverse32(m << (31 - k))
	}
	// v[k] = a₁ v[k-1] ⊕ … ⊕ a_{s-1} v[k-s+1] ⊕ v[k-s] ⊕ v[k-s]/2^s
	for k := degree; k < len(v); k++ {
		v[k] = v[k-degree] ^ v[k-degree]<<degree
		for i := 1; i < degree; i++ {
			v[k] ^= (coefficients >> (degree - 1 - i) & 1) * v[k-i]
		}
	}
	return v
}

// points fills dst with consecutive points, in Gray code order.
func (v *directions) points(dst []uint32, first uint32) {
	var x uint32
	for gray := first ^ first>>1; gray != 0; gray &= gray - 1 {
		x ^= v[bits.TrailingZeros32(gray)]
	}
	for i := range dst {
		dst[i] = x
		x ^= v[bits.TrailingZeros32(first+uint32(i)+1)]
	}
}
