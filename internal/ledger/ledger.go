// Package ledger holds a run's sums together with all that is needed to turn them into results. A ledger is
// what a checkpoint or a shard stores, so merging needs neither the pipeline nor a plugin.
package ledger

import (
	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/product"
	"github.com/wentzel-mc/wentzel/internal/stats"
)

// Ledger is the state of a run, or of one share of it.
type Ledger struct {
	// Fingerprint is equal for runs that give the same bits.
	Fingerprint string `json:"fingerprint"`
	Share       Share  `json:"share"`
	// Header is the report without its results.
	Header result.Report `json:"header"`
	// Jobs counts the pairs of scenario and method. Entries has those that have begun.
	Jobs    int      `json:"jobs"`
	Entries []*Entry `json:"entries"`
}

// Share is one of Count runs of consecutive blocks.
type Share struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// Whole is the share of a run that is not sharded.
var Whole = Share{Index: 0, Count: 1}

// Entry is one scenario valued by one method.
type Entry struct {
	Sheets []Sheet `json:"sheets"`
	// Main sums the pricing paths, and Dual the outer paths of upper bounds.
	Main Series `json:"main"`
	Dual Series `json:"dual"`
	// Weights, if a density is used, holds the columns of the weight and of its square.
	Weights   *[2]int `json:"weights,omitempty"`
	Normalise bool    `json:"normalise,omitempty"`
	// Target is the standard error asked for, or zero.
	Target float64 `json:"target,omitempty"`
	// Stopped says that the target or the time budget ended Main before its last block.
	Stopped bool `json:"stopped,omitempty"`
}

// Series is a number of paths, cut into blocks, and the sums of those done.
type Series struct {
	Sequence  draw.Sequence `json:"sequence"`
	Paths     int           `json:"paths"`
	BlockSize int           `json:"block_size"`
	Columns   int           `json:"columns"`
	Tally     stats.Tally   `json:"tally"`
}

// Sheet says which columns make up one result.
type Sheet struct {
	// Result holds all that does not depend on the sums, and the convergence so far.
	Result result.Result `json:"result"`
	Total  bool          `json:"total,omitempty"`
	Price  Figure        `json:"price"`
	Bias   *Figure       `json:"bias,omitempty"`
	// Greeks and Exercise have an entry for each of Result's.
	Greeks   []Figure `json:"greeks,omitempty"`
	Exercise []int    `json:"exercise,omitempty"`
	// Gap is a column of Entry.Dual.
	Gap   *int           `json:"gap,omitempty"`
	Strip *product.Strip `json:"strip,omitempty"`
}

// Figure is the mean of a column plus a known amount.
type Figure struct {
	Column int     `json:"column"`
	Known  float64 `json:"known"`
	// Rounding is the error of Known, which is all the error of a perfectly hedged figure.
	Rounding float64 `json:"rounding"`
	// Grain is what one path adds to the column's sum by crossing a jump. The paths' spread misses that error
	// if hardly any cross, or if as many cross in every scrambling.
	Grain float64 `json:"grain,omitempty"`
}

// Blocks returns the first block of a share of the series, and the one after its last.
func (s *Series) Blocks(share Share) (first, end int) {
	if s.Paths == 0 {
		return 0, 0
	}
	blocks := (s.Paths + s.BlockSize - 1) / s.BlockSize
	// Rounding up gives block 0 to share 0, which therefore records the early convergence.
	bound := func(index int) int { return (blocks*index + share.Count - 1) / share.Count }
	return bound(share.Index), bound(share.Index + 1)
}

// Remaining returns the blocks of a share that are not yet summed.
func (s *Series) Remaining(share Share) (next, end int) {
	first, end := s.Blocks(share)
	return first + s.Tally.Blocks(), end
}

func (s *Series) done(share Share) bool {
	next, end := s.Remaining(share)
	return next == end
}

// Done reports whether nothing is left to compute of a share.
func (e *Entry) Done(share Share) bool {
	return (e.Stopped || e.Main.done(share)) && e.Dual.done(share)
}

// Done reports whether all jobs have ended.
func (l *Ledger) Done() bool {
	for _, entry := range l.Entries {
		if !entry.Done(l.Share) {
			return false
		}
	}
	return len(l.Entries) == l.Jobs
}

// Add appends the next blocks of one of the entry's series.
func (e *Entry) Add(series *Series, node stats.Node) {
	series.Tally.Add(node, func(moments stats.Moments) {
		if series != &e.Main {
			return
		}
		for i := range e.Sheets {
			sheet := &e.Sheets[i]
			snapshot := result.Snapshot{Paths: moments.Paths, Estimate: e.estimate(moments, sheet.Price)}
			sheet.Result.Convergence = append(sheet.Result.Convergence, snapshot)
		}
	})
}

// WorstStderr returns the largest standard error of a product's price so far, and whether every price has any.
func (e *Entry) WorstStderr() (worst float64, allVary bool) {
	moments := e.Main.Tally.Total()
	allVary = true
	for _, sheet := range e.Sheets {
		if stderr := e.estimate(moments, sheet.Price).Stderr; !sheet.Total {
			worst, allVary = max(worst, stderr), allVary && stderr > 0
		}
	}
	return worst, allVary
}
