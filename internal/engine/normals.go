package engine

import (
	"context"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// borrowing gives normals to a simulator that steps like the job's own but with other drivers, as when a bump
// wakes a state of zero volatility. It shares the normals of the drivers that both have, and draws the rest.
type borrowing struct {
	source *draw.Source
	// shared holds the job's column for each of the simulator's, or -1.
	shared []int
}

// sameNormals reports whether two simulators give their normals the same meaning.
func (s *simulator) sameNormals(other *simulator) bool {
	return slices.EqualFunc(s.legs, other.legs, func(a, b *leg) bool {
		return a.info.Extra == b.info.Extra && slices.Equal(a.info.Steps, b.info.Steps)
	})
}

// borrow returns nil if the simulator takes the job's normals as they are.
func (j *Job) borrow(ctx context.Context, s *simulator) (*borrowing, error) {
	if s.sameNormals(j.sim) {
		return nil, nil
	}
	b := &borrowing{}
	var first int
	for k, l := range s.legs {
		own := j.sim.legs[k].info
		if own.Extra != l.info.Extra || !slices.EqualFunc(own.Steps, l.info.Steps, func(a, b sdk.Step) bool { return a.End == b.End }) {
			return nil, refusal("a bump changes the sampler's steps, so no normals are common")
		}
		for i, step := range l.info.Steps {
			for driver := range step.Drivers {
				if place := step.FirstDriver + driver - own.Steps[i].FirstDriver; place >= 0 && place < own.Steps[i].Drivers {
					b.shared = append(b.shared, first+place)
				} else {
					b.shared = append(b.shared, -1)
				}
			}
			first += own.Steps[i].Drivers
		}
		for range own.Extra {
			b.shared, first = append(b.shared, first), first+1
		}
	}
	var err error
	b.source, err = s.source(ctx, j.sequence())
	return b, err
}

func (j *Job) borrowedNormals(arena *remote.Arena, from *borrowing, b *block) sdk.Block {
	if from == nil {
		return b.normals
	}
	normals := j.draw(arena, from.source, borrowedStream, b)
	from.share(normals, b.normals)
	return normals
}

// share copies the columns that are common with the job's own normals.
func (b *borrowing) share(dst, own sdk.Block) {
	for c, shared := range b.shared {
		if shared >= 0 {
			copy(dst.Col(c), own.Col(shared))
		}
	}
}
