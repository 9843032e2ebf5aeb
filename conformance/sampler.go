package conformance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

type samplerCase struct{ *pairing }

func newSamplerCase(p *pairing) pairedCase { return samplerCase{p} }

func (c samplerCase) checkMathematics(ctx context.Context) {
	c.scope.check(ctx, "steps", c.keepsToGrid)
	c.scope.check(ctx, "moments", c.moments)
	c.scope.check(ctx, "convergence", c.converges)
	c.scope.check(ctx, "smoothness", c.smooth)
	c.scope.check(ctx, "stated-density", c.statesItsDensity)
	c.scope.check(ctx, "adjoint", c.adjoint)
	c.scope.check(ctx, "tangents", c.tangents)
	c.scope.check(ctx, "gradient", c.gradient)
}

// sampler is one instance, with its methods as calls.
type sampler struct {
	*remote.Sampler
	request sdk.SamplerRequest
	states  []string
	normals int
}

// stepRequest asks for one date, a time t after the start.
func (c samplerCase) stepRequest(t float64) sdk.SamplerRequest {
	return sdk.SamplerRequest{Model: c.Dynamics, Start: c.start, Dates: []float64{c.start + t}}
}

// pathRequest asks for evenly spaced dates from today, over a stretch that may cross periods.
func (c samplerCase) pathRequest(dates int) sdk.SamplerRequest {
	return sdk.SamplerRequest{Model: c.Dynamics, Dates: floats.Span(make([]float64, dates+1), 0, 2*c.longest)[1:]}
}

func (c samplerCase) build(ctx context.Context, request sdk.SamplerRequest) (*sampler, error) {
	return c.buildWith(ctx, c.scope.plugin, c.scope.settings.encoded, request)
}

func (c samplerCase) buildWith(ctx context.Context, plugin *remote.Plugin, settings []byte, request sdk.SamplerRequest) (*sampler, error) {
	instance, err := plugin.NewSampler(ctx, settings, request)
	if err != nil {
		return nil, err
	}
	return &sampler{instance, request, c.states, instance.Describe().Normals()}, nil
}

// shapes returns a sampler of one date and, unless that is refused, a sampler of several.
func (c samplerCase) shapes(ctx context.Context, plugin *remote.Plugin, settings []byte, tangents []sdk.Tangent) ([]*sampler, error) {
	var samplers []*sampler
	for _, request := range []sdk.SamplerRequest{c.stepRequest(c.longest / 4), c.pathRequest(3)} {
		request.Tangents = tangents
		s, err := c.buildWith(ctx, plugin, settings, request)
		if err == nil {
			samplers = append(samplers, s)
		} else if samplers == nil || !isRefusal(err) {
			return nil, err
		}
	}
	return samplers, nil
}

func (c samplerCase) probes(ctx context.Context, plugin *remote.Plugin, settings []byte) ([]probe, error) {
	samplers, err := c.shapes(ctx, plugin, settings, nil)
	var probes []probe
	for _, s := range samplers {
		sample, in := s.sample(s.Can().Density), c.inputs(s, probePaths)
		probes = append(probes, probe{sample, in})
		if !s.Can().Adjoint && !s.Can().Density {
			continue
		}
		out, err := sample.at(ctx, in)
		if err != nil {
			return nil, err
		}
		if s.Can().Adjoint {
			probes = append(probes, probe{s.adjoint(), beside(in, out, c.seed.normals(5, probePaths, len(sample.outputs)))})
		}
		if s.Can().Density {
			probes = append(probes, densityProbes(s, c.states, beside(c.starts, leading(out, len(c.states))))...)
		}
	}
	return probes, err
}

// inputs returns starting states and normals.
func (c samplerCase) inputs(s *sampler, paths int) rows {
	return beside(c.starts[:paths], c.seed.typical(4, paths, s.normals))
}

// sample maps the start and the normals to the states, and to their log density if that is wanted.
func (s *sampler) sample(withDensity bool) call {
	var outputs []string
	for _, date := range s.request.Dates {
		outputs = append(outputs, labelled(fmt.Sprintf("%%s at time %.4g", date), s.states)...)
	}
	columns := len(outputs)
	if withDensity {
		outputs = append(outputs, "the log density")
	}
	return call{"Sample", outputs, func(ctx context.Context, out, in sdk.Block) error {
		req := sdk.SampleRequest{Start: take(&in, len(s.states)), States: take(&out, columns)}
		req.Normals = in
		if withDensity {
			req.LogDensity = out.Col(0)
		}
		return s.Sample(ctx, &req)
	}}
}

