package result

// Calibration records how well a model fitted its quotes. Volatilities are decimals.
type Calibration struct {
	// RMS is the root mean square of the residuals, and Worst is their largest size.
	RMS   float64 `json:"rms"`
	Worst float64 `json:"worst"`
	// Failure says why the fit was not accepted. It is empty if it was.
	Failure string        `json:"failure,omitempty"`
	Quotes  []FittedQuote `json:"quotes"`
}

// FittedQuote compares a quoted swaption or caplet with the model.
type FittedQuote struct {
	Expiry float64 `json:"expiry"`
	// Length is that of the swap, or of the caplet's period.
	Length float64 `json:"length"`
	Caplet bool    `json:"caplet,omitempty"`
	Strike float64 `json:"strike"`
	// Coterminal marks a quote that was matched closely.
	Coterminal bool `json:"coterminal,omitempty"`
	// Kind says whether Market, Model and Simulated are normal or black volatilities.
	Kind string `json:"kind"`
	// Shift is that of shifted Black volatilities.
	Shift  float64 `json:"shift,omitempty"`
	Market float64 `json:"market"`
	// Model comes from the closed form that the fit used.
	Model float64 `json:"model"`
	// Residual is Model less Market, in normal volatility whatever the kind.
	Residual float64 `json:"residual"`
	// Simulated is the model's volatility by Monte Carlo, if that was found.
	Simulated *Estimate `json:"simulated,omitempty"`
}
