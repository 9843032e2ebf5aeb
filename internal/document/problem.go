package document

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Position is a place in a file. For an override, File is the option as typed and Line is 0.
type Position struct {
	File         string
	Line, Column int
}

func (p Position) String() string {
	switch {
	case p.Line == 0:
		return p.File
	case p.Column == 0:
		return fmt.Sprintf("%s:%d", p.File, p.Line)
	}
	return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
}

// Problem is one fault in a user's input. Path names the setting, like model.forwards[3].
type Problem struct {
	Position
	Path, Message string
}

func (p Problem) String() string {
	parts := []string{p.Position.String(), p.Path, p.Message}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ": ")
}

// Problems is an error that holds every fault found.
type Problems []Problem

// Sorted gives the problems in the order of their positions and without repeats.
func (ps Problems) Sorted() Problems {
	sorted := slices.Clone(ps)
	slices.SortStableFunc(sorted, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	seen := map[Problem]bool{}
	return slices.DeleteFunc(sorted, func(problem Problem) bool {
		repeated := seen[problem]
		seen[problem] = true
		return repeated
	})
}

// Error lists the sorted problems, one a line.
func (ps Problems) Error() string {
	var lines []string
	for _, problem := range ps.Sorted() {
		lines = append(lines, problem.String())
	}
	return strings.Join(lines, "\n")
}

// Err gives the problems as an error, or nil if there are none.
func (ps Problems) Err() error {
	if len(ps) == 0 {
		return nil
	}
	return ps
}

// Add records a problem. Beyond MaxProblems it only notes, once, that there are more.
func (ps *Problems) Add(at Position, path, format string, args ...any) {
	switch {
	case len(*ps) < MaxProblems:
		*ps = append(*ps, Problem{at, path, fmt.Sprintf(format, args...)})
	case len(*ps) == MaxProblems:
		*ps = append(*ps, Problem{Position: at, Message: "further problems are not shown"})
	}
}
