package conformance_test

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/sdk"
)

// brownian samples two Brownian motions with a constant drift, exactly.
type brownian struct {
	req   *sdk.SamplerRequest
	info  sdk.ModelInfo
	ends  []float64
	drift []float64
	sigma [2][2]float64
}

// brownianStep is a brownian of one step, which knows its density.
type brownianStep struct{ brownian }

func buildSampler(_ context.Context, _ struct{}, req *sdk.SamplerRequest) (sdk.Sampler, error) {
	info := req.Model.Describe()
	if (info.Separable == nil && fault != "assumes a separable drift") || info.Separable.F != nil || fault == "refuses every model" {
		return nil, sdk.Invalid("", "needs a constant drift")
	}
	period := info.PeriodAt(req.Start)
	s := brownian{req: req, info: info, ends: req.Dates, drift: period.Offset}
	if req.Grid != nil && fault != "ignores the grid" {
		s.ends = req.Grid
	}
	for i, row := range info.Loadings {
		for k := range row {
			s.sigma[i][k] = period.Scale[i] * either(row[k], "transposes the loadings", info.Loadings[k][i])
		}
	}
	if len(s.ends) == 1 {
		return brownianStep{s}, nil
	}
	return s, nil
}

func (s brownian) Describe() sdk.SamplerInfo {
	info := sdk.SamplerInfo{Tangents: true}
	for _, end := range s.ends {
		info.Steps = append(info.Steps, sdk.Step{End: end, Drivers: 2})
	}
	return info
}

// walk visits the dates of a path with the time since the start, and the drivers' changes since then.
func (s brownian) walk(normals sdk.Block, p int, visit func(date int, elapsed float64, w []float64)) {
	w, t, date := make([]float64, 2), s.req.Start, 0
	for step, end := range s.ends {
		for k := range w {
			w[k] += either(math.Sqrt(end-t), "forgets the root", end-t) * normals.Col(either(2*step, "reuses its normals", 0) + k)[p]
		}
		if t = end; t > s.req.Dates[date]-sdk.SameTime {
			visit(date, t-s.req.Start, w)
			date++
		}
	}
}

func (s brownian) Sample(_ context.Context, req *sdk.SampleRequest) error {
	for p := range req.Start.Paths {
		s.walk(req.Normals, p, func(date int, elapsed float64, w []float64) {
			for i, row := range s.sigma {
				x := req.Start.Col(i)[p]
				x = either(x, "rounds the start", math.Round(x*1000)/1000)
				req.States.Col(2*date + i)[p] = x + either(1.0, "flips the drift", -1)*s.drift[i]*elapsed + floats.Dot(row[:], w)
			}
		})
		if req.LogDensity != nil {
			req.LogDensity[p], _ = s.logDensity(req.Start, req.States, p)
			req.LogDensity[p] += either(0, "states two densities", 0.01)
		}
	}
	return nil
}

func (s brownian) SampleAdjoint(_ context.Context, req *sdk.SampleAdjointRequest) error {
	req.Gradient.Clear()
	req.TangentGradient.Clear()
	for p := range req.Start.Paths {
		s.walk(req.Normals, p, func(date int, elapsed float64, w []float64) {
			for i, loadings := range s.info.Loadings {
				seed := req.Seed.Col(2*date + i)[p]
				if date == len(s.req.Dates)-1 || fault != "seeds only the last date" {
					req.Gradient.Col(i)[p] += seed
				}
				for k, gradient := range req.TangentGradient.Cols() {
					if change := s.req.Tangents[k][0].Offset; change != nil {
						gradient[p] += seed * change[i] * elapsed
					}
					if change := s.req.Tangents[k][0].Scale; change != nil {
						gradient[p] += seed * change[i] * floats.Dot(loadings, w)
						if req.LogDensitySeed != nil && fault != "forgets the density's Vega" {
							gradient[p] -= req.LogDensitySeed[p] * change[i]
						}
					}
				}
			}
		})
	}
	return nil
}

// logDensity also returns the gradient to the end of the step.
func (s brownian) logDensity(from, to sdk.Block, p int) (float64, [2]float64) {
	t, m := s.ends[0]-s.req.Start, s.sigma
	var d [2]float64
	for i := range d {
		d[i] = to.Col(i)[p] - from.Col(i)[p] - either(s.drift[i]*t, "states a density without drift", 0)
	}
	det := m[0][0]*m[1][1] - m[0][1]*m[1][0]
	w0, w1 := (m[1][1]*d[0]-m[0][1]*d[1])/det, (m[0][0]*d[1]-m[1][0]*d[0])/det
	gradient := [2]float64{(m[1][0]*w1 - m[1][1]*w0) / (det * t), (m[0][1]*w0 - m[0][0]*w1) / (det * t)}
	return -(w0*w0+w1*w1)/(2*t) - math.Log(2*math.Pi*t*either(math.Abs(det), "lacks the determinant", 1)), gradient
}

func (s brownianStep) LogDensity(_ context.Context, req *sdk.LogDensityRequest) error {
	for p := range req.Out {
		req.Out[p], _ = s.logDensity(req.From, req.To, p)
	}
	return nil
}

func (s brownianStep) LogDensityGradient(_ context.Context, req *sdk.LogDensityGradientRequest) error {
	for p := range req.From.Paths {
		_, gradient := s.logDensity(req.From, req.To, p)
		for i, slope := range gradient {
			req.FromGradient.Col(i)[p], req.ToGradient.Col(i)[p] = either(-slope, "flips a gradient", slope), slope
		}
	}
	return nil
}
