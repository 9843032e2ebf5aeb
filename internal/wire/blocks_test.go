package wire

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/testseed"
)

func TestMain(m *testing.M) { testseed.Main(m) }

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

func TestBlocksKeepTheirBits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		memory := make([]float64, 200)
		for i := range memory {
			memory[i] = math.Float64frombits(rapid.Uint64().Draw(t, "bits"))
		}
		columns, paths := rapid.IntRange(1, 5).Draw(t, "columns"), rapid.IntRange(1, 9).Draw(t, "paths")
		stride := paths + rapid.IntRange(0, 3).Draw(t, "gap")
		size := (columns-1)*stride + paths
		in, out := Matrix{memory[3:][:size], columns, paths, stride}, Matrix{memory[100:][:size], columns, paths, stride}
		want := slices.Clone(memory)
		for c := range columns {
			copy(want[100+c*stride:], in.column(c))
		}

		window := Window{Numbers: memory[:rapid.IntRange(0, len(memory)).Draw(t, "shared")], Offset: 64}
		packer, unpacker := Packer{Window: window}, Unpacker{Window: window}
		gotIn, gotOut := unpacker.In(packer.In(in)), unpacker.Out(packer.Out(out))
		if err := unpacker.Err(); err != nil {
			t.Fatal(err)
		}
		for c := range columns {
			copy(gotOut.column(c), gotIn.column(c))
		}
		if err := packer.Collect(unpacker.Outputs()); err != nil || !slices.EqualFunc(memory, want, sameBits) {
			t.Fatalf("the copy differs, or failed: %v", err)
		}
	})
}

func TestSharedBlocksStayInTheirWindow(t *testing.T) {
	window := Window{Numbers: make([]float64, 40), Offset: 8}
	number := rapid.OneOf(rapid.Uint64Range(0, 50), rapid.Uint64(), rapid.Uint64Min(math.MaxUint64-50))
	rapid.Check(t, func(t *rapid.T) {
		b := &Block{
			Place: Block_SHARED, Columns: rapid.Uint32Range(1, 4).Draw(t, "columns"), Paths: rapid.Uint32Range(1, 12).Draw(t, "paths"),
			Offset: number.Draw(t, "offset"), Stride: number.Draw(t, "stride"),
		}
		end := float64(b.Offset) + float64(b.Columns-1)*float64(b.Stride) + float64(b.Paths)
		valid := b.Offset >= 8 && end <= 48 && (b.Columns == 1 || b.Stride >= uint64(b.Paths))
		unpacker := Unpacker{Window: window}
		if unpacker.In(b); (unpacker.Err() == nil) != valid {
			t.Fatalf("%v gave the error %v", b, unpacker.Err())
		}
	})
}
