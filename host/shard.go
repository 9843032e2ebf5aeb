package host

import (
	"context"
	"errors"
	"fmt"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/ledger"
)

// Shard is one of Count shares of a run's blocks. Index counts from 0.
type Shard struct {
	Index, Count int
}

// RunShard computes a share of the pipeline's blocks, and writes it to the file out, for [Merge]. Each shard
// trains its own policies, to the same bits.
func (p *Pipeline) RunShard(ctx context.Context, options Options, shard Shard, out string) error {
	if err := p.checkShardable(shard); err != nil {
		return public(err)
	}
	options.OmitChecksums = false
	part, err := p.compute(ctx, options, ledger.Share(shard))
	if err != nil {
		return public(err)
	}
	return part.Save(out)
}

// MissingShards returns the indices of the files that do not hold their share of this pipeline, whole. The
// file at index i should hold shard i of len(paths).
func (p *Pipeline) MissingShards(ctx context.Context, options Options, paths []string) ([]int, error) {
	if err := p.checkShardable(Shard{Count: len(paths)}); err != nil {
		return nil, public(err)
	}
	options.OmitChecksums = false
	s, err := p.open(ctx, options)
	if err != nil {
		return nil, public(err)
	}
	fresh := &ledger.Ledger{Share: ledger.Share{Count: len(paths)}, Jobs: len(s.jobs)}
	if err := errors.Join(s.identify(fresh), s.close()); err != nil {
		return nil, err
	}
	var missing []int
	for index, path := range paths {
		fresh.Share.Index = index
		if part, err := loadOwn(path, fresh); err != nil || !part.Done() {
			missing = append(missing, index)
		}
	}
	return missing, nil
}

func (p *Pipeline) checkShardable(shard Shard) error {
	if shard.Index < 0 || shard.Index >= shard.Count || shard.Count > ledger.MaxShards {
		return fileProblem(fmt.Sprintf("shard %d/%d", shard.Index, shard.Count), "write I/N with I from 0 to N-1, and N from 1 to %d", ledger.MaxShards)
	}
	var problems document.Problems
	for _, scenario := range p.spec.Scenarios {
		for _, path := range []string{"target_stderr", "time_budget"} {
			if node := scenario.Root.Get("simulation").Get(path); node != nil {
				problems.Add(node.Position, "simulation."+path, "no shard knows when the others have enough; fix the number of paths, "+
					"as in --set simulation.%s=null --set simulation.paths=1048576", path)
			}
		}
	}
	return problems.Err()
}

// Merge joins the files that [Pipeline.RunShard] wrote into the report that [Pipeline.Run] would give, bit for
// bit. Missing, repeated, damaged and foreign parts are named in an [*InputError].
func Merge(paths ...string) (*result.Report, error) {
	if len(paths) == 0 {
		return nil, public(fileProblem("merge", "no parts are given; name the files that the shards wrote"))
	}
	whole, err := ledger.Merge(paths)
	if err != nil {
		return nil, public(err)
	}
	return whole.Report()
}
