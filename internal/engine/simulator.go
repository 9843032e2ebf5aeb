package engine

import (
	"context"
	"math/bits"

	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// route describes a leg: a stretch of a path that one sampler covers.
type route struct {
	sampler *choice
	// density, if set, reweights the leg, which is then a single step.
	density *choice
	start   float64
	// ends are the times of the leg's states. The last may be no date of the job.
	ends   []float64
	grid   []float64
	refine bool
}

func (r route) end() float64 { return r.ends[len(r.ends)-1] }

// leg is a route prepared for a model.
type leg struct {
	route
	stepper *remote.Sampler
	target  *remote.Density
	info    sdk.SamplerInfo
	// dates holds the index of each end among the job's dates, or -1.
	dates []int
}

// simulator turns normals into weighted paths.
type simulator struct {
	model *model
	start float64
	dates []float64
	legs  []*leg
}

// newSimulator prepares the routes, which follow each other from the start to the last date.
func (j *Job) newSimulator(ctx context.Context, m *model, start float64, routes []route, tangents []sdk.Tangent) (*simulator, error) {
	s := &simulator{model: m, start: start, dates: j.dates}
	for k, r := range routes {
		l, err := newLeg(ctx, m, r, k == 0, tangents)
		if err != nil {
			return nil, err
		}
		for _, end := range r.ends {
			date := j.dateIndex(end)
			if j.dates[date] > end+sdk.SameTime {
				date = -1
			}
			l.dates = append(l.dates, date)
		}
		s.legs = append(s.legs, l)
	}
	return s, nil
}

func newLeg(ctx context.Context, m *model, r route, first bool, tangents []sdk.Tangent) (*leg, error) {
	l := &leg{route: r}
	var err error
	// The density goes first, since its refusal says more than the sampler's would.
	if r.density != nil {
		request := sdk.DensityRequest{Model: m.Model, Start: r.start, End: r.end(), SharedStart: first, Refine: r.refine}
		if l.target, err = r.density.plugin.NewDensity(ctx, r.density.settings, request); err != nil {
			return nil, r.density.place(err)
		}
	}
	request := sdk.SamplerRequest{Model: m.Model, Start: r.start, Dates: r.ends, Grid: r.grid, Tangents: tangents}
	if l.stepper, err = r.sampler.plugin.NewSampler(ctx, r.sampler.settings, request); err != nil {
		return nil, r.sampler.place(err)
	}
	if l.target != nil && !l.stepper.Can().Density {
		return nil, r.sampler.place(refusal("states no density of its samples for this model, so " + r.density.name() +
			" cannot reweight them; use the sampler lognormal, or remove the density"))
	}
	if l.info = l.stepper.Describe(); l.info.NeedsDensity && l.target == nil {
		return nil, r.sampler.place(refusal("draws proposals that do not follow the model; add a density that reweights them, such as wkb"))
	}
	return l, nil
}

// routes returns the simulator's routes with their grids fixed, so that others like it use the same normals.
func (s *simulator) routes() []route {
	var routes []route
	for _, l := range s.legs {
		r := l.route
		r.grid = nil
		for _, step := range l.info.Steps {
			r.grid = append(r.grid, step.End)
		}
		routes = append(routes, r)
	}
	return routes
}

func (s *simulator) weighted() bool {
	return len(s.legs) > 0 && s.legs[0].target != nil
}

// layout describes the simulator's normals.
func (s *simulator) layout(ctx context.Context) (draw.Layout, error) {
	var layout draw.Layout
	var diffusion [][]float64
	change := s.start
	for _, l := range s.legs {
		segment, from := draw.Segment{Extra: l.info.Extra}, l.start
		for _, step := range l.info.Steps {
			if from >= change-sdk.SameTime {
				var err error
				if diffusion, err = s.model.diffusion(ctx, from); err != nil {
					return layout, err
				}
				change = s.model.nextChange(from)
			}
			loadings := make([][]float64, len(diffusion))
			for i, row := range diffusion {
				loadings[i] = row[step.FirstDriver : step.FirstDriver+step.Drivers]
			}
			segment.Steps = append(segment.Steps, draw.Step{Length: step.End - from, FirstDriver: step.FirstDriver, Drivers: step.Drivers, Loadings: loadings})
			from = step.End
		}
		layout.Segments = append(layout.Segments, segment)
	}
	return layout, nil
}

func (s *simulator) source(ctx context.Context, sequence draw.Sequence) (*draw.Source, error) {
	layout, err := s.layout(ctx)
	if err != nil {
		return nil, err
	}
	return draw.New(sequence, layout)
}

// blockSize returns a power of two of paths whose columns fill about 16 MB: few enough to stay in the
// last-level cache, and enough to make the cost of a call small. A long run repays touching twice as much.
func (s *simulator) blockSize(furtherColumns int, long bool) int {
	const fewest = 2 * kernel.Lanes
	numbers, most := 2<<20, 16384
	if long {
		numbers, most = 2*numbers, 2*most
	}
	columns := 1 + furtherColumns
	for _, l := range s.legs {
		columns += l.info.Normals() + 2*len(l.ends)*len(s.model.start)
	}
	return min(max(1<<bits.Len(uint(numbers/columns/2)), fewest), most)
}
