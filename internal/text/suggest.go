package text

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

const longestShown = 60

// Suggest gives ` (did you mean "x"?)` for the candidate nearest to a misspelt or shortened word, or "" if none is near.
func Suggest(word string, candidates []string) string {
	if nearest := Nearest(word, candidates); nearest != "" {
		return fmt.Sprintf(" (did you mean %q?)", nearest)
	}
	return ""
}

// Nearest is the candidate that [Suggest] names, or "".
func Nearest(word string, candidates []string) string {
	if word == "" || len(word) > longestShown {
		return ""
	}
	word = strings.ToLower(word)
	allowed := min(3, (len(word)+2)/3)
	best, least := "", allowed+1
	for _, candidate := range candidates {
		lower := strings.ToLower(candidate)
		distance := levenshtein.ComputeDistance(word, lower)
		if distance >= max(len(word), len(lower)) {
			continue
		}
		if min(len(word), len(lower)) >= 3 && (strings.HasPrefix(lower, word) || strings.HasPrefix(word, lower)) {
			distance = min(distance, allowed)
		}
		if distance < least {
			best, least = candidate, distance
		}
	}
	return best
}

// Quote quotes a user's value for a message, cutting it short if it is long.
func Quote(value string) string {
	if runes := []rune(value); len(runes) > longestShown {
		value = string(runes[:longestShown]) + "…"
	}
	return strconv.Quote(value)
}
