package host

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/engine"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/pipeline"
	"github.com/wentzel-mc/wentzel/internal/remote"
)

// session is a pipeline with its plugins running and all its jobs checked.
type session struct {
	*Pipeline
	options Options
	plugins *engine.Plugins
	plans   []Plan
	jobs    []plannedJob
	files   []result.Artifact
	hashing sync.WaitGroup
}

type plannedJob struct {
	scenario *pipeline.Scenario
	method   int
	// prepared is kept for the first jobs only, so that memory does not grow with the number of scenarios.
	prepared *engine.Job
}

const preparedJobs = 16

func (p *Pipeline) open(ctx context.Context, options Options) (*session, error) {
	if err := kernel.Check(); err != nil {
		return nil, err
	}
	if options.Workers < 0 {
		return nil, fmt.Errorf("the number of workers is %d; give a positive number, or 0 for one on each core", options.Workers)
	}
	if options.Workers == 0 {
		options.Workers = runtime.GOMAXPROCS(0)
	}
	pool, err := remote.NewPool(remote.Options{
		Builtins: options.Builtins, SearchPath: p.spec.PluginPath, Workers: options.Workers, CallTimeout: options.CallTimeout, Logger: options.Logger,
	})
	if err != nil {
		return nil, err
	}
	s := &session{Pipeline: p, options: options, plugins: engine.NewPlugins(pool)}
	if err := s.plan(ctx); err != nil {
		_ = s.close()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, err
	}
	return s, nil
}

func (s *session) close() error {
	s.hashing.Wait()
	if timing := s.plugins.Pool.Timing(); s.options.Logger != nil {
		s.options.Logger.Debug("calls to plugins", "count", timing.Calls, "total", timing.InCalls, "crossing", timing.InCalls-timing.InPlugins)
	}
	return s.plugins.Pool.Close()
}

// plan finds every fault of the input that it can before a path is drawn.
func (s *session) plan(ctx context.Context) error {
	problems := slices.Clone(s.spec.Problems)
	for _, scenario := range s.spec.Scenarios {
		if err := engine.Collect(&problems, s.plugins.Check(ctx, scenario)); err != nil && len(problems) == 0 {
			return err
		}
	}
	if len(problems) > 0 {
		for _, scenario := range s.spec.Scenarios {
			// Other failures show once these faults are mended.
			_ = engine.Collect(&problems, engine.CheckProducts(ctx, s.plugins, scenario))
		}
		return problems
	}
	used, _ := s.plugins.Used()
	for _, plugin := range used {
		// Reading a large executable takes as long as a short run, so it goes on meanwhile.
		s.hashing.Go(func() { _, _ = s.checksum(plugin) })
	}
	for _, scenario := range s.spec.Scenarios {
		for method := range scenario.Methods {
			job, err := engine.Plan(ctx, s.plugins, scenario, method, s.options.Workers)
			if err != nil {
				if err := engine.Collect(&problems, err); err != nil {
					return err
				}
				continue
			}
			s.plans = append(s.plans, Plan{Scenario: scenario.Name, Method: job.Method.Name, Setup: job.Setup(), Warnings: job.Warnings()})
			if len(s.jobs) >= preparedJobs {
				job = nil
			}
			s.jobs = append(s.jobs, plannedJob{scenario, method, job})
		}
	}
	if len(problems) > 0 {
		return problems
	}
	return s.hashFiles()
}

func (s *session) run(ctx context.Context, k *keeper) error {
	for index, planned := range s.jobs {
		s.jobs[index].prepared = nil
		if index < len(k.ledger.Entries) && k.ledger.Entries[index].Done(k.ledger.Share) {
			continue
		}
		plan, job := s.plans[index], planned.prepared
		k.progress = Progress{Scenario: plan.Scenario, Method: plan.Method, Job: index, Jobs: len(s.jobs)}
		var err error
		if job == nil {
			job, err = engine.Plan(ctx, s.plugins, planned.scenario, planned.method, s.options.Workers)
		}
		if err == nil {
			err = job.Run(ctx, k.ledger.Share, k)
		}
		if err != nil && len(s.jobs) > 1 {
			return fmt.Errorf("scenario %s, method %s: %w", plan.Scenario, plan.Method, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}
