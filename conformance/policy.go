package conformance

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/remote"
	"github.com/wentzel-mc/wentzel/sdk"
)

const trainingPaths, pricingPaths = 16384, 8192

// policy is an instance with the rule that it has learnt.
type policy struct {
	*remote.Policy
	rule []byte
}

// policyCase is a policy on the put, with its decisions on paths that it has not seen.
type policyCase struct {
	scope
	fee float64
	policy
	market market
	known  rows
	stops  []float64
}

func (s scope) checkPolicy(ctx context.Context) {
	c := &policyCase{scope: s}
	if s.check(ctx, "decisions", c.prepare) != Passed {
		return
	}
	s.check(ctx, "saved-rule", c.survivesSaving)
	s.checkProtocol(ctx, c.probes)
	s.check(ctx, "training", c.trainsRepeatably)
	s.check(ctx, "bad-settings", func(ctx context.Context) error { return s.rejectsBadSettings(ctx, c.retrainedProbes) })
	s.check(ctx, "look-ahead", c.neverLooksAhead)
	s.check(ctx, "later-start", c.startsLater)
	s.check(ctx, "trivial-rules", c.beatsTrivialRules)
	s.check(ctx, "put", func(context.Context) error { return c.nearsTheBest(0.01, "") })
	s.check(ctx, "flows", func(ctx context.Context) error {
		withFees := &policyCase{scope: s, fee: 1}
		if err := withFees.prepare(ctx); err != nil {
			return err
		}
		return withFees.nearsTheBest(0.03, "; with HasFlows, going on earns Flow, and exercise can be best at a Value below zero")
	})
}

func (c *policyCase) build(ctx context.Context, plugin *remote.Plugin, settings []byte) (policy, error) {
	instance, err := plugin.NewPolicy(ctx, settings, sdk.PolicyRequest{Dates: put.Dates, HasEuropeans: c.fee == 0, HasFlows: c.fee != 0})
	return policy{Policy: instance}, err
}

// train learns from the paths of one stream: as many as the policy asks for, or else the given number.
func (c *policyCase) train(ctx context.Context, p policy, stream uint64, paths int) ([]byte, error) {
	const most = 1 << 17
	paths = min(cmp.Or(p.Describe().TrainingPaths, paths), most)
	return p.Train(ctx, newMarket(c.seed, stream, paths, c.fee).training(p.Describe()))
}

func (c *policyCase) prepare(ctx context.Context) (err error) {
	if c.policy, err = c.build(ctx, c.plugin, c.settings.encoded); err != nil {
		if c.fee == 0 {
			return err
		}
		return skipRefusal(err, "a product that pays while it is alive")
	}
	if c.rule, err = c.train(ctx, c.policy, 20, trainingPaths); err != nil {
		return err
	}
	c.market = newMarket(c.seed, 21, pricingPaths, c.fee)
	c.known = c.market.known(c.Describe().Europeans)
	c.stops, err = c.decisions(ctx, 0, c.known)
	return err
}

// decide maps what is known from the date first on to the stop.
func (p policy) decide(first int) call {
	return call{"Decide", []string{"Stop"}, func(ctx context.Context, out, in sdk.Block) error {
		in = in.ColumnRange(first*dateColumns, in.Columns)
		return p.Decide(ctx, &sdk.DecideRequest{Rule: p.rule, First: first, Dates: exerciseDates(p.Describe(), in), Stop: out.Col(0)})
	}}
}

// decisions returns the date on which each path stops, counted from the product's first.
func (p policy) decisions(ctx context.Context, first int, known rows) ([]float64, error) {
	out, err := p.decide(first).at(ctx, known)
	if err != nil {
		return nil, err
	}
	stops, never := column(out, 0), len(put.Dates)-first
	for path, stop := range stops {
		if stop != math.Floor(stop) || stop < 0 || stop > float64(never) {
			return nil, fmt.Errorf("with First = %d, Stop is %v on path %d; it must be an index into the request's Dates, or %d for no exercise",
				first, stop, path, never)
		}
		stops[path] += float64(first)
	}
	return stops, nil
}

func (c *policyCase) probes(ctx context.Context, plugin *remote.Plugin, settings []byte) ([]probe, error) {
	p, err := c.build(ctx, plugin, settings)
	p.rule = c.rule
	return []probe{{p.decide(0), c.known[:probePaths]}}, err
}

func (c *policyCase) retrainedProbes(ctx context.Context, plugin *remote.Plugin, settings []byte) ([]probe, error) {
	p, err := c.build(ctx, plugin, settings)
	if err == nil {
		p.rule, err = c.train(ctx, p, 20, busyPaths)
	}
	return []probe{{p.decide(0), c.known[:probePaths]}}, err
}

