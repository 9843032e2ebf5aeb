package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

// densityCase is a density on one model. It keeps its instances, since several checks use the same steps.
type densityCase struct {
	*pairing
	instances map[densityKey]*remote.Density
}

type densityKey struct {
	start, end     float64
	shared, refine bool
}

func newDensityCase(p *pairing) pairedCase { return densityCase{p, map[densityKey]*remote.Density{}} }

func (c densityCase) checkMathematics(ctx context.Context) {
	c.scope.check(ctx, "bounds", c.bounds)
	c.scope.check(ctx, "mass", c.mass)
	c.scope.check(ctx, "mean", c.mean)
	c.scope.check(ctx, "accuracy", c.accuracy)
	c.scope.check(ctx, "refinement", c.refinement)
	c.scope.check(ctx, "backward-equation", c.backwardEquation)
	c.scope.check(ctx, "chapman-kolmogorov", c.chapmanKolmogorov)
	c.scope.check(ctx, "weights", c.weights)
	c.scope.check(ctx, "gradient", c.gradient)
}

func (c densityCase) request(key densityKey) sdk.DensityRequest {
	return sdk.DensityRequest{Model: c.Dynamics, Start: key.start, End: key.end, SharedStart: key.shared, Refine: key.refine}
}

// step is the key of a step of length t from the start.
func (c densityCase) step(t float64, shared bool) densityKey {
	return densityKey{start: c.start, end: c.start + t, shared: shared}
}

func (c densityCase) instance(ctx context.Context, key densityKey) (*remote.Density, error) {
	if c.instances[key] == nil {
		density, err := c.scope.plugin.NewDensity(ctx, c.scope.settings.encoded, c.request(key))
		if err != nil {
			return nil, skipRefusal(err, fmt.Sprintf("the step from %.4g to %.4g", key.start, key.end))
		}
		c.instances[key] = density
	}
	return c.instances[key], nil
}

// logDensities evaluates a density from each of some states to the matching end. One state stands for many.
func (c densityCase) logDensities(ctx context.Context, key densityKey, from, to rows) ([]float64, error) {
	density, err := c.instance(ctx, key)
	if err != nil {
		return nil, err
	}
	in := beside(repeated(from, max(len(from), len(to))), to)
	out, err := logDensityCall(density, len(c.states)).at(ctx, in)
	if err != nil {
		return nil, err
	}
	values := column(out, 0)
	if p := slices.IndexFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 1) }); p >= 0 {
		return nil, fmt.Errorf("over %.3g years from %s to %s, LogDensity gives %v; where the model cannot go it must give minus infinity",
			key.end-key.start, brief(in[p][:len(c.states)]), brief(in[p][len(c.states):]), values[p])
	}
	return values, nil
}

// frozen is the Gaussian law of a step of length t from the initial state.
func (c densityCase) frozen(t float64) gaussian {
	law, _ := c.origin.frozen(t)
	return law
}

// typicalEnds returns likely ends of a step of length t from the initial state, the same in deviations for all t.
func (c densityCase) typicalEnds(t float64, paths int) rows {
	return c.frozen(t).points(c.seed.typical(8, paths, len(c.origin.noisy())))
}

// typicalSteps returns likely starts and ends of a step of length t.
func (c densityCase) typicalSteps(t float64, paths int) rows {
	ends := c.typicalEnds(t, paths)
	for p, end := range ends {
		floats.Add(end, moved(c.starts[p], -1, c.origin.state))
	}
	return beside(c.starts[:paths], ends)
}

func (c densityCase) probes(ctx context.Context, plugin *remote.Plugin, settings []byte) ([]probe, error) {
	t := c.longest / 4
	density, err := plugin.NewDensity(ctx, settings, c.request(c.step(t, false)))
	if err != nil {
		return nil, err
	}
	if _, regular := c.origin.frozen(t); !regular {
		return nil, errors.New("it accepts a model whose covariance is singular, and which therefore has no density")
	}
	shared, err := plugin.NewDensity(ctx, settings, c.request(c.step(t, true)))
	if err != nil {
		return nil, err
	}
	fromOrigin := beside(repeated(rows{c.origin.state}, probePaths), c.typicalEnds(t, probePaths))
	return append(densityProbes(density, c.states, c.typicalSteps(t, probePaths)), densityProbes(shared, c.states, fromOrigin)...), nil
}

// anyDensity is a density, or a sampler that states one.
type anyDensity interface {
	sdk.Density
	sdk.DensityGradienter
	Can() remote.Capabilities
}

func densityProbes(density anyDensity, states []string, steps rows) []probe {
	probes := []probe{{logDensityCall(density, len(states)), steps}}
	if density.Can().Gradient {
		probes = append(probes, probe{gradientCall(density, states), steps})
	}
	return probes
}

// logDensityCall takes the start of a step and then its end.
func logDensityCall(density sdk.Density, states int) call {
	return call{"LogDensity", []string{"the log density"}, func(ctx context.Context, out, in sdk.Block) error {
		from := take(&in, states)
		return density.LogDensity(ctx, &sdk.LogDensityRequest{From: from, To: in, Out: out.Col(0)})
	}}
}

func stepInputs(states []string) []string {
	return slices.Concat(labelled("%s in From", states), labelled("%s in To", states))
}

