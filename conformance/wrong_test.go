package conformance_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/conformance"
)

// wrongPlugins lists each specimen with the check that is meant to catch it, and words that the message must have.
var wrongPlugins = []struct{ specimen, check, message string }{
	{"model/never serves", "handshake", "hello"},
	{"model/ends with an error", "exit", "exit status 3"},
	{"model/miscounts its drivers", "settings", "Loadings[0] has 2 entries, but needs 3"},
	{"model/takes a negative spot", "bad-settings", "spot=0 is neither refused nor served"},
	{"model/gives infinity", "finite", "Observe gives +Inf for numeraire"},
	{"model/writes to its inputs", "blocks", "Observe changes its inputs"},
	{"model/ignores the stride", "blocks", "Stride"},
	{"model/adds to its outputs", "finite", "left unwritten"},
	{"model/counts its calls", "determinism", "keep nothing between calls"},
	{"model/mixes paths", "block-size", "must not depend on the other paths"},
	{"model/crashes", "block-size", "exit status 1"},
	{"model/shares scratch memory", "concurrency", "cannot share scratch memory"},
	{"model/never recovers from a cancellation", "cancellation", "after a cancelled call"},
	{"model/ignores cancellations", "cancellation", "has to be killed"},
	{"model/takes the root of a negative number", "paths", "Diffusion gives NaN"},
	{"model/has no inverse", "coordinates", "each other's inverse"},
	{"model/has a wasted driver", "covariance", "has rank 1"},
	{"model/declares another drift", "structure", "than Separable and Periods declare: the drift of B"},
	{"model/is not as constant as declared", "structure", "than Loadings and Periods declare"},
	{"model/hides that it changes in time", "structure", "set TimeDependent"},
	{"model/has no bond prices", "observables", "NaN for bond(1)"},
	{"model/has a negative numeraire", "numeraire", "must be positive"},
	{"model/flips the drift", "martingales", "drift seems to have the wrong sign"},
	{"model/lacks the Itô term", "martingales", "lack its Itô term"},
	{"model/transposes the loadings", "martingales", "a row for each state"},
	{"model/loses a dividend", "martingales", "at time 1.3000"},
	{"model/forgets the chain rule", "adjoint", "derivative of S(0) to A"},
	{"model/ignores the seed", "adjoint", "is each seed applied"},
	{"model/flattens to another model", "flattening", "covariance of A and A"},

	{"sampler/refuses every model", "coverage", "--model"},
	{"sampler/assumes a separable drift", "models", "sampler_specimen_test.go"},
	{"sampler/ignores the grid", "steps", "follow the request's Grid"},
	{"sampler/flips the drift", "moments", "moves by -0.2"},
	{"sampler/transposes the loadings", "moments", "a row for each state"},
	{"sampler/forgets the root", "moments", "a step is √t·σ·z"},
	{"sampler/reuses its normals", "convergence", "its own normals"},
	{"sampler/rounds the start", "smoothness", "jumps by 0.001"},
	{"sampler/lacks the determinant", "stated-density", "determinant"},
	{"sampler/states a density without drift", "stated-density", "do not follow the stated density"},
	{"sampler/states two densities", "stated-density", "from Sample, but"},
	{"sampler/seeds only the last date", "adjoint", "SampleAdjoint gives 0 for the derivative of x at time 0.1667"},
	{"sampler/forgets the density's Vega", "tangents", "the log density along a change of Scale"},
	{"sampler/flips a gradient", "gradient", "x in From"},

	{"density/refuses every model", "coverage", "--model"},
	{"density/ignores the bounds", "bounds", "must be minus infinity"},
	{"density/lacks the constant", "mass", "is 1.5 at"},
	{"density/lacks the Jacobian", "mass", "Jacobian"},
	{"density/has no drift in natural coordinates", "mean", "falls like t^0.5"},
	{"density/is only nearly exact", "accuracy", "declares itself Exact"},
	{"density/boasts of its order", "accuracy", "falls like t^1.0, but Order 1 promises t^2"},
	{"density/is wrong for a shared start", "accuracy", "with SharedStart"},
	{"density/refines to the same", "refinement", "Order 0 after Order 0"},
	{"density/flips the drift", "backward-equation", "falls like t^0.5,"},
	{"density/takes the first start for all", "chapman-kolmogorov", "its own From"},
	{"density/explodes in the tails", "weights", "standard deviations out"},
	{"density/has a frozen gradient", "gradient", "x in From"},

	{"policy/says never with minus one", "decisions", "Stop is -1"},
	{"policy/keeps its rule in memory", "saved-rule", "must be in the bytes"},
	{"policy/trains at random", "training", "a second training"},
	{"policy/peeks", "look-ahead", "cannot know yet"},
	{"policy/ignores First", "later-start", "First + d"},
	{"policy/never exercises early", "trivial-rules", "waiting for the last date"},
	{"policy/is impatient", "put", "where 1% is allowed"},
	{"policy/ignores flows", "flows", "going on earns Flow"},
}

func TestWrongPluginsFailTheCheckMeantForThem(t *testing.T) {
	for _, wrong := range wrongPlugins {
		t.Run(wrong.specimen, func(t *testing.T) {
			t.Parallel()
			report := check(t, self(t), specimenOptions(wrong.specimen, conformance.Options{}))
			at := slices.IndexFunc(report.Failures(), func(r conformance.Result) bool { return r.Check == wrong.check })
			if at < 0 || report.Passed() {
				t.Fatalf("%s does not fail:\n%v", wrong.check, report)
			}
			if message := report.Failures()[at].Detail; !strings.Contains(message, wrong.message) {
				t.Errorf("the message lacks %q: %s", wrong.message, message)
			}
		})
	}
}

// sharedChecks are the same code for every role.
var sharedChecks = []string{
	"handshake", "exit", "models", "bad-settings", "finite", "blocks", "determinism", "block-size", "concurrency", "cancellation",
}

// Without their faults the specimens pass, so each fault is what is caught. They also meet every check there is.
func TestEveryCheckIsFailedByAWrongPlugin(t *testing.T) {
	for _, role := range []string{"model", "sampler", "density", "policy"} {
		t.Run(role, func(t *testing.T) {
			t.Parallel()
			for seed := range seeds(t) {
				report := check(t, self(t), specimenOptions(role, conformance.Options{Seed: seed}))
				if !report.Passed() {
					t.Fatalf("with seed %d:\n%v", seed, report)
				}
				for _, result := range report.Results {
					// The commutation condition is reported, and no model is wrong for lacking it.
					if !isCaught(role, result.Check) && result.Check != "commutation" {
						t.Errorf("no wrong %s fails %s", role, result.Check)
					}
				}
			}
		})
	}
}

func isCaught(role, check string) bool {
	for _, wrong := range wrongPlugins {
		if wrong.check == check && (slices.Contains(sharedChecks, check) || strings.HasPrefix(wrong.specimen, role)) {
			return true
		}
	}
	return false
}
