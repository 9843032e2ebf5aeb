// Package host values pipelines. It is what the wentzel command runs, for use in a Go program.
//
// Plugins are processes. To serve the built-in ones from your own executable, call plugins.Serve first in
// main, and pass plugins.Names() as [Options.Builtins]. Others are found as the command finds them.
package host

import (
	"context"
	"errors"
	"path/filepath"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/ledger"
	"github.com/wentzel-mc/wentzel/internal/pipeline"
)

// Pipeline is a pipeline file with its overrides. It can be run many times, also concurrently.
type Pipeline struct {
	spec *pipeline.Pipeline
	dir  string
}

// Options say how to run a pipeline. None of them changes a result.
type Options struct {
	// Workers is the number of blocks of paths computed at once: one for each core if left out.
	Workers int
	// Builtins names the plugins that the running executable serves.
	Builtins []string
	// Logger takes what plugins print, and news of restarts.
	Logger hclog.Logger
	// Progress is called after each block, one call at a time.
	Progress func(Progress)
	// CallTimeout is how long a call may take before its plugin counts as hung: five minutes if left out.
	CallTimeout time.Duration
	// Checkpoint names a file in which the sums are saved as the run goes. A run resumes from it if it exists.
	Checkpoint string
	// OmitChecksums leaves the plugins' checksums out of the provenance, which spares reading their executables.
	// Checkpoints and shards always have them.
	OmitChecksums bool
	// Outputs names the files that the caller means to write. A pipeline that reads one of them is refused.
	Outputs []string
}

// Progress says how far a run is. A job is one scenario by one method.
type Progress struct {
	Scenario, Method string
	// Stage is training, pricing or upper bound.
	Stage string
	// Job counts from 0.
	Job, Jobs int
	// Total is the number of paths of the stage, or 0 if that is not known.
	Paths, Total int
}

// Plan says how one scenario would be valued by one method.
type Plan struct {
	Scenario string   `json:"scenario"`
	Method   string   `json:"method"`
	Setup    string   `json:"setup"`
	Warnings []string `json:"warnings,omitempty"`
}

// Load reads a pipeline file, and applies overrides written key.path=value. It fails only if the file is not
// YAML or JSON. All other faults need the plugins, and are reported together by Validate or Run.
func Load(path string, overrides ...string) (*Pipeline, error) {
	root, err := document.Load(path)
	return newPipeline(root, path, overrides, err)
}

// Parse is [Load] for a file that is already in memory. Relative paths start from the folder of name.
func Parse(name string, data []byte, overrides ...string) (*Pipeline, error) {
	root, err := document.Parse(name, data, filepath.Dir(name))
	return newPipeline(root, name, overrides, err)
}

func newPipeline(root *document.Node, path string, overrides []string, err error) (*Pipeline, error) {
	if err != nil {
		return nil, public(err)
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	return &Pipeline{spec: pipeline.Read(root, overrides), dir: dir}, nil
}

// Validate checks the pipeline with its plugins, and says how it would be valued. Faults of the input are
// returned as an [*InputError].
func (p *Pipeline) Validate(ctx context.Context, options Options) ([]Plan, error) {
	options.OmitChecksums = true
	s, err := p.open(ctx, options)
	if err != nil {
		return nil, public(err)
	}
	return s.plans, s.close()
}

// Run values the pipeline. If it fails after it has begun, or ctx ends, it returns the error together with the
// results so far, marked as partial.
func (p *Pipeline) Run(ctx context.Context, options Options) (*result.Report, error) {
	options.OmitChecksums = options.OmitChecksums && options.Checkpoint == ""
	book, err := p.compute(ctx, options, ledger.Whole)
	if book == nil && ctx.Err() != nil {
		return &result.Report{Version: result.Version, Partial: true, Results: []result.Result{}}, ctx.Err()
	}
	if book == nil {
		return nil, public(err)
	}
	report, failure := book.Report()
	if err == nil {
		err = failure
	}
	return report, public(err)
}

// compute returns the ledger of a share, or nil if the run could not begin.
func (p *Pipeline) compute(ctx context.Context, options Options, share ledger.Share) (*ledger.Ledger, error) {
	s, err := p.open(ctx, options)
	if err != nil {
		return nil, err
	}
	// The results are whole whether or not a plugin then ends cleanly.
	defer func() { _ = s.close() }()
	k, err := s.newKeeper(share)
	if err != nil {
		return nil, err
	}
	if err = s.run(ctx, k); ctx.Err() != nil && err != nil {
		err = ctx.Err()
	}
	if failure := errors.Join(s.identify(k.ledger), k.save()); failure != nil {
		err = failure
	}
	return k.ledger, err
}
