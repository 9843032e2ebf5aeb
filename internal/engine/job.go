// Package engine composes plugins into estimators and runs them.
//
// A [Job] values one scenario by one method. Its simulator chains the samplers and densities into weighted
// paths. Each block of paths is then valued, and a list of tasks writes raw columns, such as a gradient or a
// difference of bumped values. Every reported figure is a form: a sum of raw columns and of known amounts.
// The forms' moments go to a ledger, in the order of the blocks.
//
// With N today's numeraire, w a path's weight, u a product's deflated payoff and M its controls at the time
// it ends, the price is the mean of
//
//	N·w·(u − β·M − b) + K,   K = N·b + β·(the controls' prices today),
//
// and a Greek is a derivative of both terms. The code calls w·(u − β·M − b) the residual and K the known
// amount. β and b are fitted on pilot paths, which are not among those that price.
package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/pipeline"
	"github.com/wentzel-mc/wentzel/internal/product"
)

// Job is one scenario valued by one method.
type Job struct {
	Scenario *pipeline.Scenario
	Method   pipeline.Method

	plugins    *Plugins
	workers    int
	methodPath string
	warnings   []string

	book *product.Book
	// dates are the times at which anything is observed.
	dates     []float64
	positions []*position
	payoffs   *payoffs
	hedges    *hedges

	slots slots
	sim   *simulator
	// origin is today's market.
	origin *point

	// tasks and then lateTasks run on every pricing block. The others run on one block of the pilot.
	tasks, lateTasks    []task
	beforeFit, afterFit []task
	rawColumns          int
	weightColumn        int
	outputs             []output
	histogram           *result.Histogram
	tangents            *tangents
	dual                *dualBound
	blockSize           int

	// Greeks share what these hold.
	todays       map[float64]*watchlist
	points       map[string]*point
	directions   map[[2]*input]*direction
	revaluations map[revaluationKey]*revaluation
	ratios       map[ratioKey]*ratio
}

// task fills some of a block's raw columns.
type task func(ctx context.Context, b *block) error

// Plan prepares a job without pricing it. A fault of the input is returned as document.Problems.
func Plan(ctx context.Context, plugins *Plugins, scenario *pipeline.Scenario, method, workers int) (*Job, error) {
	j := &Job{
		Scenario: scenario, Method: scenario.Methods[method], plugins: plugins, workers: workers,
		methodPath: fmt.Sprintf("methods[%d]", method), warnings: slices.Clone(scenario.Warnings),
		todays: map[float64]*watchlist{}, points: map[string]*point{}, directions: map[[2]*input]*direction{},
		revaluations: map[revaluationKey]*revaluation{}, ratios: map[ratioKey]*ratio{},
	}
	for _, step := range []func(context.Context) error{j.planProducts, j.planPolicies, j.planMethod, j.planOrigin, j.planFigures, j.planDual} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	j.tasks = append(j.tasks, j.lateTasks...)
	j.blockSize = j.sim.blockSize(len(j.book.Readings)+j.rawColumns, j.paths() > defaultPaths && scenario.Simulation.TargetStderr == nil)
	return j, nil
}

// Warnings lists what is valid but may mislead.
func (j *Job) Warnings() []string {
	return slices.Concat(j.sim.model.info.Warnings, j.warnings)
}

func (j *Job) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(j.warnings, warning) {
		j.warnings = append(j.warnings, warning)
	}
}

// refuse returns a problem at a path of the scenario.
func (j *Job) refuse(path, format string, args ...any) error {
	var problems document.Problems
	problems.Add(j.Scenario.Root.Locate(path), path, format, args...)
	return problems
}

// isRefusal reports whether an error is the input's fault.
func isRefusal(err error) bool {
	var problems document.Problems
	return errors.As(err, &problems)
}

// Collect adds the input's faults in err to problems, and returns any other error.
func Collect(problems *document.Problems, err error) error {
	var found document.Problems
	if errors.As(err, &found) {
		*problems = append(*problems, found...)
		return nil
	}
	return err
}

// newColumns reserves raw columns, and returns the first.
func (j *Job) newColumns(count int) int {
	j.rawColumns += count
	return j.rawColumns - count
}

func (j *Job) sequence() draw.Sequence {
	switch simulation := j.Scenario.Simulation; {
	case simulation.Antithetic:
		return draw.Antithetic
	case simulation.Sequence == "pseudo":
		return draw.Pseudo
	}
	return draw.Sobol
}

const defaultPaths = 1 << 18

// paths returns the most paths to draw.
func (j *Job) paths() int {
	switch simulation := j.Scenario.Simulation; {
	case simulation.Paths != nil:
		return *simulation.Paths
	case simulation.TargetStderr != nil || simulation.TimeBudget != nil:
		return draw.MaxPaths
	}
	return defaultPaths
}

// The streams of random numbers. Each use has its own, so none depends on another.
const (
	pricingStream uint64 = iota
	pilotStream
	trainingStream
	biasStream
	vegaStream
	borrowedStream
	outerStream
	firstInnerStream
)
