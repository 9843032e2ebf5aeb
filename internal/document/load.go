package document

import (
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/wentzel-mc/wentzel/internal/text"
)

// The limits on a document together with all that it includes.
const (
	MaxBytes    = 4 << 20 // of text
	MaxValues   = 250_000 // once aliases are expanded; a 190×190 matrix has 36,100
	MaxDepth    = 64      // of nested lists and mappings
	MaxIncludes = 256
	MaxProblems = 100 // reported at once
)

const includeKey = "include"

// source is where a text came from.
type source struct {
	name, dir string
	lineless  bool
}

func (s source) position(line, column int) Position {
	if s.lineless {
		return Position{File: s.name}
	}
	return Position{s.name, line, column}
}

// loader holds what a document shares with the files that it includes.
type loader struct {
	problems                            Problems
	open                                []string // the chain of files being included
	bytes, separators, values, includes int
	exhausted                           bool
}

// Load reads a YAML or JSON file. The error is a Problems.
func Load(path string) (*Node, error) {
	content, err := text.ReadSource(path, MaxBytes)
	if fault, ok := errors.AsType[*text.FileError](err); ok {
		return nil, Problems{{Position: Position{File: path}, Message: fault.Reason()}}
	}
	absolute := resolve("", path)
	l := loader{open: []string{absolute}}
	return l.result(source{name: path, dir: filepath.Dir(absolute)}, content)
}

// Parse reads YAML or JSON. Positions carry name, and relative paths start from dir. The error is a Problems.
func Parse(name string, data []byte, dir string) (*Node, error) {
	content, err := text.DecodeSource(data)
	if err != nil {
		return nil, Problems{{Position: Position{File: name}, Message: err.Error()}}
	}
	return new(loader).result(source{name: name, dir: resolve(dir, ".")}, content)
}

func (l *loader) result(from source, content string) (*Node, error) {
	node := l.parse(from, content, "", 0)
	if len(l.problems) > 0 {
		return nil, l.problems
	}
	return node, nil
}

func (l *loader) parse(from source, content, path string, depth int) *Node {
	if !l.admit(from, content) {
		return nil
	}
	content = plainEscapes(plainIndentation(content))
	root, second, err := decodeYAML(content)
	switch {
	case errors.Is(err, io.EOF), err == nil && isEmpty(root):
		l.problems.Add(from.position(1, 1), path, "there is nothing here but blanks and comments")
	case err != nil:
		line, column, message := explainSyntax(err, content)
		l.problems.Add(from.position(line, column), "", "%s", message)
	case second != nil:
		l.problems.Add(from.position(second.Line, second.Column), "", "a second document starts here; remove the --- or split the file")
	default:
		c := converter{loader: l, source: from, expanding: map[*yaml.Node]bool{}}
		return c.convert(root, path, depth)
	}
	return nil
}

// admit bounds the work of the YAML library, which builds its whole tree before anything can be counted.
func (l *loader) admit(from source, content string) bool {
	l.bytes += len(content)
	for _, separator := range []string{",", "[", "{", ":", "?", "- ", "-\n", "-\t", "#"} {
		l.separators += strings.Count(content, separator)
	}
	if l.bytes > MaxBytes || l.separators > MaxValues {
		l.exhaust(Position{File: from.name}, "the document is beyond the limit of %d bytes or %d values", MaxBytes, MaxValues)
	}
	return !l.exhausted
}

func (l *loader) exhaust(at Position, format string, args ...any) {
	if !l.exhausted {
		l.problems.Add(at, "", format, args...)
	}
	l.exhausted = true
}

// decodeYAML gives the value of the first document, and the next document that holds anything.
func decodeYAML(content string) (root, second *yaml.Node, err error) {
	decoder := yaml.NewDecoder(strings.NewReader(content))
	var first yaml.Node
	if err := decoder.Decode(&first); err != nil {
		return nil, nil, err
	}
	for {
		var next yaml.Node
		switch err := decoder.Decode(&next); {
		case errors.Is(err, io.EOF):
			return first.Content[0], nil, nil
		case err != nil:
			return nil, nil, err
		case !isEmpty(next.Content[0]):
			return first.Content[0], &next, nil
		}
	}
}

// include gives the mapping in the file that a node names, or nil after recording why not.
func (l *loader) include(name *Node, path string, depth int) *Node {
	file, where := name.FilePath(), Join(path, includeKey)
	l.includes++
	switch {
	case file == "":
		l.problems.Add(name.Position, where, "expected the name of one file")
		return nil
	case slices.Contains(l.open, file):
		l.problems.Add(name.Position, where, "%s includes itself, directly or through other files", name.text)
		return nil
	case l.includes > MaxIncludes:
		l.exhaust(name.Position, "more than %d files are included", MaxIncludes)
		return nil
	}
	content, err := text.ReadSource(file, MaxBytes)
	if err != nil {
		l.problems.Add(name.Position, where, "%v", err)
		return nil
	}
	l.open = append(l.open, file)
	included := l.parse(source{name: file, dir: filepath.Dir(file)}, content, path, depth+1)
	l.open = l.open[:len(l.open)-1]
	if included == nil {
		return nil
	}
	if included.kind != Mapping {
		l.problems.Add(name.Position, where, "%s must hold a mapping of keys to values", name.text)
		return nil
	}
	if version := included.Get("version"); version != nil && version.Text() != "1" {
		l.problems.Add(version.Position, "version", "version %s is not known; write version: 1", text.Quote(version.Text()))
	}
	included = included.Without("version")
	included.includes = append(included.Includes(), file)
	return included
}