// decidesAlike reports where another policy's decisions differ from those made at first.
func (c *policyCase) decidesAlike(ctx context.Context, p policy, when, remedy string) error {
	return repeats(ctx, p.decide(0), c.known, slices.Collect(slices.Chunk(c.stops, 1)), 0, when, remedy)
}

func (c *policyCase) survivesSaving(ctx context.Context) error {
	const remedy = "All that Train learns must be in the bytes that it returns, and Decide must read it from Rule"
	loaded, err := c.build(ctx, c.twin, c.settings.encoded)
	if err != nil {
		return err
	}
	loaded.rule = c.rule
	if err := c.decidesAlike(ctx, loaded, "in a process that has only the saved rule", remedy); err != nil {
		return err
	}
	if loaded, err = c.build(ctx, c.twin, c.settings.encoded); err != nil {
		return err
	}
	if loaded.rule, err = c.train(ctx, loaded, 22, busyPaths); err != nil {
		return err
	}
	if _, err := loaded.decisions(ctx, 0, c.known[:1]); err != nil {
		return err
	}
	loaded.rule = c.rule
	return c.decidesAlike(ctx, loaded, "once it has learnt and applied another rule", remedy)
}

func (c *policyCase) trainsRepeatably(ctx context.Context) error {
	again, err := c.build(ctx, c.twin, c.settings.encoded)
	if err == nil {
		again.rule, err = c.train(ctx, again, 20, trainingPaths)
	}
	if err != nil {
		return err
	}
	return c.decidesAlike(ctx, again, "after a second training on the same paths", "Train must depend on its request alone")
}

// neverLooksAhead gives each path the future of another. No exercise up to the splice may change.
func (c *policyCase) neverLooksAhead(ctx context.Context) error {
	splice := func(p int) int { return p % (len(put.Dates) - 1) }
	spliced := make(rows, len(c.known))
	for p, path := range c.known {
		kept := (splice(p) + 1) * dateColumns
		spliced[p] = slices.Concat(path[:kept], c.known[(p+1)%len(c.known)][kept:])
	}
	stops, err := c.decisions(ctx, 0, spliced)
	for p, stop := range stops {
		if first := min(stop, c.stops[p]); stop != c.stops[p] && first <= float64(splice(p)) {
			return fmt.Errorf("whether path %d exercises on date %g depends on the dates after %d, which the holder cannot know yet; "+
				"decide on each date from that date's numbers", p, first, splice(p))
		}
	}
	return err
}

// startsLater asks from a later date on, as nested simulations do. Paths that were alive then must stop as before.
func (c *policyCase) startsLater(ctx context.Context) error {
	for _, first := range []int{1, len(put.Dates) / 2, len(put.Dates) - 1} {
		stops, err := c.decisions(ctx, first, c.known)
		if err != nil {
			return err
		}
		for p, stop := range stops {
			if c.stops[p] >= float64(first) && stop != c.stops[p] {
				return fmt.Errorf("path %d stops on date %g, but on date %g when asked with First = %d; "+
					"entry d of the request's Dates is the product's date First + d", p, c.stops[p], stop, first)
			}
		}
	}
	return nil
}

func (c *policyCase) beatsTrivialRules(context.Context) error {
	last := len(put.Dates) - 1
	for _, rule := range []struct {
		name      string
		exercises func(date int, spot float64) bool
	}{
		{"waiting for the last date", func(date int, _ float64) bool { return date == last }},
		{"exercising as soon as the put is in the money", func(_ int, spot float64) bool { return spot < put.Strike }},
	} {
		if gain := c.market.advantage(c.stops, c.market.stops(rule.exercises)); gain.mean <= 3*gain.stderr {
			return fmt.Errorf("on a put worth %.4f, it gains %.4f ± %.4f over %s; is Value compared with the worth of going on, both deflated?",
				solvedPut().Price, gain.mean, gain.stderr, rule.name)
		}
	}
	return nil
}

// nearsTheBest compares with the grid solver's boundary, on the same paths.
func (c *policyCase) nearsTheBest(share float64, hint string) error {
	best := solvedPut()
	loss := c.market.advantage(c.market.stops(func(date int, spot float64) bool { return spot <= best.Boundary[date] }), c.stops)
	summary := fmt.Sprintf("on a put worth %.4f, it loses %.4f ± %.4f to the grid solver's rule", best.Price, loss.mean, loss.stderr)
	if loss.mean > share*best.Price+3*loss.stderr {
		return fmt.Errorf("%s, where %g%% is allowed%s", summary, 100*share, hint)
	}
	return passed("%s", summary)
}
