package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

const (
	concurrentCalls = 4
	// probePaths is no multiple of any vector's width, and busyPaths keeps a call running for a while.
	probePaths, busyPaths = 101, 1000
	// rounding is what a different order of summation may change.
	rounding = 1e-9
)

// probe is a call with typical inputs.
type probe struct {
	call
	in rows
}

// builder builds an instance afresh, and returns a probe for each of its methods. The inputs are always the same.
type builder func(ctx context.Context, plugin *remote.Plugin, settings []byte) ([]probe, error)

func allFinite(ctx context.Context, probes []probe) error {
	for _, p := range probes {
		if _, err := p.finiteAt(ctx, p.in); err != nil {
			return err
		}
	}
	return nil
}

// protocol checks the rules that hold for every call of every role.
type protocol struct {
	scope
	build  builder
	probes []probe
	// wanted holds each probe's outputs from its first call.
	wanted []rows
}

// checkProtocol reports whether the instance gives numbers at all.
func (s scope) checkProtocol(ctx context.Context, build builder) bool {
	p := &protocol{scope: s, build: build}
	if s.check(ctx, "finite", p.finite) != Passed {
		return false
	}
	s.check(ctx, "blocks", p.each(p.respectsBlocks))
	if s.check(ctx, "determinism", p.deterministic) != Passed {
		for _, name := range []string{"block-size", "concurrency", "cancellation"} {
			s.record(name, skipped("it needs results that repeat"))
		}
		return true
	}
	s.check(ctx, "block-size", p.each(ignoresBlockSize))
	s.check(ctx, "concurrency", p.each(servesConcurrently))
	s.check(ctx, "cancellation", p.survivesCancellation)
	return true
}

func (p *protocol) finite(ctx context.Context) (err error) {
	if p.probes, err = p.build(ctx, p.plugin, p.settings.encoded); err != nil {
		return err
	}
	p.wanted = make([]rows, len(p.probes))
	for k, probe := range p.probes {
		if p.wanted[k], err = probe.finiteAt(ctx, probe.in); err != nil {
			return err
		}
	}
	return nil
}

func (p *protocol) each(check func(context.Context, probe, rows) error) func(context.Context) error {
	return func(ctx context.Context) error {
		for k, probe := range p.probes {
			if err := check(ctx, probe, p.wanted[k]); err != nil {
				return err
			}
		}
		return nil
	}
}

// respectsBlocks calls with views into larger blocks of shared memory, whose other numbers must stay as they are.
func (p *protocol) respectsBlocks(ctx context.Context, probe probe, _ rows) error {
	const margin = 8
	arena := p.pools[0].NewArena()
	defer arena.Close()
	paths, inputs := len(probe.in), len(probe.in[0])
	memory := arena.Block(inputs+len(probe.outputs), paths+2*margin)
	memory.Fill(slices.Repeat([]float64{math.NaN()}, memory.Columns))
	out := memory.PathRange(margin, margin+paths)
	in := take(&out, inputs)
	in.CopyFrom(blockOf(probe.in))
	if err := probe.run(ctx, out, in); err != nil {
		return err
	}
	if !slices.EqualFunc(probe.in, rowsOf(in), slices.Equal) {
		return fmt.Errorf("%s changes its inputs, which the host goes on using; work on a copy", probe.name)
	}
	for c, values := range out.Cols() {
		if path := slices.IndexFunc(values, math.IsNaN); path >= 0 {
			return fmt.Errorf("%s does not overwrite %s on path %d of %d; outputs arrive uncleared, and columns lie Stride apart",
				probe.name, probe.outputs[c], path, paths)
		}
	}
	for _, values := range memory.Cols() {
		if slices.ContainsFunc(slices.Concat(values[:margin], values[margin+paths:]), func(x float64) bool { return !math.IsNaN(x) }) {
			return fmt.Errorf("%s writes outside its block; columns lie Stride apart, which can be more than Paths", probe.name)
		}
	}
	return nil
}

// repeats evaluates a call and, if the outputs are not the wanted ones, says so with the circumstances.
func repeats(ctx context.Context, c call, in, wanted rows, tolerance float64, when, remedy string) error {
	out, err := c.at(ctx, in)
	if err != nil {
		return fmt.Errorf("%s, %w", when, err)
	}
	if found := difference(c.outputs, out, wanted, tolerance); found != "" {
		return fmt.Errorf("%s gives other numbers %s: %s. %s", c.name, when, found, remedy)
	}
	return nil
}