// adjoint takes the inputs of sample, its outputs and their seeds, with the log density if the sampler has one.
// It gives the gradient to the start, and then that along the tangents.
func (s *sampler) adjoint() call {
	outputs := labelled("the gradient to %s", s.states)
	if s.Describe().Tangents {
		outputs = append(outputs, slices.Repeat([]string{"the gradient along a tangent"}, len(s.request.Tangents))...)
	}
	return call{"SampleAdjoint", outputs, func(ctx context.Context, out, in sdk.Block) error {
		columns := len(s.request.Dates) * len(s.states)
		req := sdk.SampleAdjointRequest{Start: take(&in, len(s.states)), Normals: take(&in, s.normals), States: take(&in, columns)}
		if s.Can().Density {
			req.LogDensitySeed, in = in.Col(in.Columns-1), in.ColumnRange(1, in.Columns-1)
		}
		req.Seed, req.Gradient = in, take(&out, len(s.states))
		if out.Columns > 0 {
			req.TangentGradient = out
		}
		return s.SampleAdjoint(ctx, &req)
	}}
}

// keepsToGrid checks that a sampler takes the steps that it is told to, as bumps on common normals require.
func (c samplerCase) keepsToGrid(ctx context.Context) error {
	request := c.stepRequest(c.longest)
	request.Grid = []float64{c.start + c.longest/8, c.start + c.longest/2, c.start + c.longest}
	s, err := c.build(ctx, request)
	if err != nil {
		return skipRefusal(err, "a grid of several steps")
	}
	if ends := s.grid(); !floats.EqualApprox(ends, request.Grid, sdk.SameTime) {
		return fmt.Errorf("asked for the Grid %s, it declares steps that end at %s; follow the request's Grid, or refuse it with sdk.Invalid",
			brief(request.Grid), brief(ends))
	}
	return nil
}

func (s *sampler) grid() (ends []float64) {
	for _, step := range s.Describe().Steps {
		ends = append(ends, step.End)
	}
	return ends
}

// smooth moves the start along a line, at fixed normals. Pathwise Greeks miss whatever jumps on the way.
func (c samplerCase) smooth(ctx context.Context) error {
	const paths = 8
	s, err := c.build(ctx, c.stepRequest(c.longest/4))
	if err != nil {
		return err
	}
	sample, normals, scales := s.sample(false), c.seed.typical(6, paths, s.normals), c.deviations(c.longest)
	found, err := findJump(-0.5, 0.5, func(distances []float64) (rows, error) {
		var in, lines rows
		for _, distance := range distances {
			in = append(in, beside(repeated(rows{moved(c.origin.state, distance, scales)}, paths), normals)...)
		}
		out, err := sample.finiteAt(ctx, in)
		for _, row := range out {
			floats.Div(row, scales)
		}
		for line := range slices.Chunk(out, paths) {
			lines = append(lines, slices.Concat(line...))
		}
		return lines, err
	})
	if found == nil {
		return err
	}
	i := found.function % len(scales)
	return fmt.Errorf("at fixed normals, %s jumps by %.3g as the start passes %s; pathwise Greeks miss such jumps, "+
		"so avoid rounding, rejection and branches on the state", sample.outputs[i], math.Abs(found.size*scales[i]),
		brief(moved(c.origin.state, found.at, scales)))
}

func (c samplerCase) gradient(ctx context.Context) error {
	s, err := c.build(ctx, c.stepRequest(c.longest/4))
	if err != nil {
		return err
	}
	if !s.Can().Gradient {
		return skipped("it has no LogDensityGradient")
	}
	ends, err := s.sample(false).finiteAt(ctx, c.inputs(s, stencilPaths))
	if err != nil {
		return err
	}
	return c.gradientMatchesBumps(ctx, s, c.longest/4, beside(c.starts[:stencilPaths], ends))
}

// leading returns the first columns of a table.
func leading(table rows, columns int) rows {
	front := make(rows, len(table))
	for p, row := range table {
		front[p] = row[:columns]
	}
	return front
}
