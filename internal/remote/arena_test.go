package remote

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

func TestBlocksOfArenasNeverOverlap(t *testing.T) {
	eachTransport(t, func(r *rig) {
		largest := 80_000
		if r.pool.memory.file != nil {
			largest = 3 * grain
		}
		free := slices.Clone(r.pool.memory.free)
		rapid.Check(r.TB, func(t *rapid.T) {
			type stamped struct {
				block sdk.Block
				stamp float64
				mark  Mark
			}
			arenas, live := []*Arena{r.pool.NewArena(), r.pool.NewArena(), r.pool.NewArena()}, make([][]stamped, 3)
			for step := range 12 {
				a := rapid.IntRange(0, 2).Draw(t, "arena")
				switch action := rapid.IntRange(0, 5).Draw(t, "action"); {
				case action == 0:
					arenas[a].Close()
					live[a] = nil
				case action == 1 && len(live[a]) > 0:
					kept := rapid.IntRange(0, len(live[a])-1).Draw(t, "kept")
					arenas[a].Rewind(live[a][kept].mark)
					live[a] = live[a][:kept]
				default:
					s := stamped{mark: arenas[a].Mark(), stamp: float64(step + 1)}
					s.block = arenas[a].Block(rapid.IntRange(1, 2).Draw(t, "columns"), rapid.IntRange(1, largest).Draw(t, "paths"))
					s.block.Data[0], s.block.Data[len(s.block.Data)-1] = s.stamp, s.stamp
					live[a] = append(live[a], s)
				}
				all := slices.Concat(live...)
				for i, s := range all {
					if s.block.Data[0] != s.stamp || s.block.Data[len(s.block.Data)-1] != s.stamp {
						t.Fatal("a block lost its numbers")
					}
					if slices.ContainsFunc(all[:i], func(other stamped) bool { return overlap(s.block.Data, other.block.Data) }) {
						t.Fatal("two blocks overlap")
					}
				}
			}
			for _, arena := range arenas {
				arena.Close()
			}
			if !slices.Equal(r.pool.memory.free, free) {
				t.Fatalf("the free memory is %v, want %v", r.pool.memory.free, free)
			}
		})
	})
}

func overlap(a, b []float64) bool {
	_, aInB := wire.Window{Numbers: b}.Locate(a[:1])
	_, bInA := wire.Window{Numbers: a}.Locate(b[:1])
	return aInB || bInA
}

func TestRewindReusesMemory(t *testing.T) {
	eachTransport(t, func(r *rig) {
		r.arena.Block(3, 100)
		mark := r.arena.Mark()
		first := r.arena.Block(19, 4096)
		allocations := testing.AllocsPerRun(10, func() {
			r.arena.Rewind(mark)
			if again := r.arena.Block(19, 4096); &again.Data[0] != &first.Data[0] {
				r.Error("the block moved")
			}
		})
		if allocations > 0 {
			r.Errorf("a block takes %v allocations", allocations)
		}
	})
}

func TestTransportVariable(t *testing.T) {
	t.Setenv(transportVariable, "messages")
	r := newRig(t, Options{})
	if r.open("toy").SharesMemory() {
		t.Error("memory is shared")
	}
	t.Setenv(transportVariable, "pigeons")
	_, err := NewPool(Options{})
	r.fails(err, "pigeons", "shared or messages")
}
