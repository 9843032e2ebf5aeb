package document

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

const noBreakSpace = "\u00a0"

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

// explainSyntax places the YAML library's error, which has at best a line, and adds a remedy.
func explainSyntax(err error, content string) (line, column int, message string) {
	message = strings.TrimPrefix(err.Error(), "yaml: ")
	line = 1
	if rest, ok := strings.CutPrefix(message, "line "); ok {
		number, after, _ := strings.Cut(rest, ": ")
		line, _ = strconv.Atoi(number)
		message = after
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
	line = firstFaultyLine(content, line, err)
	return line, 0, "not valid YAML: " + message + "; " + generalRemedy(message)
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
		return "close the bracket, and put quotes round text that holds brackets or commas"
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

// firstFaultyLine corrects the line for faults of indentation, which the library reports at the start of the
// enclosing block, by bisecting for the shortest run of lines that fails in the same way.
func firstFaultyLine(content string, reported int, fault error) int {
	const longestSearched = 64 << 10
	if len(content) > longestSearched || !strings.Contains(fault.Error(), "did not find expected") {
		return reported
	}
	lines := strings.SplitAfter(content, "\n")
	low, high := min(reported, len(lines)), len(lines)
	for low < high {
		middle := (low + high) / 2
		if _, _, err := decodeYAML(strings.Join(lines[:middle], "")); err != nil && err.Error() == fault.Error() {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}

func lineAndColumn(content string, offset int) (line, column int) {
	before := content[:offset]
	return 1 + strings.Count(before, "\n"), 1 + utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:])
}
