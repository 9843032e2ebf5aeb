package lmm

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"pgregory.net/rapid"

	"github.com/wentzel-mc/wentzel/internal/testseed"
)

func TestMain(m *testing.M) { testseed.Main(m) }

// build returns a model of half-yearly rates from time 2.
func build(t rapid.TB, rates int, change func(*Settings)) *Model {
	t.Helper()
	s := Settings{
		FirstReset: 2, Accrual: []float64{0.5}, Rates: &rates, Forwards: []float64{0.03},
		Volatility: &Volatility{Flat: []float64{0.2}}, Correlation: &Correlation{LongTerm: new(0.3)},
	}
	change(&s)
	model, err := New(s)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return model
}

func near(t rapid.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestHumpsKeepEachCapletsVariance(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func(name string, high float64) float64 { return rapid.Float64Range(0, high).Draw(t, name) }
		a, b, c, d, scale := draw("a", 0.3), draw("b", 0.3), draw("c", 3), draw("d", 0.3), draw("scale", 2)
		factors := rapid.IntRange(1, 8).Draw(t, "factors")
		model := build(t, 8, func(s *Settings) {
			s.Volatility, s.Factors = &Volatility{ABCD: &ABCD{a, b, c, d}, Scale: []float64{scale}}, &factors
		})
		covariance := model.Covariance(0, 8, 0, 9)
		for i, reset := range model.Dates[:8] {
			want := quad.Fixed(func(τ float64) float64 { return math.Pow(scale*((a+b*τ)*math.Exp(-c*τ)+d), 2) }, 0, reset, 60, nil, 0)
			near(t, "the variance", model.Variance(i, 0), want, 1e-10)
			near(t, "the covariance's diagonal", covariance[i][i], want, 1e-10)
		}
	})
}

func TestStepsAndFadingAgainstSumsByHand(t *testing.T) {
	steps := &Steps{From: []float64{0, 0.75}, Values: []float64{0.3, 0.1}}
	// Rates 0 and 2 reset at 2 and 3, and are perfectly correlated.
	for name, c := range map[string]struct {
		volatility           Volatility
		inArrears            bool
		variance, covariance float64
	}{
		"calendar":   {Volatility{CalendarTime: steps}, false, 0.75*0.09 + 2.25*0.01, 0.75*0.09 + 1.25*0.01},
		"to reset":   {Volatility{TimeToReset: steps}, false, 0.75*0.09 + 2.25*0.01, 0.75*0.03 + 1.25*0.01},
		"added":      {Volatility{CalendarTime: steps, Scale: []float64{2}, Add: []float64{0.1}}, false, 0.75*0.49 + 2.25*0.09, 0.75*0.49 + 1.25*0.09},
		"in arrears": {Volatility{Flat: []float64{0.2}}, true, 0.04 * (3 + 0.5/3), 0.04 * (2 + 0.5/math.Sqrt(3))},
	} {
		model := build(t, 3, func(s *Settings) {
			s.Volatility, s.InArrears, s.Correlation = &c.volatility, c.inArrears, &Correlation{Uniform: new(1.0)}
		})
		near(t, name+": the variance", model.Variance(2, 0), c.variance, 1e-14)
		near(t, name+": the covariance", model.Covariance(0, 3, 0, 9)[0][2], c.covariance, 1e-14)
	}
}

func TestCorrelationForms(t *testing.T) {
	with := func(c Correlation) [][]float64 {
		return build(t, 19, func(s *Settings) { s.Correlation = &c }).Correlation
	}
	near(t, "geometric", with(Correlation{LongTerm: new(0.3)})[2][7], math.Pow(0.3, 5.0/18), 1e-13)
	near(t, "exponential", with(Correlation{LongTerm: new(0.3), Decay: new(0.4)})[2][7], 0.3+0.7/math.E, 1e-13)
	near(t, "Schoenmakers-Coffey without etas", with(Correlation{SchoenmakersCoffey: &SchoenmakersCoffey{LongTerm: 0.3}})[2][7], math.Pow(0.3, 5.0/18), 1e-13)

	rho := with(Correlation{SchoenmakersCoffey: &SchoenmakersCoffey{LongTerm: 0.3, Eta1: 0.6, Eta2: 0.4}})
	near(t, "the corner", rho[0][18], 0.3, 1e-13)
	for i := 1; i < 18; i++ {
		// The form is c_i/c_j, with neighbours ever closer.
		near(t, "the product through a rate between", rho[0][i]*rho[i][18], 0.3, 1e-13)
		if rho[i][i+1] < rho[i-1][i] {
			t.Errorf("the correlation of neighbours falls at %d", i)
		}
	}
}

