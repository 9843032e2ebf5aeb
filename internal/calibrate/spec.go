// Package calibrate fits the volatility and correlation of the Libor market model to quoted caplets and
// swaptions, and writes the fitted model for pipelines to include.
package calibrate

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/lmm"
	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/sdk"
)

// file is a calibration file as users write it.
type file struct {
	Version int           `setting:"version,required" min:"1" max:"1" doc:"The version of this format."`
	Model   modelSettings `setting:"model,required" doc:"The model as in a pipeline. Its volatility and correlation are optional, and give the forms and the starting point."`
	Quotes  quoteSettings `setting:"quotes,required" doc:"The volatilities to fit."`
	Fit     fitSettings   `setting:"fit" doc:"What may move, and what counts as a fit."`
	Check   checkSettings `setting:"check" doc:"The Monte Carlo check of the closed form."`
	Output  string        `setting:"output" doc:"Where to write the fitted model, from this file's folder."`
}

type modelSettings struct {
	Plugin string `setting:"plugin,required" choices:"libor" doc:"The model to fit."`
	lmm.Settings
}

type fitSettings struct {
	Free       []string    `setting:"free" choices:"shape,scale,correlation" doc:"What may move. By default, all that the quotes can tell."`
	Coterminal *coterminal `setting:"coterminal" doc:"Swaptions to match closely."`
	Tolerance  float64     `setting:"tolerance" default:"0.0005" above:"0" unit:"rate" doc:"The fit fails if the RMS residual, in normal volatility, is larger."`
	Smoothing  *float64    `setting:"smoothing" min:"0" max:"1000" doc:"How strongly the scales are kept smooth along the curve. 1 if left out."`
}

type checkSettings struct {
	Paths int    `setting:"paths" default:"131072" min:"1024" max:"1073741824" doc:"Number of paths."`
	Seed  uint64 `setting:"seed" default:"1" doc:"Seed of the random numbers."`
}

type coterminal struct {
	End       float64 `setting:"end,required" above:"0" unit:"time" doc:"The final date of their swaps."`
	Tolerance float64 `setting:"tolerance" default:"0.00005" above:"0" unit:"rate" doc:"The fit fails if one of them is missed by more, in normal volatility, by the closed form or by Monte Carlo."`
}

// Spec is a checked calibration file, with its market data read.
type Spec struct {
	// Output is the absolute path that the fitted model is to be written to, or empty.
	Output string
	// Inputs are the files that were read.
	Inputs []string

	document     *document.Node
	model        lmm.Settings
	fit          fitSettings
	check        checkSettings
	term         *lmm.Term
	instruments  []*instrument
	filtered     int
	skipped      []Skipped
	fileWarnings []string
}

// Load reads a calibration file, with overrides written key.path=value. Faults are [document.Problems].
func Load(path string, overrides []string) (*Spec, error) {
	root, err := document.Load(path)
	if err != nil {
		return nil, err
	}
	for _, override := range overrides {
		key, value, err := document.ParseOverride(override)
		if err != nil {
			return nil, err
		}
		if root, err = root.Set(key, value); err != nil {
			return nil, err
		}
	}
	var f file
	if problems := settings.Decode(root, "", &f); len(problems) > 0 {
		return nil, problems
	}
	if f.Output != "" {
		f.Output = root.Get("output").FilePath()
	}
	spec := &Spec{Output: f.Output, Inputs: append(f.dataFiles(), path), document: root, model: f.Model.Settings, fit: f.Fit, check: f.Check}
	spec.Inputs = append(spec.Inputs, root.Includes()...)
	if err := spec.prepare(f.Quotes); err != nil {
		var problems document.Problems
		for _, fault := range faults("", err) {
			problems.Add(root.Locate(fault.Path), fault.Path, "%s", fault.Message)
		}
		return nil, problems
	}
	return spec, nil
}

func (s *Spec) prepare(quotes quoteSettings) (err error) {
	if s.term, err = lmm.NewTerm(s.model); err != nil {
		return under("model", err)
	}
	// An earlier fit may be the starting point, but its record is not this one's.
	s.model.Calibration, s.model.Curve = nil, s.term.Curve()
	if err := s.readQuotes(quotes); err != nil {
		return err
	}
	if err := errors.Join(s.markCoterminals(), s.chooseFree()); err != nil {
		return err
	}
	s.chooseStart()
	model, err := s.term.Model(s.model)
	if err != nil {
		return under("model", err)
	}
	values, _ := stdDevs(model, slices.Repeat([]float64{1}, len(model.Forwards)), s.instruments)
	if q := slices.Index(values, 0); q >= 0 {
		return sdk.Invalid("model.volatility", "gives %s no volatility to start from; give a positive one, or leave it out", s.instruments[q].label())
	}
	return nil
}

