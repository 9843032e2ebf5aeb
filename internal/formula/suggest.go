package formula

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/text"
)

func (c *compiler) scopeLists(name string) bool { return slices.Contains(c.scope.Names(), name) }

func (c *compiler) names() []string {
	return append(slices.Sorted(maps.Keys(c.locals)), c.scope.Names()...)
}

// suggest returns the remedy for an unknown name: the nearest known one if it is near enough, or else a list.
func suggest(name string, known []string) string {
	const longestList = 20
	switch nearest := text.Nearest(name, known); {
	case nearest != "":
		return fmt.Sprintf("did you mean %q?", nearest)
	case len(known) == 0:
		return "only numbers can be used here"
	case len(known) > longestList:
		known = append(known[:longestList:longestList], "…")
	}
	return "use one of " + strings.Join(known, ", ")
}