func TestMoreFactorsComeCloser(t *testing.T) {
	full := slices.Concat(build(t, 10, func(*Settings) {}).Correlation...)
	previous := math.Inf(1)
	for factors := 1; factors <= 10; factors++ {
		model := build(t, 10, func(s *Settings) { s.Factors = &factors })
		distance := floats.Distance(slices.Concat(model.Correlation...), full, 2)
		if len(model.Loadings[0]) != factors || !(distance < previous) {
			t.Errorf("%d factors: %d drivers, at a distance of %v after %v", factors, len(model.Loadings[0]), distance, previous)
		}
		previous = distance
	}
}

func TestPerfectCorrelationIsOneFactor(t *testing.T) {
	for _, c := range []Correlation{{Uniform: new(1.0)}, {LongTerm: new(1.0)}, {Decay: new(0.0)}} {
		for _, row := range build(t, 12, func(s *Settings) { s.Correlation = &c }).Loadings {
			if !slices.Equal(row, []float64{1}) {
				t.Fatalf("%+v gives the loadings %v", c, row)
			}
		}
	}
}

// The matrix is Higham's example, with his solution to four places.
func TestRepairFindsTheNearestCorrelation(t *testing.T) {
	rho := build(t, 3, func(s *Settings) {
		s.Correlation = &Correlation{Matrix: [][]float64{{1, 1, 0}, {1, 1, 1}, {0, 1, 1}}, Repair: true}
	}).Correlation
	near(t, "the neighbours' correlation", rho[0][1], 0.7607, 5e-5)
	near(t, "the corner", rho[0][2], 0.1573, 5e-5)

	valid := build(t, 2, func(s *Settings) { s.Correlation = &Correlation{Matrix: [][]float64{{1, 0.4}, {0.4, 1}}, Repair: true} })
	if valid.Cautions() != nil {
		t.Errorf("a valid matrix was repaired: %v", valid.Cautions())
	}
}

func TestMonthsAddUpToYears(t *testing.T) {
	model := build(t, 120, func(s *Settings) { s.Accrual, s.Factors, s.Correlation = []float64{1.0 / 12}, new(1), nil })
	leg, err := model.Leg(2, 12, 3)
	if want := (Leg{0, 36, 72, 108, 120}); err != nil || !slices.Equal(leg, want) {
		t.Errorf("got %v, %v, want %v", leg, err, want)
	}
	near(t, "the last date", model.Dates[120], 12, 0)
}

func TestFingerprintSeesSmallChanges(t *testing.T) {
	record := &Record{Fingerprint: build(t, 19, func(*Settings) {}).Fingerprint()}
	for name, change := range map[string]func(*Settings){
		"nothing":     func(*Settings) {},
		"forwards":    func(s *Settings) { s.Forwards = []float64{0.03001} },
		"volatility":  func(s *Settings) { s.Volatility.Flat = []float64{0.20001} },
		"correlation": func(s *Settings) { s.Correlation.LongTerm = new(0.3001) },
		"shift":       func(s *Settings) { s.Shift = 1e-5 },
		"in arrears":  func(s *Settings) { s.InArrears = true },
	} {
		cautions := build(t, 19, func(s *Settings) { s.Calibration = record; change(s) }).Cautions()
		if (cautions == nil) != (name == "nothing") {
			t.Errorf("a change of %s gives the cautions %q", name, cautions)
		}
	}
}
