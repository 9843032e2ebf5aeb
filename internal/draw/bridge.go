package draw

import "math"

// An increment is the move of one component over one step.
type increment struct {
	column   int
	variance float64 // squared singular value × length
}

// A node is one normal of a Brownian bridge. The bridge is built in place: the
// first column of a run of increments holds their sum, scaled to variance 1,
// until a node splits it between the two halves of the run.
type node struct {
	// column takes the fresh normal. It is the first of the later half.
	column int
	// parent is the first column of the run, or noParent if the normal is used as it is.
	parent int
	// cos and sin are the roots of the halves' shares of the variance.
	cos, sin float64
	// variance is that of the point which the node fixes, given its ancestors.
	variance  float64
	dimension int
}

const noParent = -1

// appendBridge appends the nodes for a run of increments, parents first.
func appendBridge(nodes []node, run []increment) []node {
	return appendSplits(append(nodes, node{column: run[0].column, parent: noParent, variance: variance(run)}), run)
}

func appendSplits(nodes []node, run []increment) []node {
	if len(run) == 1 {
		return nodes
	}
	middle := halfway(run)
	early, late := variance(run[:middle]), variance(run[middle:])
	total := early + late
	nodes = append(nodes, node{
		column: run[middle].column, parent: run[0].column,
		cos: math.Sqrt(early / total), sin: math.Sqrt(late / total),
		variance: early / total * late,
	})
	return appendSplits(appendSplits(nodes, run[:middle]), run[middle:])
}

// halfway finds the split that best halves the variance.
func halfway(run []increment) int {
	half, early := variance(run)/2, run[0].variance
	middle := 1
	for ; middle < len(run)-1 && early+run[middle].variance/2 < half; middle++ {
		early += run[middle].variance
	}
	return middle
}

func variance(run []increment) (sum float64) {
	for _, step := range run {
		sum += step.variance
	}
	return sum
}
