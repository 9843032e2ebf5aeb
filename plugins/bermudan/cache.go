package bermudan

import (
	"bytes"
	"slices"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

// cachedRules bounds the cache. A run applies one rule, or a few when its bumps train anew.
const cachedRules = 8

type compiledRule struct {
	rule
	source   []byte
	programs []*graph.Program
}

// ruleCache holds the rules compiled last, the oldest first.
type ruleCache struct {
	sync.Mutex
	rules []*compiledRule
}

func (p *policy) compiled(source []byte) (*compiledRule, error) {
	p.cache.Lock()
	defer p.cache.Unlock()
	for _, known := range p.cache.rules {
		if bytes.Equal(known.source, source) {
			return known, nil
		}
	}
	parsed, err := p.parseRule(source)
	if err != nil {
		return nil, err
	}
	compiled := &compiledRule{rule: parsed, source: bytes.Clone(source)}
	for _, date := range parsed.Dates {
		compiled.programs = append(compiled.programs, date.compile())
	}
	if len(p.cache.rules) == cachedRules {
		p.cache.rules = slices.Delete(p.cache.rules, 0, 1)
	}
	p.cache.rules = append(p.cache.rules, compiled)
	return compiled, nil
}
