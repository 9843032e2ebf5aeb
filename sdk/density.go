package sdk

import "context"

// DensityRequest says which step a density is being built for. The step lies within one of the model's
// periods. A density that cannot serve the model returns an error that says why and what to use instead.
type DensityRequest struct {
	Model Dynamics `json:"-"`
	Start float64  `json:"start"`
	End   float64  `json:"end"`
	// SharedStart promises that, within each call, all paths start from the same state.
	SharedStart bool `json:"shared_start,omitempty"`
	// Refine asks for the next order of accuracy, to estimate the bias; see [DensityInfo.Refinable].
	Refine bool `json:"refine,omitempty"`
}

// Density is the law of a model's state at the end of a step, given the state at its start. It is a density
// in working coordinates, over those states that move during the step.
type Density interface {
	LogDensity(ctx context.Context, req *LogDensityRequest) error
}

// DensityDescriber is a density that declares more about itself.
type DensityDescriber interface {
	DescribeDensity() DensityInfo
}

// DensityInfo is what a density may declare.
type DensityInfo struct {
	// Order k promises that, for typical samples, the log density's error shrinks at least like t^(k+1)
	// with the length t of the step, times a power of the distance travelled. A frozen Gaussian has order 0.
	Order int `json:"order,omitempty"`
	// Exact says that the density has no error for this model.
	Exact bool `json:"exact,omitempty"`
	// Refinable says that DensityRequest.Refine gives a higher order.
	Refinable bool `json:"refinable,omitempty"`
	// Normalise asks the host to divide the weights by their mean.
	Normalise bool `json:"normalise,omitempty"`
}

// DensityGradienter is a density with derivatives. Without them, Greeks come from bumps.
type DensityGradienter interface {
	LogDensityGradient(ctx context.Context, req *LogDensityGradientRequest) error
}

// LogDensityRequest asks for log p(From, To) on each path.
type LogDensityRequest struct {
	From, To Block
	// Out takes the log density: minus infinity where the model cannot go.
	Out []float64
}

// LogDensityGradientRequest asks for the derivatives of log p(From, To) on each path. They are zero where
// the model cannot go.
type LogDensityGradientRequest struct {
	From, To                 Block
	FromGradient, ToGradient Block
}