func gradientCall(density sdk.DensityGradienter, states []string) call {
	outputs := labelled("the gradient to %s", stepInputs(states))
	return call{"LogDensityGradient", outputs, func(ctx context.Context, out, in sdk.Block) error {
		req := sdk.LogDensityGradientRequest{From: take(&in, len(states)), FromGradient: take(&out, len(states))}
		req.To, req.ToGradient = in, out
		return density.LogDensityGradient(ctx, &req)
	}}
}

func (p *pairing) gradientMatchesBumps(ctx context.Context, density anyDensity, t float64, steps rows) error {
	gradient, err := gradientCall(density, p.states).finiteAt(ctx, steps)
	if err != nil {
		return err
	}
	return adjointClaim{
		adjoint: "LogDensityGradient", f: logDensityCall(density, len(p.states)),
		inputs: stepInputs(p.states), scales: slices.Repeat(p.deviations(t), 2),
		in: steps, seeds: repeated(rows{{1}}, len(steps)), gradient: gradient,
	}.verify(ctx)
}

func (c densityCase) gradient(ctx context.Context) error {
	t := c.longest / 4
	density, err := c.instance(ctx, c.step(t, false))
	if err != nil {
		return err
	}
	if !density.Can().Gradient {
		return skipped("it has no LogDensityGradient, so Greeks come from bumps")
	}
	if err := c.gradientMatchesBumps(ctx, density, t, c.typicalSteps(t, stencilPaths)); err != nil {
		return err
	}
	shared, err := c.instance(ctx, c.step(t, true))
	if err != nil || !shared.Can().Gradient {
		return err
	}
	steps := beside(repeated(rows{c.origin.state}, stencilPaths), c.typicalEnds(t, stencilPaths))
	return c.gradientMatchesBumps(ctx, byStart{shared}, t, steps)
}

// byStart splits each call into calls whose paths share their start.
type byStart struct{ *remote.Density }

func (d byStart) LogDensity(ctx context.Context, req *sdk.LogDensityRequest) error {
	starts, ends := rowsOf(req.From), rowsOf(req.To)
	groups := map[string][]int{}
	for p, start := range starts {
		key := fmt.Sprint(start)
		groups[key] = append(groups[key], p)
	}
	for _, paths := range groups {
		var steps rows
		for _, p := range paths {
			steps = append(steps, slices.Concat(starts[p], ends[p]))
		}
		out, err := logDensityCall(d.Density, req.From.Columns).at(ctx, steps)
		if err != nil {
			return err
		}
		for k, p := range paths {
			req.Out[p] = out[k][0]
		}
	}
	return nil
}

// bounds checks that the density vanishes beyond the model's bounds, and has no gradient there.
func (c densityCase) bounds(ctx context.Context) error {
	var beyond rows
	for _, i := range c.origin.noisy() {
		for side, bound := range []*float64{c.info.States[i].Lower, c.info.States[i].Upper} {
			if bound != nil {
				end := slices.Clone(c.origin.state)
				end[i] = *bound + float64(2*side-1)*c.deviation(i, c.longest)/10
				beyond = append(beyond, end)
			}
		}
	}
	if beyond == nil {
		return skipped("the model has no bounds")
	}
	key := c.step(c.longest, true)
	values, err := c.logDensities(ctx, key, rows{c.origin.state}, beyond)
	if err != nil {
		return err
	}
	if p := floats.MaxIdx(values); !math.IsInf(values[p], -1) {
		return fmt.Errorf("the log density is %.5g at %s, beyond the model's Lower or Upper bound, where it must be minus infinity",
			values[p], brief(beyond[p]))
	}
	if density := c.instances[key]; density.Can().Gradient {
		steps := beside(repeated(rows{c.origin.state}, len(beyond)), beyond)
		return repeats(ctx, gradientCall(density, c.states), steps, newRows(len(steps), len(steps[0])), 0,
			"than zero beyond the model's bounds", "Where the model cannot go, the derivatives are zero")
	}
	return nil
}

// weights checks that ∫p²/φ is finite for the frozen Gaussian φ, which is the usual sampler: far out, along
// rays from the mean, the integrand has to have fallen well below its peak.
func (c densityCase) weights(ctx context.Context) error {
	if c.info.Loadings == nil {
		return skipped("with a diffusion that depends on the state, even the exact density can outweigh a Gaussian's tails")
	}
	law := c.frozen(c.longest)
	normals := rows{make([]float64, len(law.moving))}
	for _, direction := range c.seed.normals(9, 16, len(law.moving)) {
		for radius := 4.0; radius <= 10; radius += 0.25 {
			length := radius / floats.Norm(direction, 2)
			normals = append(normals, moved(normals[0], length, direction), moved(normals[0], -length, direction))
		}
	}
	ends := law.points(normals)
	values, err := c.logDensities(ctx, c.step(c.longest, true), rows{c.origin.state}, ends)
	if err != nil {
		return err
	}
	peak := 2*values[0] - law.logDensity(normals[0])
	for p, u := range normals[1:] {
		if logWeight := values[p+1] - law.logDensity(u); logWeight+values[p+1] > peak {
			return fmt.Errorf("over %.3g years, a Gaussian sample at %s, %.3g standard deviations out, has the weight exp(%.3g). "+
				"Such samples are too rare to be seen and too heavy to be ignored, so standard errors would mislead; tame the density's tails",
				c.longest, brief(ends[p+1]), floats.Norm(u, 2), logWeight)
		}
	}
	return nil
}
