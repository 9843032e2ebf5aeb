package ledger

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/document"
)

// Merge joins the parts of a sharded run. Its error is a document.Problems that names every faulty part.
func Merge(paths []string) (*Ledger, error) {
	var problems document.Problems
	refuse := func(path, format string, args ...any) {
		problems.Add(document.Position{File: path}, "", format, args...)
	}
	loaded := map[string]*Ledger{}
	for _, path := range paths {
		part, err := Load(path)
		if err != nil {
			refuse(path, "%v; compute this part again", err)
			continue
		}
		loaded[path] = part
	}
	if len(loaded) == 0 {
		return nil, problems
	}
	typical := mostTypical(paths, loaded)
	reference := loaded[typical]
	byIndex := map[int]string{}
	for _, path := range paths {
		part, ok := loaded[path]
		if !ok {
			continue
		}
		earlier, repeated := byIndex[part.Share.Index]
		switch {
		case part.Fingerprint != reference.Fingerprint:
			refuse(path, "belongs to another run than %s: %s; compute it again", typical, part.Difference(reference))
		case part.Share.Count != reference.Share.Count:
			refuse(path, "is one of %d parts, and %s one of %d; merge the parts of one split", part.Share.Count, typical, reference.Share.Count)
		case !part.Done():
			refuse(path, "is unfinished; compute it to its end")
		case repeated:
			refuse(path, "repeats part %d/%d, which %s holds; give each part once", part.Share.Index, part.Share.Count, earlier)
		case reference.Done() && !slices.EqualFunc(part.Entries, reference.Entries, (*Entry).Matches):
			refuse(path, "was set up differently from %s, so a plugin is not deterministic; test it with wentzel plugin check", typical)
		default:
			byIndex[part.Share.Index] = path
		}
	}
	if missing := missingParts(byIndex, reference.Share.Count); missing != "" {
		refuse("merge", "missing part %s; compute each with --shard, and give all %d parts", missing, reference.Share.Count)
	}
	if len(problems) > 0 {
		return nil, problems
	}
	whole := loaded[byIndex[0]]
	for _, index := range slices.Sorted(maps.Keys(byIndex))[1:] {
		whole.absorb(loaded[byIndex[index]])
	}
	whole.Share = Whole
	return whole, nil
}

// mostTypical returns the first part of the run that most parts belong to.
func mostTypical(paths []string, loaded map[string]*Ledger) string {
	run := func(l *Ledger) string { return fmt.Sprint(l.Fingerprint, l.Share.Count) }
	votes := map[string]int{}
	for _, part := range loaded {
		votes[run(part)]++
	}
	var best string
	for _, path := range paths {
		if part := loaded[path]; part != nil && (loaded[best] == nil || votes[run(part)] > votes[run(loaded[best])]) {
			best = path
		}
	}
	return best
}

func missingParts(present map[int]string, count int) string {
	const mostNamed = 20
	var names []string
	for index := range count {
		if _, found := present[index]; found {
			continue
		}
		if len(names) == mostNamed {
			return strings.Join(names, ", ") + " and more"
		}
		names = append(names, fmt.Sprintf("%d/%d", index, count))
	}
	return strings.Join(names, ", ")
}

func (l *Ledger) absorb(next *Ledger) {
	for i, entry := range l.Entries {
		for _, node := range next.Entries[i].Main.Tally.Nodes {
			entry.Add(&entry.Main, node)
		}
		for _, node := range next.Entries[i].Dual.Tally.Nodes {
			entry.Add(&entry.Dual, node)
		}
	}
}

// Difference says, for a ledger with another fingerprint, what sets it apart.
func (l *Ledger) Difference(other *Ledger) string {
	mine, theirs := l.Header.Provenance, other.Header.Provenance
	switch {
	case !sameJSON(mine.Pipeline, theirs.Pipeline):
		return "the pipeline or its overrides differ"
	case !slices.Equal(mine.Files, theirs.Files):
		return "the data files differ"
	case mine.Wentzel != theirs.Wentzel || !slices.Equal(mine.Plugins, theirs.Plugins):
		return "the builds of Wentzel or of the plugins differ"
	}
	return fmt.Sprintf("the processors differ (%s with kernels %s, and %s with %s)", mine.Platform, mine.Kernels, theirs.Platform, theirs.Kernels)
}

// Matches reports whether two entries are alike apart from their sums.
func (e *Entry) Matches(other *Entry) bool {
	return sameJSON(e.blank(), other.blank())
}

func (e *Entry) blank() Entry {
	blank := *e
	blank.Main.Tally.Nodes, blank.Dual.Tally.Nodes, blank.Stopped = nil, nil, false
	blank.Sheets = slices.Clone(e.Sheets)
	for i := range blank.Sheets {
		blank.Sheets[i].Result.Convergence = nil
	}
	return blank
}

func sameJSON(a, b any) bool {
	first, firstErr := json.Marshal(a)
	second, secondErr := json.Marshal(b)
	return firstErr == nil && secondErr == nil && bytes.Equal(first, second)
}
