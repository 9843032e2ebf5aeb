package main

import (
	"math"
	"testing"
)

func TestBesselAgreesWithElementaryForm(t *testing.T) {
	for _, z := range []float64{0.1, 1, 10, 27, 28, 500, 1e6} {
		// I_{3/2}(z) = √(2/πz)·(cosh z − sinh(z)/z)
		want := math.Log((1+math.Exp(-2*z))+math.Expm1(-2*z)/z) - math.Log(2*math.Pi*z)/2
		if got := logScaledBessel(1.5, z); math.Abs(got-want) > 1e-12 {
			t.Errorf("at %g: got %.15g, want %.15g", z, got, want)
		}
	}
}

func TestBesselKeepsItsRecurrence(t *testing.T) {
	for _, nu := range []float64{0.2, 3.7, 40} {
		for _, z := range []float64{0.01, 5, 30, 45, 1600, 1e5} {
			// I_{ν−1}(z) = I_{ν+1}(z) + (2ν/z)·I_ν(z)
			ratio := func(order float64) float64 { return math.Exp(logScaledBessel(order, z) - logScaledBessel(nu-1, z)) }
			if sum := ratio(nu+1) + 2*nu/z*ratio(nu); !(math.Abs(sum-1) < 1e-10) {
				t.Errorf("order %g at %g: the two sides have the ratio %.15g", nu, z, sum)
			}
		}
	}
}
