// Package draw makes the standard normals that drive a simulation.
//
// A normal is a function of the seed, the stream, the path and the column
// alone, so any split of the paths into blocks gives the same bits.
package draw

import (
	"fmt"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/kernel"
)

// Sequence is a way of choosing the normals.
type Sequence int

const (
	// Pseudo makes all paths independent.
	Pseudo Sequence = iota
	// Antithetic makes path 2k+1 the negative of path 2k.
	Antithetic
	// Sobol makes path p point p/32 of scrambling p%32 of a Sobol sequence.
	// The 32 scramblings are independent.
	Sobol
)

// The low half of a Philox counter holds a position in its first pathBits
// bits, then the column, then a flag for seeds of scramblings. The high half
// is the stream.
const (
	pathBits     = 36
	maxColumns   = 1 << 27
	scrambleFlag = 1 << 63
)

// tile is the number of paths made at a time, few enough to stay in cache.
const tile = 512

// Source makes the normals of one layout. It is safe for concurrent use.
type Source struct {
	sequence Sequence
	columns  int
	plan     sobolPlan
}

// New prepares a source. It keeps no reference to the layout.
func New(sequence Sequence, layout Layout) (*Source, error) {
	if sequence < Pseudo || sequence > Sobol {
		return nil, fmt.Errorf("there is no sequence number %d", sequence)
	}
	placed, err := layout.place()
	if err != nil {
		return nil, err
	}
	s := &Source{sequence: sequence, columns: placed.columns}
	if sequence == Sobol {
		if s.plan, err = newSobolPlan(placed); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Columns returns the number of normals on a path.
func (s *Source) Columns() int { return s.columns }

// Fill sets dst[c][p] to normal c of path firstPath+p. firstPath and the length
// of the columns are multiples of 32, and paths are numbered below 2³⁶.
// Different seeds, and different streams of a seed, are independent.
func (s *Source) Fill(dst [][]float64, seed, stream uint64, firstPath int) {
	s.checkBlock(dst, firstPath)
	if len(dst) == 0 {
		return
	}
	f := fillers.Get().(*filler)
	defer fillers.Put(f)
	f.generator, f.stream = kernel.NewPhilox(seed), stream
	if s.sequence == Sobol {
		f.sobol(dst, &s.plan, firstPath)
		return
	}
	for c, column := range dst {
		for from := 0; from < len(column); from += tile {
			part := column[from:min(from+tile, len(column))]
			if s.sequence == Antithetic {
				f.antithetic(part, c, firstPath+from)
			} else {
				f.pseudo(part, c, firstPath+from)
			}
		}
	}
}

func (s *Source) checkBlock(dst [][]float64, firstPath int) {
	if len(dst) != s.columns {
		panic(fmt.Sprintf("draw: %d columns for a layout of %d", len(dst), s.columns))
	}
	for _, column := range dst {
		n := len(column)
		if n != len(dst[0]) || (n|firstPath)%kernel.Lanes != 0 || firstPath < 0 || firstPath > 1<<pathBits-n {
			panic(fmt.Sprintf("draw: a column of %d paths from path %d does not fit a block", n, firstPath))
		}
	}
}

// A filler holds the working memory of one call of Fill.
type filler struct {
	words  [tile]uint64
	halves [tile]float64
	seeds  kernel.ScrambleSeeds
	points [tile / kernel.Lanes]uint32
	// components and drivers are the two sides of a rotation.
	components, drivers [][]float64
	generator           kernel.Philox
	stream              uint64
}

var fillers = sync.Pool{New: func() any { return new(filler) }}

func (f *filler) pseudo(dst []float64, column, firstPath int) {
	const wordsPerCounter = 4
	words := f.words[:len(dst)]
	f.generator.Words(words, uint64(column)<<pathBits|uint64(firstPath/wordsPerCounter), f.stream)
	kernel.Normals(dst, words)
}

// antithetic gives paths 2k and 2k+1 the normal of pseudo-random path k.
func (f *filler) antithetic(dst []float64, column, firstPath int) {
	first, count := firstPath/2, len(dst)/2
	skip := first % kernel.Lanes
	f.pseudo(f.halves[:(skip+count+kernel.Lanes-1)&^(kernel.Lanes-1)], column, first-skip)
	for k, z := range f.halves[skip : skip+count] {
		pair := dst[2*k : 2*k+2]
		pair[0], pair[1] = z, -z
	}
}