func (s *Spec) markCoterminals() error {
	if s.fit.Coterminal == nil {
		return nil
	}
	end, found := s.fit.Coterminal.End, false
	for _, in := range s.instruments {
		in.Coterminal = !in.Caplet && math.Abs(in.Expiry+in.Length-end) <= lmm.DateTolerance
		found = found || in.Coterminal
	}
	if !found {
		return sdk.Invalid("fit.coterminal.end", "no swaption that is fitted ends at %g years; give the expiry plus the length of one that is", end)
	}
	return nil
}

func (s *Spec) chooseFree() error {
	fixedBecause := s.correlationFixedBecause()
	if s.fit.Free == nil {
		s.fit.Free = []string{freeShape, freeScale}
		if fixedBecause == "" {
			s.fit.Free = append(s.fit.Free, freeCorrelation)
		}
	}
	scaled := slices.Contains(s.fit.Free, freeScale)
	switch v := s.model.Volatility; {
	case len(s.fit.Free) == 0:
		return sdk.Invalid("fit.free", "is empty; list at least one of shape, scale and correlation")
	case fixedBecause != "" && slices.Contains(s.fit.Free, freeCorrelation):
		return sdk.Invalid("fit.free", "the correlation cannot be fitted, as %s; take it off the list", fixedBecause)
	case s.fit.Smoothing != nil && !scaled:
		return sdk.Invalid("fit.smoothing", "has no effect unless scale is free; remove it")
	case v == nil && !scaled && !slices.Contains(s.fit.Free, freeShape):
		return sdk.Invalid("model.volatility", "is missing, and is not fitted; give it, or add shape or scale to fit.free")
	case v != nil && scaled && slices.ContainsFunc(v.Add, func(add float64) bool { return add != 0 }):
		return sdk.Invalid("model.volatility.add", "cannot be used while scale is fitted; remove it")
	case s.model.Correlation == nil && !s.oneFactor() && !slices.Contains(s.fit.Free, freeCorrelation):
		return sdk.Invalid("model.correlation", "is missing, and is not fitted; give one, such as {long_term: 0.5}")
	}
	return nil
}

func (s *Spec) oneFactor() bool {
	return len(s.term.Forwards) == 1 || s.model.Factors != nil && *s.model.Factors == 1
}

// correlationFixedBecause says why the quotes cannot move the correlation, or is empty if they can.
func (s *Spec) correlationFixedBecause() string {
	switch c := s.model.Correlation; {
	case s.oneFactor():
		return "the model has one factor"
	case c != nil && (c.Rows != nil || c.Matrix != nil):
		return "it is given as a matrix"
	case !slices.ContainsFunc(s.instruments, func(in *instrument) bool { return len(in.weights) > 1 }):
		return "no quote depends on more than one rate"
	}
	return ""
}

// chooseStart supplies the forms that the file leaves out: a gentle hump at the level of the quotes.
func (s *Spec) chooseStart() {
	if s.model.Volatility == nil {
		level := 0.0
		for _, in := range s.instruments {
			level += in.target / math.Sqrt(in.years) / float64(len(s.instruments))
		}
		s.model.Volatility = &lmm.Volatility{ABCD: &lmm.ABCD{A: 0.1 * level, B: 0.3 * level, C: 0.5, D: 0.8 * level}}
	}
	if s.model.Correlation == nil && !s.oneFactor() {
		s.model.Correlation = &lmm.Correlation{Decay: new(0.15), LongTerm: new(0.4)}
	}
}

func (s *Spec) smoothing() float64 {
	if s.fit.Smoothing == nil {
		return 1
	}
	return *s.fit.Smoothing
}

func (f *file) dataFiles() []string {
	var files []string
	if f.Model.Curve != nil {
		files = append(files, f.Model.Curve.File)
	}
	for _, source := range f.Quotes.Files {
		files = append(files, source.File)
	}
	return files
}

// under moves the faults in an error below a path.
func under(path string, err error) error {
	var moved []error
	for _, fault := range faults(path, err) {
		moved = append(moved, fault)
	}
	return errors.Join(moved...)
}

// faults lists the errors joined in one, with their paths below a prefix.
func faults(prefix string, err error) []*sdk.SettingError {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var all []*sdk.SettingError
		for _, part := range joined.Unwrap() {
			all = append(all, faults(prefix, part)...)
		}
		return all
	}
	if fault, ok := errors.AsType[*sdk.SettingError](err); ok {
		return []*sdk.SettingError{{Path: document.Join(prefix, fault.Path), Message: fault.Message}}
	}
	return []*sdk.SettingError{{Path: prefix, Message: fmt.Sprint(err)}}
}
