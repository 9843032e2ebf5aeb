package lmm

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Record is what a calibration leaves in the model that it writes, for reports to show.
type Record struct {
	RMS         float64       `setting:"rms,required" min:"0" doc:"Root mean square of the residuals."`
	Worst       float64       `setting:"worst,required" min:"0" doc:"Largest size of a residual."`
	Fingerprint float64       `setting:"fingerprint,required" doc:"A sum over the model's numbers. If the model no longer gives it, results carry a warning."`
	Quotes      []RecordQuote `setting:"quotes,required" doc:"The quotes that were fitted."`
}

// RecordQuote is one quote of a [Record].
type RecordQuote struct {
	Expiry     float64         `setting:"expiry,required" doc:"Start of the swap, or of the caplet's period."`
	Length     float64         `setting:"length,required" doc:"Length of the swap, or of the caplet's period."`
	Caplet     bool            `setting:"caplet" doc:"Marks a caplet."`
	Strike     float64         `setting:"strike,required" doc:"The strike."`
	Coterminal bool            `setting:"coterminal" doc:"Marks a quote that was matched closely."`
	Kind       string          `setting:"kind,required" choices:"normal,black" doc:"The kind of the volatilities market, model and simulated."`
	Shift      float64         `setting:"shift" doc:"The shift of Black volatilities."`
	Market     float64         `setting:"market,required" doc:"The quoted volatility."`
	Model      float64         `setting:"model,required" doc:"The model's, by the closed form."`
	Residual   float64         `setting:"residual,required" doc:"Model less market, in normal volatility."`
	Simulated  *RecordEstimate `setting:"simulated" doc:"The model's, by Monte Carlo."`
}

// RecordEstimate is a Monte Carlo figure of a [Record].
type RecordEstimate struct {
	Value  float64 `setting:"value,required" doc:"The estimate."`
	Stderr float64 `setting:"stderr,required" doc:"Its standard error."`
}

// Fingerprint changes with whatever changes the price of a quote. It is a sum, not a hash, so that it can be
// compared within the rounding that differs between machines.
func (m *Model) Fingerprint() float64 {
	sum := m.StubDiscount
	for i, forward := range m.Forwards {
		reset := m.Dates[i]
		own := 10*forward + m.Shift + m.Dates[i+1]/100 + m.Variance(i, 0) + m.Variance(i, reset/2) +
			floats.Sum(m.Correlation[i])/float64(len(m.Forwards))
		// Unequal weights keep opposite moves of two rates from cancelling.
		sum += own * math.Sqrt(float64(i+1))
	}
	return sum
}

func (m *Model) checkRecord(record *Record) {
	const rounding = 1e-9
	if record != nil && math.Abs(m.Fingerprint()-record.Fingerprint) > rounding*math.Abs(record.Fingerprint) {
		m.notes = append(m.notes, "the model or its curve has changed since it was calibrated, so the recorded residuals "+
			"are not those of this model; calibrate again, or remove calibration")
	}
}
