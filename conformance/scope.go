package conformance

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/remote"
)

// scope runs the checks of one role on one case.
type scope struct {
	*checker
	role, name string
	settings   *roleSettings
}

func (s scope) on(name string) scope {
	s.name = name
	return s
}

// mathematics names, for each role, the checks that tie its numbers to something known.
var mathematics = map[string][]string{
	"model":   {"covariance"},
	"sampler": {"moments", "convergence"},
	"density": {"accuracy", "backward-equation"},
	"policy":  {"put"},
}

func (s scope) checkRole(ctx context.Context, models []*process) {
	first := len(s.report.Results)
	switch s.role {
	case "model":
		s.checkModel(ctx)
	case "sampler":
		s.checkOnModels(ctx, models, newSamplerCase)
	case "density":
		s.checkOnModels(ctx, models, newDensityCase)
	default:
		s.checkPolicy(ctx)
	}
	conclusive := func(r Result) bool {
		return r.Status == Failed || r.Status == Passed && slices.Contains(mathematics[s.role], r.Check)
	}
	if slices.ContainsFunc(s.report.Results[first:], conclusive) {
		return
	}
	remedy := "see the reasons above"
	if s.role == "sampler" || s.role == "density" {
		remedy = "give a model that it serves, with --model or Options.Model"
	}
	s.record("coverage", fmt.Errorf("none of the %s's mathematics could be checked; %s", s.role, remedy))
}

// check runs one check and records its outcome, unless the plugin has already proved too broken to go on.
func (s scope) check(ctx context.Context, name string, run func(context.Context) error) Status {
	if s.halted != "" || ctx.Err() != nil {
		return s.record(name, skipped("%s", s.halted))
	}
	restarts := s.plugin.Restarts() + s.twin.Restarts()
	err := run(ctx)
	if s.plugin.Restarts()+s.twin.Restarts() > restarts {
		s.halted = "the plugin had to be restarted"
		if statusOf(err) != Failed {
			err = errors.New("the plugin's process ended or hung during this check, and had to be restarted")
		}
	}
	return s.record(name, err)
}

func (s scope) record(check string, err error) Status {
	result := Result{Role: s.role, Check: check, Case: s.name, Status: statusOf(err)}
	if err != nil {
		result.Detail = err.Error()
	}
	s.report.Results = append(s.report.Results, result)
	return result.Status
}

// verdict ends a check without failing it. Any other error fails the check, and nil passes it.
type verdict struct {
	status Status
	detail string
}

func (v verdict) Error() string { return v.detail }

func passed(format string, args ...any) error  { return verdict{Passed, fmt.Sprintf(format, args...)} }
func skipped(format string, args ...any) error { return verdict{Skipped, fmt.Sprintf(format, args...)} }
func noted(format string, args ...any) error   { return verdict{Noted, fmt.Sprintf(format, args...)} }

func statusOf(err error) Status {
	if v, ok := errors.AsType[verdict](err); ok {
		return v.status
	}
	if err != nil {
		return Failed
	}
	return Passed
}

func isRefusal(err error) bool {
	_, ok := errors.AsType[*remote.Refusal](err)
	return ok
}

// skipRefusal turns the error of building an instance into a skip, if the plugin declined in good order.
func skipRefusal(err error, what string) error {
	if refusal, ok := errors.AsType[*remote.Refusal](err); ok {
		var reasons []string
		for _, reason := range refusal.Settings {
			reasons = append(reasons, reason.Error())
		}
		return skipped("it refuses %s: %s", what, strings.Join(reasons, "; "))
	}
	return err
}
