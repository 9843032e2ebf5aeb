package sdk

import "context"

// Numeraire names the observable that every model must offer: the price of the asset whose measure the
// dynamics are written in. A payment X at time T is worth N(0)·E[X/N(T)].
const Numeraire = "numeraire"

// ModelRequest says what a model is being built for.
type ModelRequest struct {
	// Flatten asks for working coordinates with constant diffusion, as densities need. A model with only
	// one set of coordinates ignores it.
	Flatten bool `json:"flatten,omitempty"`
}

// Model is a diffusion dY = b(t, Y) dt + σ(t, Y) dW in working coordinates Y, with independent drivers W,
// and the market quantities that can be read off Y.
//
// It gives b by being a [Drifter] or by declaring [ModelInfo.Separable], and σ by being a [Diffuser] or by
// declaring [ModelInfo.Loadings]. Declarations are faster: samplers and densities then make no call back.
type Model interface {
	Describe() ModelInfo
	Observe(ctx context.Context, req *ObserveRequest) error
}

// Drifter is a model that computes its drift.
type Drifter interface {
	// Drift writes b_i to column i.
	Drift(ctx context.Context, req *StateRequest) error
}

// Diffuser is a model that computes its diffusion.
type Diffuser interface {
	// Diffusion writes σ_ik to column i*Factors + k.
	Diffusion(ctx context.Context, req *StateRequest) error
}

// Transformer is a model whose working coordinates differ from the natural ones that users see, as log
// rates differ from rates. Each coordinate is a monotone function of its own state alone, at all times.
type Transformer interface {
	ToWorking(ctx context.Context, req *StateRequest) error
	FromWorking(ctx context.Context, req *StateRequest) error
}

// ObserveAdjointer is a model with the adjoint of Observe. Without it, Greeks come from bumps.
type ObserveAdjointer interface {
	ObserveAdjoint(ctx context.Context, req *ObserveAdjointRequest) error
}

// Dynamics is a model as samplers and densities see it. Every method works for every model: the SDK derives
// what the model only declares. Calls that reach the model cross processes, so make few, on whole blocks,
// and pass on the context of the call being served.
type Dynamics interface {
	Describe() ModelInfo
	Drifter
	Diffuser
	Transformer
}

// StateRequest asks for a function of the state.
type StateRequest struct {
	Time  float64
	State Block
	Out   Block
}

// Observable names a market quantity, such as bond(5). An entry of a vector, such as S[1], has its index
// as its only argument.
type Observable struct {
	Name string    `json:"name"`
	Args []float64 `json:"args,omitempty"`
}

// ObserveRequest asks for observables at one time. An error for arguments that the model cannot serve
// reaches the user before any path is drawn.
type ObserveRequest struct {
	// ID is the same in all requests with this Time and these Observables, for models that precompute.
	ID          uint64
	Time        float64
	Observables []Observable
	State       Block
	// Out takes one column per observable, in currency at Time: not deflated.
	Out Block
}

// ObserveAdjointRequest asks for the adjoint of an [ObserveRequest] with the same ID.
type ObserveAdjointRequest struct {
	ID          uint64
	Time        float64
	Observables []Observable
	State       Block
	// Seed has one column per observable.
	Seed Block
	// Gradient takes one column per state.
	Gradient Block
}
