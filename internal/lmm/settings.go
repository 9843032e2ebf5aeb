// Package lmm turns the settings of the Libor market model into its numbers: dates, forwards, piecewise
// constant volatilities and factor loadings. The libor plugin and calibration both build on it, so the model
// that is fitted is the model that is simulated.
package lmm

import "github.com/wentzel-mc/wentzel/internal/market"

// Settings describe a model as users write it.
type Settings struct {
	Measure     string            `setting:"measure" default:"spot" choices:"spot,terminal" doc:"The numeraire: the rolled deposit (spot) or the last bond (terminal)."`
	FirstReset  float64           `setting:"first_reset,required" min:"0" unit:"time" doc:"Start of the first accrual period."`
	StubRate    *float64          `setting:"stub_rate" unit:"rate" doc:"Simple rate from today to the first reset, held fixed in Deltas. The first forward if left out."`
	Accrual     []float64         `setting:"accrual,required" min:"0.001" unit:"time" doc:"Length of each accrual period."`
	Rates       *int              `setting:"rates" min:"1" max:"400" doc:"Number of rates. The length of the lists if left out."`
	Forwards    []float64         `setting:"forwards" unit:"rate" doc:"Today's simple forward rates. Give these or a curve."`
	Curve       *market.CurveFile `setting:"curve" doc:"A file of market quotes to take the forwards from."`
	Shift       float64           `setting:"shift" default:"0" unit:"rate" doc:"Each rate plus the shift is lognormal, so rates stay above minus the shift."`
	Volatility  *Volatility       `setting:"volatility" doc:"Lognormal volatility of the shifted rates: a number, one per rate, or a shape in time. Required."`
	Correlation *Correlation      `setting:"correlation" doc:"Correlation of the rates: a number, a matrix or a form. Required unless there is one factor."`
	Factors     *int              `setting:"factors" min:"1" doc:"Principal components of the correlation to keep. All if left out."`
	InArrears   bool              `setting:"in_arrears" default:"false" doc:"Rates are compounded over their periods and known at the end, as SOFR and €STR are."`
	Calibration *Record           `setting:"calibration" doc:"A record of the fit, written by wentzel calibrate and shown in reports. It changes no price."`
}

// Volatility is either Flat, or Scale times one of the shapes plus Add.
type Volatility struct {
	Flat         []float64 `setting:",bare" min:"0" unit:"rate" doc:"A constant volatility for each rate."`
	ABCD         *ABCD     `setting:"abcd" doc:"The shape (a + b·τ)·exp(−c·τ) + d, where τ is the time to the rate's reset."`
	TimeToReset  *Steps    `setting:"time_to_reset" doc:"A shape that is piecewise constant in the time to the rate's reset."`
	CalendarTime *Steps    `setting:"calendar_time" doc:"A shape that is piecewise constant in the time from today."`
	Scale        []float64 `setting:"scale" default:"1" min:"0" doc:"Multiplies the shape, for each rate."`
	Add          []float64 `setting:"add" default:"0" unit:"rate" doc:"Added to the scaled shape, for each rate. Vega shifts it."`
}

// ABCD is Rebonato's humped shape.
type ABCD struct {
	A float64 `setting:"a,required" unit:"rate" doc:"a + d is the volatility at the reset."`
	B float64 `setting:"b,required" unit:"rate" doc:"Slope of the hump."`
	C float64 `setting:"c,required" min:"0" doc:"Decay of the hump, per year."`
	D float64 `setting:"d,required" unit:"rate" doc:"Volatility long before the reset."`
}

// Steps is a piecewise constant function of time.
type Steps struct {
	From   []float64 `setting:"from,required" min:"0" unit:"time" doc:"Where each value starts to hold, rising from 0."`
	Values []float64 `setting:"values,required" min:"0" unit:"rate" doc:"One volatility for each entry of from."`
}

// Correlation is one of several forms of a correlation matrix.
type Correlation struct {
	Uniform            *float64            `setting:",bare" min:"-1" max:"1" doc:"The correlation of every pair."`
	Rows               [][]float64         `setting:",bare" min:"-1" max:"1" doc:"The whole matrix."`
	LongTerm           *float64            `setting:"long_term" min:"-1" max:"1" doc:"Alone: the correlation of the first and last rates, reached geometrically. With decay: the limit for distant rates."`
	Decay              *float64            `setting:"decay" min:"0" doc:"Gives long_term + (1 − long_term)·exp(−decay·years between the resets)."`
	SchoenmakersCoffey *SchoenmakersCoffey `setting:"schoenmakers_coffey" doc:"A form in which later neighbours are more correlated than earlier ones."`
	Matrix             [][]float64         `setting:"matrix" min:"-1" max:"1" doc:"The whole matrix, for use with repair."`
	Repair             bool                `setting:"repair" default:"false" doc:"Replace a matrix that is not positive semidefinite by the nearest correlation matrix."`
}

// SchoenmakersCoffey holds the parameters of the form of that name.
type SchoenmakersCoffey struct {
	LongTerm float64 `setting:"long_term,required" above:"0" max:"1" doc:"Correlation of the first and last rates."`
	Eta1     float64 `setting:"eta1" default:"0" min:"0" doc:"How fast the correlation of neighbours rises along the curve. eta1 + eta2 is at most −log(long_term)."`
	Eta2     float64 `setting:"eta2" default:"0" min:"0" doc:"Curvature of that rise, at most 3·eta1."`
}
