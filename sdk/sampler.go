package sdk

import "context"

// SamplerRequest says which stretch of a path a sampler is being built for. A sampler that cannot serve the
// model returns an error that says why and what to use instead.
type SamplerRequest struct {
	Model Dynamics `json:"-"`
	Start float64  `json:"start"`
	// Dates are the increasing times after Start at which states are wanted.
	Dates []float64 `json:"dates"`
	// Grid, if set, holds the ends of the steps to take, Dates among them. The host sets it to keep a bumped
	// or refined run on the normals of the plain one.
	Grid []float64 `json:"grid,omitempty"`
	// Tangents are changes of the model that an adjoint may be asked for; see [SamplerInfo.Tangents].
	Tangents []Tangent `json:"tangents,omitempty"`
}

// Tangent is the derivative of a model's periods to one parameter. It has an entry for each of the model's
// periods (one if it declares none), in which a list that is left out means zeros.
type Tangent []Period

// Sampler maps standard normals from the host to states.
//
// A sampler that takes one step may also be a [Density], stating the law of its own samples. Only such a
// sampler can be reweighted, or give likelihood-ratio Greeks.
type Sampler interface {
	Describe() SamplerInfo
	Sample(ctx context.Context, req *SampleRequest) error
}

// SampleAdjointer is a sampler with the adjoint of Sample. Without it, Greeks come from bumps.
type SampleAdjointer interface {
	SampleAdjoint(ctx context.Context, req *SampleAdjointRequest) error
}

// SamplerInfo says which normals a sampler consumes.
type SamplerInfo struct {
	// Steps cover the time from Start to the last date. Their normals come first, step after step.
	Steps []Step `json:"steps"`
	// Extra counts further normals, which stand for no driver.
	Extra int `json:"extra,omitempty"`
	// Tangents says that SampleAdjoint serves the request's Tangents.
	Tangents bool `json:"tangents,omitempty"`
	// NeedsDensity says that the samples are a mere proposal, which the host must not use without reweighting.
	NeedsDensity bool `json:"needs_density,omitempty"`
}

// Normals returns the number of columns of [SampleRequest.Normals].
func (s SamplerInfo) Normals() int {
	count := s.Extra
	for _, step := range s.Steps {
		count += step.Drivers
	}
	return count
}

// Step is a span of time over which a sampler consumes one normal for each of the model's drivers from
// FirstDriver to FirstDriver+Drivers-1: the driver's increment, divided by the root of the span.
type Step struct {
	End         float64 `json:"end"`
	FirstDriver int     `json:"first_driver,omitempty"`
	Drivers     int     `json:"drivers"`
}

// SampleRequest asks for the states of a block of paths.
type SampleRequest struct {
	// Start has one column per state.
	Start   Block
	Normals Block
	// States takes state i at date d in column d*n + i, for a model of n states.
	States Block
	// LogDensity, unless nil, takes the log density of each sample. Only a [Density] is asked for it.
	LogDensity []float64
}

// SampleAdjointRequest asks for the adjoint of Sample at fixed normals.
type SampleAdjointRequest struct {
	Start   Block
	Normals Block
	// States are those that Sample gave.
	States Block
	// Seed has the shape of States.
	Seed Block
	// LogDensitySeed is nil unless the log density was used.
	LogDensitySeed []float64
	// Gradient takes the derivative to Start.
	Gradient Block
	// TangentGradient, unless it has no columns, takes the derivative along each of the Tangents.
	TangentGradient Block
}
