package formula

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

func (c *compiler) scopeLists(name string) bool { return slices.Contains(c.scope.Names(), name) }

func (c *compiler) names() []string {
	return append(slices.Sorted(maps.Keys(c.locals)), c.scope.Names()...)
}

// suggest returns the remedy for an unknown name: the nearest known one if it is near enough, or else a list.
func suggest(name string, known []string) string {
	const longestList = 20
	nearest, least := "", (len(name)+1)/3+1
	for _, candidate := range known {
		if distance := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate)); distance < least {
			nearest, least = candidate, distance
		}
	}
	switch {
	case nearest != "":
		return fmt.Sprintf("did you mean %q?", nearest)
	case len(known) == 0:
		return "only numbers can be used here"
	case len(known) > longestList:
		known = append(known[:longestList:longestList], "…")
	}
	return "use one of " + strings.Join(known, ", ")
}