func (p *protocol) deterministic(ctx context.Context) error {
	const remedy = "A call must depend on its request alone: keep nothing between calls, and draw no random numbers"
	others, err := p.build(ctx, p.twin, p.settings.encoded)
	if err != nil {
		return fmt.Errorf("in a second process: %w", err)
	}
	if !slices.EqualFunc(others, p.probes, func(a, b probe) bool { return slices.Equal(a.outputs, b.outputs) }) {
		return errors.New("a second process builds a different instance from the same settings")
	}
	for k, probe := range p.probes {
		if err := repeats(ctx, probe.call, probe.in, p.wanted[k], 0, "when it is called again", remedy); err != nil {
			return err
		}
		// The second process meets the paths in reverse, which exposes what either remembers from its first call.
		if _, err := others[k].at(ctx, probe.in[len(probe.in)-1:]); err != nil {
			return err
		}
		if err := repeats(ctx, others[k].call, probe.in, p.wanted[k], rounding, "in a second process", remedy); err != nil {
			return err
		}
	}
	return nil
}

func ignoresBlockSize(ctx context.Context, probe probe, wanted rows) error {
	const remedy = "What is computed for a path must not depend on the other paths of the block"
	last := len(probe.in)
	for _, span := range [][2]int{{last - 1, last}, {1, 33}, {last - 65, last}} {
		in, want := probe.in[span[0]:span[1]], wanted[span[0]:span[1]]
		if err := repeats(ctx, probe.call, in, want, rounding, fmt.Sprintf("in a block of size %d", len(in)), remedy); err != nil {
			return err
		}
	}
	// The host's blocks are longer than the tiles that a plugin is likely to cut them into.
	const long = 4099
	return repeats(ctx, probe.call, repeated(probe.in, long), repeated(wanted, long), rounding, "in a long block", remedy)
}

func servesConcurrently(ctx context.Context, probe probe, wanted rows) error {
	const rounds, remedy = 2, "Calls arrive concurrently, so they cannot share scratch memory"
	var callers sync.WaitGroup
	errs := make([]error, concurrentCalls)
	for k := range errs {
		in, want := repeated(probe.in, busyPaths+k)[k:], repeated(wanted, busyPaths+k)[k:]
		callers.Go(func() {
			for range rounds {
				errs[k] = cmp.Or(errs[k], repeats(ctx, probe.call, in, want, rounding, "beside other calls", remedy))
			}
		})
	}
	callers.Wait()
	return cmp.Or(errs...)
}

// survivesCancellation cancels the first calls of a new instance, later and later until one gets through.
func (p *protocol) survivesCancellation(ctx context.Context) error {
	const remedy = "A cancelled call must leave nothing behind, such as a stored error or a half-filled cache"
	probes, err := p.build(ctx, p.plugin, p.settings.encoded)
	if err != nil {
		return err
	}
	for k, probe := range probes {
		// The host kills a plugin that overruns. A busy machine or work that is done once can cause that, so it
		// counts only if it happens again and again on an instance that has just answered.
		const patience = 3
		overruns := 0
		for ; overruns < patience; overruns++ {
			before := p.plugin.IgnoredCancellations()
			p.cancelCalls(ctx, probe)
			overran := p.plugin.IgnoredCancellations() > before
			if err := repeats(ctx, probe.call, probe.in, p.wanted[k], rounding, "after a cancelled call", remedy); err != nil {
				return err
			}
			if !overran {
				break
			}
		}
		if overruns == patience {
			return fmt.Errorf("%s goes on so long after it is cancelled that the plugin has to be killed; "+
				"in a long loop, return when the context has ended", probe.name)
		}
	}
	return nil
}

func (p *protocol) cancelCalls(ctx context.Context, probe probe) {
	in, out := blockOf(repeated(probe.in, busyPaths)), sdk.NewBlock(len(probe.outputs), busyPaths)
	ignored := p.plugin.IgnoredCancellations()
	for delay := 200 * time.Microsecond; delay < 100*time.Millisecond; delay *= 4 {
		short, cancel := context.WithTimeout(ctx, delay)
		err := probe.run(short, out, in)
		cancel()
		if err == nil || p.plugin.IgnoredCancellations() > ignored {
			return
		}
	}
}
