package conformance_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/wentzel-mc/wentzel/conformance"
	"github.com/wentzel-mc/wentzel/plugins"
)

func TestFaultyOptionsAreErrorsAndNoVerdict(t *testing.T) {
	for _, c := range []struct {
		plugin  string
		options conformance.Options
		message string
	}{
		{"lognormel", conformance.Options{}, `did you mean`},
		{"./nothing", conformance.Options{}, "build it"},
		{"libor", conformance.Options{}, "give first_reset, accrual, with --set"},
		{"libor", conformance.Options{Settings: "{first_reset: 1, accrual: 0.5, forwards: 0.03}"}, "give settings that the model accepts"},
		{"wkb", conformance.Options{Settings: "\norder: 7"}, "settings:2:8"},
		{"wkb", conformance.Options{Overrides: []string{"ordre=1"}}, "ordre"},
		{"wkb", conformance.Options{Role: "policy"}, "it has density"},
		{"wkb", conformance.Options{Model: "spots: 100"}, "plugin is missing"},
		{"wkb", conformance.Options{Model: "plugin: bermudan"}, "bermudan is no model"},
		{"bermudan", conformance.Options{Model: "plugin: libor"}, "only in checking a sampler or a density"},
		{"wkb", conformance.Options{CallTimeout: -time.Second}, "negative"},
	} {
		c.options.Builtins = plugins.Names()
		if report, err := conformance.Check(t.Context(), c.plugin, c.options); report != nil || !strings.Contains(fmt.Sprint(err), c.message) {
			t.Errorf("%s with %+v: got %v, want an error with %q", c.plugin, c.options, err, c.message)
		}
	}
}

func TestEachRoleTakesItsOwnSettings(t *testing.T) {
	// One training path cannot teach a rule, so the failure shows that the policy got its setting.
	report := check(t, self(t), specimenOptions("two", conformance.Options{Settings: "spot: 7", Overrides: []string{"paths=1"}}))
	failures := report.Failures()
	if len(failures) == 0 || slices.ContainsFunc(failures, func(r conformance.Result) bool { return r.Role != "policy" }) {
		t.Errorf("only the policy should fail:\n%v", report)
	}
}

func TestARoleThatIsLeftOutIsListed(t *testing.T) {
	report := check(t, self(t), specimenOptions("two", conformance.Options{Role: "model"}))
	if !report.Passed() || !strings.Contains(report.String(), "only the role model was asked for") {
		t.Errorf("got:\n%v", report)
	}
}

func TestAnEndedContextGivesNoReport(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	report, err := conformance.Check(ctx, self(t), specimenOptions("model/ignores cancellations", conformance.Options{}))
	if report != nil || !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v and %v", report, err)
	}
}

// recorder is a test that only remembers what it was failed with.
type recorder struct {
	testing.TB
	failure string
}

func (r *recorder) Errorf(format string, args ...any) { r.failure = fmt.Sprintf(format, args...) }

func TestTestFailsWithTheReport(t *testing.T) {
	r := &recorder{TB: t}
	conformance.Test(r, self(t), specimenOptions("model/lacks the Itô term", conformance.Options{}))
	if !strings.Contains(r.failure, "FAIL  martingales") {
		t.Errorf("got %q", r.failure)
	}
}

func TestReportGroupsTheCasesOfACheck(t *testing.T) {
	result := func(check, name string, status conformance.Status, detail string) conformance.Result {
		return conformance.Result{Role: "density", Check: check, Case: name, Status: status, Detail: detail}
	}
	report := conformance.Report{Plugin: "mine", Results: []conformance.Result{
		result("mass", "a", conformance.Failed, "too light"), result("bounds", "a", conformance.Skipped, "none"),
		result("mass", "b", conformance.Failed, "too heavy"), result("bounds", "b", conformance.Passed, ""),
		result("mass", "c", conformance.Passed, ""), result("bounds", "c", conformance.Skipped, "none"),
	}}
	const want = `density
  FAIL  mass                a: too light
                            It also fails on: b.
  ok    mass                c
  ok    bounds              b
  skip  bounds              a, c: none

mine FAILS: 2 passed, 2 failed, 2 skipped
`
	if got := report.String(); got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}
