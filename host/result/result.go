// Package result holds what a valuation returns. The JSON form of [Report] is what `wentzel run --json`
// prints. Values are in currency, and derivatives are per unit of their input.
package result

import "encoding/json"

// Version is the version of the JSON form.
const Version = 1

// Report holds the results of a pipeline.
type Report struct {
	Version int `json:"version"`
	// Partial says that the run was interrupted: results may rest on fewer paths, or be missing.
	Partial bool `json:"partial,omitempty"`
	// Results has an entry for each scenario, method and product.
	Results []Result `json:"results"`
	// Totals has an entry for each scenario and method, if there are several products.
	Totals []Result `json:"totals,omitempty"`
	// Calibration is the record that a calibrated model carries.
	Calibration *Calibration `json:"calibration,omitempty"`
	Provenance  Provenance   `json:"provenance"`
}

// Estimate is a Monte Carlo figure with its standard error.
type Estimate struct {
	Value  float64 `json:"value"`
	Stderr float64 `json:"stderr"`
}

// Result is the valuation of one product by one method in one scenario.
type Result struct {
	Scenario string `json:"scenario"`
	Product  string `json:"product"`
	Method   string `json:"method"`
	// Setup says how the method was filled in, defaults included.
	Setup string `json:"setup"`
	Paths int    `json:"paths"`
	// Partial says that this result rests on fewer paths than were asked for.
	Partial bool `json:"partial,omitempty"`
	// BasisPoints says that this is a rate product of notional 1, usually quoted in basis points.
	BasisPoints bool     `json:"basis_points,omitempty"`
	Price       Estimate `json:"price"`
	// UpperBound is the dual bound of a callable product, whose Price is a lower bound.
	UpperBound *Estimate `json:"upper_bound,omitempty"`
	// DualityGap is UpperBound less Price, with its own, smaller error.
	DualityGap *Estimate `json:"duality_gap,omitempty"`
	// Bias is Price less the price by the next order or half the step, on common normals.
	Bias              *Estimate          `json:"bias,omitempty"`
	Weights           *Weights           `json:"weights,omitempty"`
	ImpliedVolatility *ImpliedVolatility `json:"implied_volatility,omitempty"`
	Exercise          []Exercise         `json:"exercise,omitempty"`
	Greeks            []Greek            `json:"greeks"`
	VarianceBound     *VarianceBound     `json:"variance_bound,omitempty"`
	// Convergence is the price after each doubling of the paths.
	Convergence []Snapshot `json:"convergence,omitempty"`
	Warnings    []string   `json:"warnings,omitempty"`
}

// Greek is a derivative of the price.
type Greek struct {
	// Greek is delta, gamma, vega or theta.
	Greek string `json:"greek"`
	// Wrt names the input; a Gamma has two.
	Wrt []string `json:"wrt"`
	Estimate
	// PerBasisPoint is the change for one basis point, given for Deltas to a curve's quotes.
	PerBasisPoint *Estimate `json:"per_bp,omitempty"`
	// Estimator names the estimator and, in brackets, how it was differentiated.
	Estimator string `json:"estimator"`
	// Note says why a fallback was used.
	Note string `json:"note,omitempty"`
}

// Weights describes the importance weights.
type Weights struct {
	// Mean estimates the density's mass, which should be one.
	Mean float64 `json:"mean"`
	// EffectiveFraction is the effective sample size (Σw)²/Σw², over the number of paths.
	EffectiveFraction float64 `json:"effective_fraction"`
	// Histogram is taken from the pilot paths.
	Histogram *Histogram `json:"histogram,omitempty"`
}

// Histogram counts values in equal bins from Low to High.
type Histogram struct {
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	Counts []int   `json:"counts"`
}

// ImpliedVolatility holds the volatilities that reproduce the price. One that does not exist is left out.
type ImpliedVolatility struct {
	Black  *Estimate `json:"black,omitempty"`
	Normal *Estimate `json:"normal,omitempty"`
}

// Exercise is the probability, in the model's measure, of exercise on one date.
type Exercise struct {
	Time        float64 `json:"time"`
	Probability float64 `json:"probability"`
}

// VarianceBound holds sample estimates of the terms of Kampen, Kolodko and Schoenmakers' bound on the second
// moment of the weighted-pathwise Delta, in working coordinates.
type VarianceBound struct {
	// Constants are M1 to M6.
	Constants [6]float64 `json:"constants"`
	// Bound is 2·M2²M3²M4² + 4·M1²M4²M5² + 4·M1²M3²M4²M6².
	Bound float64 `json:"bound"`
	// SecondMoment is the estimator's own, on the same paths.
	SecondMoment float64 `json:"second_moment"`
}

// Snapshot is the price after a number of paths.
type Snapshot struct {
	Paths int `json:"paths"`
	Estimate
}

// Provenance records what is needed to reproduce a report.
type Provenance struct {
	// Wentzel is the host's version.
	Wentzel  string `json:"wentzel"`
	Platform string `json:"platform"`
	// Kernels is the set of vector kernels: avx512, avx2 or go.
	Kernels string `json:"kernels"`
	Seed    uint64 `json:"seed"`
	// Pipeline is the pipeline with its overrides and includes resolved. Its paths of files are as written.
	Pipeline json.RawMessage `json:"pipeline"`
	// Files are the data files that were read.
	Files   []Artifact `json:"files,omitempty"`
	Plugins []Artifact `json:"plugins"`
}

// Artifact identifies a file by its contents.
type Artifact struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
}
