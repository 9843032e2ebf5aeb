package stats

import (
	"errors"
	"fmt"

	"github.com/wentzel-mc/wentzel/internal/draw"
)

// Tally sums a run of consecutive blocks along one fixed binary tree over the blocks' indices. Tallies of
// neighbouring runs therefore join to the same bits as one tally of all, and each stays logarithmic in size.
type Tally struct {
	Nodes []Node `json:"nodes"`
}

// Node holds the blocks from First up to First+Blocks. Blocks is a power of two that divides First.
type Node struct {
	First   int     `json:"first"`
	Blocks  int     `json:"blocks"`
	Moments Moments `json:"moments"`
}

// Add appends the node that follows the last one. It calls doubled with the moments of blocks 0 to 2^k − 1
// whenever these are complete.
func (t *Tally) Add(node Node, doubled func(Moments)) {
	for {
		if node.First == 0 {
			doubled(node.Moments)
		}
		if len(t.Nodes) == 0 {
			break
		}
		last := t.Nodes[len(t.Nodes)-1]
		if last.Blocks != node.Blocks || last.First%(2*last.Blocks) != 0 {
			break
		}
		t.Nodes = t.Nodes[:len(t.Nodes)-1]
		node = Node{First: last.First, Blocks: 2 * last.Blocks, Moments: last.Moments.merge(node.Moments)}
	}
	t.Nodes = append(t.Nodes, node)
}

// Blocks returns how many blocks have been added.
func (t *Tally) Blocks() int {
	var blocks int
	for _, node := range t.Nodes {
		blocks += node.Blocks
	}
	return blocks
}

// Total returns the moments of all blocks added; those of no paths if there are none.
func (t *Tally) Total() Moments {
	if len(t.Nodes) == 0 {
		return Moments{}
	}
	total := t.Nodes[0].Moments
	for _, node := range t.Nodes[1:] {
		total = total.merge(node.Moments)
	}
	return total
}

// Check verifies a tally that was read from a file, and should start at block first.
func (t *Tally) Check(sequence draw.Sequence, columns, first int) error {
	for _, node := range t.Nodes {
		if node.First != first || node.Blocks < 1 || node.Blocks > 1<<40 {
			return fmt.Errorf("its sums start at block %d where block %d is due", node.First, first)
		}
		if !node.Moments.fits(sequence, columns) {
			return errors.New("its sums do not have the shape of its results")
		}
		first += node.Blocks
	}
	return nil
}
