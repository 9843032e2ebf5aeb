package main

import "math"

const negligible = 1e-17

// logScaledBessel returns log I_ν(z) − z, for ν > −1 and z > 0.
func logScaledBessel(nu, z float64) float64 {
	if z > 25+nu*nu {
		return math.Log(hankelSum(nu, z) / math.Sqrt(2*math.Pi*z))
	}
	// The terms (z/2)^(2k+ν) / (k! Γ(k+ν+1)) are summed outward from the largest, so that none overflows.
	peak, quarter, sum := max(0, math.Floor((math.Hypot(nu, z)-nu)/2)), z*z/4, 1.0
	for k, term := peak+1, 1.0; term > negligible; k++ {
		term *= quarter / (k * (k + nu))
		sum += term
	}
	for k, term := peak, 1.0; k > 0 && term > negligible; k-- {
		term *= k * (k + nu) / quarter
		sum += term
	}
	logFactorial, _ := math.Lgamma(peak + 1)
	logGamma, _ := math.Lgamma(peak + nu + 1)
	return (2*peak+nu)*math.Log(z/2) - logFactorial - logGamma + math.Log(sum) - z
}

// hankelSum is the expansion of I_ν(z)·exp(−z)·√(2πz) in 1/z.
func hankelSum(nu, z float64) float64 {
	sum := 1.0
	for k, term := 1.0, 1.0; math.Abs(term) > negligible; k++ {
		term *= ((2*k-1)*(2*k-1) - 4*nu*nu) / (8 * k * z)
		sum += term
	}
	return sum
}
