package sdk

import "context"

// PolicyRequest says which product a policy is being built for.
type PolicyRequest struct {
	// Dates are the exercise times.
	Dates []float64 `json:"dates"`
	// HasEuropeans says that [ExerciseDate.European] can be had.
	HasEuropeans bool `json:"has_europeans,omitempty"`
	// HasFlows says that the product pays while it is alive, so that going on can be worth less than zero.
	HasFlows bool `json:"has_flows,omitempty"`
}

// Policy decides when the holder of a product exercises it. It learns a rule from one set of paths, and
// applies it to others.
type Policy interface {
	Describe() PolicyInfo
	// Train returns the rule as plain data, which any process of the same plugin can apply.
	Train(ctx context.Context, req *TrainRequest) ([]byte, error)
	Decide(ctx context.Context, req *DecideRequest) error
}

// PolicyInfo says what a policy needs. The host computes nothing else.
type PolicyInfo struct {
	// TrainingPaths is the number of paths to train on. Zero leaves it to the host.
	TrainingPaths int  `json:"training_paths,omitempty"`
	Europeans     bool `json:"europeans,omitempty"`
	Regressors    bool `json:"regressors,omitempty"`
	Gains         bool `json:"gains,omitempty"`
}

// ExerciseDate holds what is known on one exercise date, with an entry per path. Amounts are deflated, so
// that those of different dates compare.
type ExerciseDate struct {
	// Value is what exercise pays. It can be negative.
	Value []float64
	// Unit is a positive amount in which the product's value is a plain function of the regressors, such as
	// one unit of currency, or a swap's annuity.
	Unit []float64
	// European is the largest value of a right to exercise on one later date only.
	European []float64
	// Regressors describe the state, the most telling first. Dates may differ in their number.
	Regressors Block
}

// TrainingDate adds what happens between one exercise date and the next, or the product's end.
type TrainingDate struct {
	ExerciseDate
	// Flow is what the product pays in that time if not exercised; nil without PolicyRequest.HasFlows.
	Flow []float64
	// Gains are the changes in that time of hedges that are martingales. Their mean is zero whatever is known
	// on the date, so they can take noise out of a fit. There may be none.
	Gains Block
}

// TrainRequest holds the training paths, with an entry for each of the PolicyRequest's dates.
type TrainRequest struct {
	Dates []TrainingDate
}

// DecideRequest asks when each path exercises. The decision on a date must not depend on later dates.
type DecideRequest struct {
	Rule []byte
	// First is the index of Dates[0] among the PolicyRequest's dates. Dates runs to the last of them.
	First int
	Dates []ExerciseDate
	// Stop takes the index in Dates of each path's exercise, or len(Dates) if there is none.
	Stop []float64
}
