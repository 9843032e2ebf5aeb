package document

import (
	"encoding/json"
	"fmt"
	"regexp"
	"sort"
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	noBreakSpace    = "\u00a0"
	longestSearched = 64 << 10 // for the place of a syntax error
)

// plainIndentation undoes what pasting from a web page does. YAML would take a no-break space for part of a key.
func plainIndentation(content string) string {
	if !strings.Contains(content, noBreakSpace) {
		return content
	}
	afterMarks := strings.NewReplacer(":"+noBreakSpace, ": ", "-"+noBreakSpace, "- ", ","+noBreakSpace, ", ")
	var plain strings.Builder
	for line := range strings.Lines(content) {
		rest := strings.TrimLeft(line, " "+noBreakSpace)
		plain.WriteString(strings.Repeat(" ", utf8.RuneCountInString(line[:len(line)-len(rest)])))
		plain.WriteString(afterMarks.Replace(rest))
	}
	return plain.String()
}

// plainEscapes undoes the escapes of JSON that the YAML library refuses: \/ and the pairs that make a rare character.
func plainEscapes(content string) string {
	if !strings.Contains(content, `\`) || !json.Valid([]byte(content)) {
		return content
	}
	return regexp.MustCompile(`(?i)\\[\\/]|\\ud[89ab]..\\ud[c-f]..`).ReplaceAllStringFunc(content, func(escape string) string {
		var character string
		if escape == `\\` || json.Unmarshal([]byte(`"`+escape+`"`), &character) != nil {
			return escape
		}
		return character
	})
}

// explainSyntax places the YAML library's error, which has at best a line, and adds a remedy.
func explainSyntax(err error, content string) (line, column int, message string) {
	message = strings.TrimPrefix(err.Error(), "yaml: ")
	line = 1
	if rest, ok := strings.CutPrefix(message, "line "); ok {
		number, after, _ := strings.Cut(rest, ": ")
		line, _ = strconv.Atoi(number)
		message = after
	}
	if match := regexp.MustCompile(`(?m)^[ \t]*(//|/\*)`).FindStringSubmatchIndex(content); match != nil {
		line, column = lineAndColumn(content, match[2])
		return line, column, "a comment starts with #"
	}
	// The library names the line where the enclosing value starts, or the one before, so causes are sought from there.
	start := 0
	for range line - 1 {
		start += strings.IndexByte(content[start:], '\n') + 1
	}
	for _, cause := range syntaxCauses(message) {
		if match := regexp.MustCompile(cause.pattern).FindStringSubmatchIndex(content[start:]); match != nil {
			line, column = lineAndColumn(content, start+match[2])
			return line, column, cause.remedy
		}
	}
	remedy := generalRemedy(message)
	at := len(content) - len(strings.TrimLeft(content[start:], " "))
	if len(content) <= longestSearched {
		at = min(firstFault(content, start, "", err), len(content)-1)
		// Any beginning that stops within brackets fails alike, but after a comma only one that holds the fault does.
		if strings.Contains(message, "expected ',' or") {
			if stray := firstFault(content, start, "\n,", err); stray < len(content) {
				opened, _ := lineAndColumn(content, at)
				at, remedy = stray, fmt.Sprintf("a bracket is still open from line %d: %s", opened, remedy)
			}
		}
	}
	line, column = lineAndColumn(content, at)
	return line, column, "not valid YAML: " + message + "; " + remedy
}

// syntaxCause is a common slip. The first group of its pattern marks the place.
type syntaxCause struct{ pattern, remedy string }

func syntaxCauses(message string) []syntaxCause {
	tab := syntaxCause{`(?m)^ *(\t)`, "a tab is used for indentation; use spaces"}
	switch {
	case strings.Contains(message, "tab character"), strings.Contains(message, "cannot start any token"):
		return []syntaxCause{tab, {"(?m)^(```)", "remove the lines of ``` that mark code in Markdown"}}
	case strings.Contains(message, "expected ',' or"):
		return []syntaxCause{{`\A(?:.*\n)??[^#\n]*?[\[{](?:[^"'#\n]|"[^"\n]*")*?(\b[A-Za-z_][\w.]*\[\d+\])`,
			`inside [ ] or { }, text with an index needs quotes, as in ["forwards[3]"]`}}
	case strings.HasPrefix(message, "unknown anchor '") && utf8.ValidString(message):
		name := strings.TrimSuffix(strings.TrimPrefix(message, "unknown anchor '"), "' referenced")
		name = name[:min(len(name), 100)]
		return []syntaxCause{{`(\*` + regexp.QuoteMeta(name) + `)`, "the alias *" + name + " has no anchor &" + name + " before it"}}
	}
	return nil
}

func generalRemedy(message string) string {
	switch {
	case strings.Contains(message, "expected ',' or"):
		return "add a comma or close the bracket, and put quotes round text that holds brackets or commas"
	case strings.Contains(message, "mapping values are not allowed"):
		return `check the indentation, and put quotes round text that holds ": "`
	case strings.Contains(message, "end of stream"):
		return "close the quotes"
	case strings.Contains(message, "escape"), strings.Contains(message, "hexdecimal"):
		return `write a path with \ in single quotes`
	case strings.Contains(message, "max depth"):
		return "nest values less deeply"
	}
	return "check the indentation, and that a space follows each colon and dash"
}

// firstFault finds the character at which the text goes wrong, by bisecting for the shortest beginning that,
// followed by ending, fails in the same way. It gives len(content) if there is none.
func firstFault(content string, from int, ending string, fault error) int {
	return from + sort.Search(len(content)-from, func(i int) bool {
		end := from + i + 1
		for end < len(content) && !utf8.RuneStart(content[end]) {
			end++
		}
		_, _, err := decodeYAML(content[:end] + ending)
		return err != nil && err.Error() == fault.Error()
	})
}

func lineAndColumn(content string, offset int) (line, column int) {
	before := content[:offset]
	return 1 + strings.Count(before, "\n"), 1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
}
