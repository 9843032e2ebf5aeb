package sdk

// ModelInfo is what a model declares about itself. Only States, Factors and Observables are required.
type ModelInfo struct {
	States []State `json:"states"`
	// Factors counts the independent drivers. With fewer than there are states, no density exists.
	Factors     int              `json:"factors"`
	Observables []ObservableInfo `json:"observables"`

	// Loadings, one row per state and one column per driver, declares that the diffusion does not depend
	// on the state: σ = diag(Period.Scale)·Loadings.
	Loadings [][]float64 `json:"loadings,omitempty"`
	// Separable declares the drift. It needs Loadings.
	Separable *Separable `json:"separable,omitempty"`
	// Periods lists, in order, the spans of time between changes of the coefficients. The first starts at 0.
	// No step of a path crosses the start of a period.
	Periods []Period `json:"periods,omitempty"`
	// TimeDependent says that Drift or Diffusion also changes with time inside a period.
	TimeDependent bool `json:"time_dependent,omitempty"`
	// NotFlatBecause tells users why no coordinates with constant diffusion are on offer.
	NotFlatBecause string `json:"not_flat_because,omitempty"`

	// Martingales are observables that, divided by the numeraire, are martingales at all times. They are
	// the default control variates.
	Martingales []Observable `json:"martingales,omitempty"`
	// Tenor holds the dates of a rate model's accrual periods. Rate products take their defaults from it.
	Tenor []float64 `json:"tenor,omitempty"`
	// InArrears says that a period's rate is known at its end, not at its start.
	InArrears bool `json:"in_arrears,omitempty"`
	// Parameters names the settings that Vega is taken to, and gives short names to others. Without any,
	// Vega is taken to a numeric setting called volatility.
	Parameters []Parameter `json:"parameters,omitempty"`
	// Quotes are the market quotes that the initial state was built from.
	Quotes []Quote `json:"quotes,omitempty"`
	// Warnings are shown with every result. They name settings that are valid but may mislead.
	Warnings []string `json:"warnings,omitempty"`
}

// State is one coordinate of a model.
type State struct {
	// Name is what a Delta is taken to, such as forwards[3] or S.
	Name string `json:"name"`
	// Initial is today's value, in natural coordinates.
	Initial float64 `json:"initial"`
	// Lower and Upper, if set, bound the working coordinate. Densities are zero outside, and the host
	// reports paths that leave.
	Lower *float64 `json:"lower,omitempty"`
	Upper *float64 `json:"upper,omitempty"`
}

// ObservableInfo declares a name that products and formulas may use.
type ObservableInfo struct {
	Name string `json:"name"`
	Doc  string `json:"doc,omitempty"`
	// Size is the length of a vector observable, and otherwise 0.
	Size int `json:"size,omitempty"`
	// Args names the arguments of a function observable. The last Optional of them may be left out.
	Args     []string `json:"args,omitempty"`
	Optional int      `json:"optional,omitempty"`
	// Jumps says that the observable is not continuous in the state, which rules out pathwise Greeks.
	Jumps bool `json:"jumps,omitempty"`
}

// Separable declares the drift b_i = v_i + g_i Σ_l Coupling[i][l] g_l F_l(y_l), where v and g are the
// period's Offset and Gain.
type Separable struct {
	// Offset is v wherever a period gives none.
	Offset []float64 `json:"offset"`
	// Coupling and F are left out for a constant drift.
	Coupling [][]float64 `json:"coupling,omitempty"`
	// F holds one formula in y for each state, such as "exp(y) / (2 + exp(y))".
	F []string `json:"f,omitempty"`
}

// Period holds the coefficients from Start until the next period's start. Each list has one entry per
// state. A state with zero Scale, Gain and Offset stands still, and costs nothing.
type Period struct {
	Start float64 `json:"start"`
	// Scale multiplies the rows of ModelInfo.Loadings. Ones if left out.
	Scale []float64 `json:"scale,omitempty"`
	// Gain multiplies the rows and the columns of Separable.Coupling. Ones if left out.
	Gain []float64 `json:"gain,omitempty"`
	// Offset replaces Separable.Offset.
	Offset []float64 `json:"offset,omitempty"`
}

// Parameter is a numeric setting that Greeks can be taken to.
type Parameter struct {
	// Name is what users write after wrt, such as volatility[3] or kappa.
	Name string `json:"name"`
	// Path locates the setting, such as parameters.kappa. A list without an index is shifted in parallel.
	Path string `json:"path"`
	// Size is the parameter's typical magnitude, for choosing bumps. Its value is used if left out.
	Size float64 `json:"size,omitempty"`
	// Vega includes the parameter in a plain request for vega.
	Vega bool `json:"vega,omitempty"`
}

// Quote is a market quote, with its effect on the model.
type Quote struct {
	Name string `json:"name"`
	// States holds the derivative of each State.Initial to the quote.
	States []float64 `json:"states"`
	// LogDiscount is the derivative of the log of a discount factor that is no state, and that multiplies
	// every payment from the first Tenor date on.
	LogDiscount float64 `json:"log_discount,omitempty"`
}

// PeriodAt returns the period in force just after time t, with Scale and Gain filled in, and Offset too if
// the drift is separable. The first period also covers earlier times.
func (m ModelInfo) PeriodAt(t float64) Period {
	var period Period
	for i, candidate := range m.Periods {
		if i == 0 || candidate.Start <= t+SameTime {
			period = candidate
		}
	}
	if period.Scale == nil {
		period.Scale = ones(len(m.States))
	}
	if period.Gain == nil {
		period.Gain = ones(len(m.States))
	}
	if period.Offset == nil && m.Separable != nil {
		period.Offset = m.Separable.Offset
	}
	return period
}

// SameTime is the distance, in years, below which two times are one date.
const SameTime = 1e-9

func ones(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = 1
	}
	return values
}
