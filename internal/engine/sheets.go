package engine

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/draw"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/ledger"
)

// figures holds the forms that make up a result.
type figures struct {
	price  form
	bias   *form
	greeks []greekForm
}

type greekForm struct {
	label result.Greek
	form
}

// planFigures decides what to compute on each block.
func (j *Job) planFigures(ctx context.Context) error {
	for _, p := range j.positions {
		p.residualColumn, p.exerciseColumn = j.newColumns(1), j.newColumns(len(p.Exercises))
		p.price.addColumn(p.residualColumn, j.origin.numeraire)
		p.price.addCrossing(p, j.origin.numeraire)
		p.price.addKnown(p, []term{{j.origin, 1}})
	}
	if j.sim.weighted() {
		j.weightColumn = j.newColumns(2)
	}
	j.tasks = append(j.tasks, j.recordBase)
	for _, plan := range []func(context.Context) error{j.planGreeks, j.planBias, j.planVarianceBound} {
		if err := plan(ctx); err != nil {
			return err
		}
	}
	return nil
}

// recordBase writes the residuals, the weights, and the weight that exercises on each date.
func (j *Job) recordBase(_ context.Context, b *block) error {
	v := b.base
	if j.sim.weighted() {
		b.raw[j.weightColumn] = v.weight
		kernel.Mul(b.newRaw(j.weightColumn+1), v.weight, v.weight)
	}
	for i, p := range j.positions {
		b.raw[p.residualColumn] = v.residual[i]
		for k := range p.Exercises {
			exercised := b.newRaw(p.exerciseColumn + k)
			kernel.Affine(exercised, 0, v.weight, float64(k))
			kernel.Equal(exercised, exercised, v.stops[i])
			kernel.Mul(exercised, exercised, v.weight)
		}
	}
	return nil
}

// entry lists the outputs, and returns the job's page of the ledger.
func (j *Job) entry() *ledger.Entry {
	entry := &ledger.Entry{Normalise: j.normalises()}
	if target := j.Scenario.Simulation.TargetStderr; target != nil {
		entry.Target = *target
	}
	if j.sim.weighted() {
		entry.Weights = &[2]int{j.addRawOutput("the weight", j.weightColumn), j.addRawOutput("the squared weight", j.weightColumn+1)}
	}
	for _, p := range j.positions {
		sheet := j.sheet(p.Name, &p.figures)
		sheet.Strip, sheet.Result.BasisPoints = p.Strip, p.BasisPoints
		sheet.Result.Warnings, sheet.Result.VarianceBound = slices.Concat(j.Warnings(), p.warnings), p.varianceBound
		for k, t := range p.ExerciseTimes() {
			sheet.Result.Exercise = append(sheet.Result.Exercise, result.Exercise{Time: t})
			sheet.Exercise = append(sheet.Exercise, j.addRawOutput("the weight", p.exerciseColumn+k))
		}
		if j.dual != nil && p.Callable() {
			sheet.Gap = new(entry.Dual.Columns)
			entry.Dual.Columns++
		}
		entry.Sheets = append(entry.Sheets, sheet)
	}
	if len(j.positions) > 1 {
		total := j.sheet("total", j.total())
		total.Total = true
		total.Result.BasisPoints = !slices.ContainsFunc(j.positions, func(p *position) bool { return !p.BasisPoints })
		entry.Sheets = append(entry.Sheets, total)
	}
	entry.Main = ledger.Series{Sequence: j.sequence(), Paths: j.paths(), BlockSize: j.blockSize, Columns: len(j.outputs)}
	if j.dual != nil {
		entry.Dual.Sequence, entry.Dual.Paths, entry.Dual.BlockSize = draw.Pseudo, j.dual.outer, outerBlockSize
	}
	return entry
}

func (j *Job) addRawOutput(name string, column int) int {
	return j.addOutput(name, form{columns: []columnTerm{{column, 1}}}).Column
}

func (j *Job) sheet(name string, f *figures) ledger.Sheet {
	sheet := ledger.Sheet{
		Result: result.Result{Scenario: j.Scenario.Name, Product: name, Method: j.Method.Name, Setup: j.Setup()},
		Price:  j.addOutput("the price of "+name, f.price),
	}
	if j.sim.weighted() {
		sheet.Result.Weights = &result.Weights{Histogram: j.histogram}
	}
	if f.bias != nil {
		sheet.Bias = new(j.addOutput("the bias of "+name, *f.bias))
	}
	for _, greek := range f.greeks {
		sheet.Result.Greeks = append(sheet.Result.Greeks, greek.label)
		title := fmt.Sprintf("the %s of %s to %s", greek.label.Greek, name, strings.Join(greek.label.Wrt, " and "))
		sheet.Greeks = append(sheet.Greeks, j.addOutput(title, greek.form))
	}
	return sheet
}

// total sums the products' figures path by path, so that its errors count their correlation.
func (j *Job) total() *figures {
	first := j.positions[0]
	total := &figures{greeks: make([]greekForm, len(first.greeks))}
	if first.bias != nil {
		total.bias = &form{}
	}
	for _, p := range j.positions {
		total.price.add(p.price)
		if p.bias != nil {
			total.bias.add(*p.bias)
		}
	}
	for g := range total.greeks {
		sum := &total.greeks[g]
		var estimators []string
		for _, p := range j.positions {
			sum.add(p.greeks[g].form)
			if estimator := p.greeks[g].label.Estimator; !slices.Contains(estimators, estimator) {
				estimators = append(estimators, estimator)
			}
		}
		sum.label = first.greeks[g].label
		sum.label.Estimator, sum.label.Note = strings.Join(estimators, " + "), ""
	}
	return total
}
