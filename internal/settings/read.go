package settings

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/text"
)

// Read checks a node against a schema and gives its canonical values, the files that they name, and every problem,
// with paths that start at path. A nil node is an empty mapping.
//
// Canonical values are map[string]any, []any, float64, int64, uint64, string, bool and, for kind Any,
// *document.Node. Defaults are filled in, units are converted, lists are lists and files are absolute. A union given
// a bare value stays bare. A faulty value is left out of its mapping, and nil in its list.
func Read(schema *Schema, node *document.Node, path string) (values any, files []string, problems document.Problems) {
	var r reader
	values = r.value(schema, node, place{path, -1})
	slices.Sort(r.files)
	return values, slices.Compact(r.files), r.problems
}

type reader struct {
	files    []string
	problems document.Problems
	// markChoices wraps the values of unions in a choice, for assignment to a struct.
	markChoices bool
}

// choice is a union's bare value, with the index of the alternative that took it and the defaults of the named fields.
type choice struct {
	alternative int
	value       any
	defaults    map[string]any
}

// place is a path, perhaps with an index after it, so that the entries of a matrix need no string each.
type place struct {
	path  string
	index int
}

func (p place) String() string {
	if p.index < 0 {
		return p.path
	}
	return p.path + "[" + strconv.Itoa(p.index) + "]"
}

func (p place) key(name string) place { return place{document.Join(p.String(), name), -1} }

func (r *reader) fail(node *document.Node, at place, format string, args ...any) {
	r.problems.Add(node.Locate(""), at.String(), format, args...)
}

func (r *reader) mismatch(schema *Schema, node *document.Node, at place, remedy string) {
	r.fail(node, at, "expected %s, not %s%s", schema.expectation(), describe(node), remedy)
}

func describe(node *document.Node) string {
	switch node.Kind() {
	case document.Scalar:
		return text.Quote(node.Text())
	case document.List:
		return "a list"
	case document.Mapping:
		return "a mapping"
	}
	return "null"
}

func (r *reader) value(schema *Schema, node *document.Node, at place) any {
	switch {
	case schema.Kind == Any && node == nil:
		return nil
	case schema.Kind == Any:
		return node
	case node.Kind() == document.Null:
		r.mismatch(schema, node, at, "; give a value or remove the entry")
		return nil
	case schema.Kind == List:
		return r.list(schema, node, at)
	case schema.Kind == Map || schema.Kind == Object:
		return r.mapping(schema, node, at)
	}
	value, fault := readScalar(schema, node)
	if fault != "" {
		r.fail(node, at, "%s", fault)
		return nil
	}
	if schema.Unit == UnitFile {
		r.files = append(r.files, node.FilePath())
	}
	return value
}

func (r *reader) list(schema *Schema, node *document.Node, at place) any {
	switch {
	case node.Kind() == document.Scalar && schema.Items.takesScalar():
		if only := r.value(schema.Items, node, at); only != nil {
			return []any{only}
		}
		return nil
	case node.Kind() != document.List:
		r.mismatch(schema, node, at, `; put the entries in [ ], or start each with "- "`)
		return nil
	}
	items, path := node.Items(), at.String()
	if len(items) == 0 && schema.Required {
		r.fail(node, at, "the list is empty; give at least one entry")
		return nil
	}
	values := make([]any, len(items))
	for i, item := range items {
		values[i] = r.value(schema.Items, item, place{path, i})
	}
	return values
}

// takesScalar reports whether one scalar can be an entry of a list of these.
func (s *Schema) takesScalar() bool {
	return s.Kind != List && s.Kind != Map && (s.Kind != Object || len(s.Bare) > 0)
}

func (r *reader) mapping(schema *Schema, node *document.Node, at place) any {
	switch {
	case node != nil && node.Kind() != document.Mapping && len(schema.Bare) > 0:
		return r.union(schema, node, at)
	case node != nil && node.Kind() != document.Mapping:
		r.mismatch(schema, node, at, "")
		return nil
	case schema.Kind == Object && len(schema.Fields) == 0 && len(schema.Bare) > 0:
		r.mismatch(schema, node, at, "")
		return nil
	case schema.Kind == Object:
		return r.object(schema, node, at)
	}
	values := map[string]any{}
	node.Each(func(key string, _ document.Position, child *document.Node) {
		put(values, key, r.value(schema.Items, child, at.key(key)))
	})
	return values
}

func put(values map[string]any, key string, value any) {
	if value != nil {
		values[key] = value
	}
}

func (r *reader) object(schema *Schema, node *document.Node, at place) map[string]any {
	names, suggested := schema.fieldNames(), map[string]bool{}
	node.Each(func(key string, position document.Position, _ *document.Node) {
		if slices.Contains(names, key) || len(r.problems) > document.MaxProblems {
			return
		}
		hint := text.Suggest(key, names)
		suggested[hint] = true
		switch {
		case len(names) == 0:
			hint = "; there are no settings here"
		case hint == "":
			hint = "; the keys here are " + strings.Join(names, ", ")
		}
		r.problems.Add(position, at.key(key).String(), "unknown key %s%s", text.Quote(key), hint)
	})
	values := map[string]any{}
	for _, field := range schema.Fields {
		switch child := node.Get(field.Name); {
		case child != nil:
			put(values, field.Name, r.value(field, child, at.key(field.Name)))
		case field.Default != nil:
			put(values, field.Name, r.defaultOf(field, at.key(field.Name).String()))
		case field.Required && !suggested[text.Suggest(field.Name, []string{field.Name})]: // a misspelling is one fault, not two
			r.fail(node, at.key(field.Name), "this key is required; give %s", field.expectation())
		}
	}
	return values
}

// defaultOf reads a default like a user's value, since one that came as JSON has lost its Go type.
func (r *reader) defaultOf(schema *Schema, path string) any {
	var node *document.Node
	encoded, err := json.Marshal(schema.Default)
	if err == nil {
		node, err = document.ParseJSON(encoded)
	}
	if err != nil {
		r.fail(nil, place{path, -1}, "the default is not JSON: %v", err)
		return nil
	}
	return r.value(schema, node, place{path, -1})
}

func (r *reader) union(schema *Schema, node *document.Node, at place) any {
	index, best := -1, noFit
	for i, alternative := range schema.Bare {
		if grade := fitOf(alternative, node); grade > best {
			index, best = i, grade
		}
	}
	if index < 0 {
		r.mismatch(schema, node, at, numberRemedy(node))
		return nil
	}
	value := r.value(schema.Bare[index], node, at)
	if value == nil || !r.markChoices {
		return value
	}
	defaults := map[string]any{}
	for _, field := range schema.Fields {
		if field.Default != nil {
			put(defaults, field.Name, r.defaultOf(field, at.key(field.Name).String()))
		}
	}
	return choice{index, value, defaults}
}

// fit grades how well a node suits an alternative of a union. Bounds play no part.
type fit int

const (
	noFit     fit = iota
	faultyFit     // the right shape, so its problems are the ones to report
	looseFit      // valid, but another alternative may be meant
	exactFit
)

func fitOf(schema *Schema, node *document.Node) fit {
	switch kind := node.Kind(); {
	case schema.Kind == Any:
		return exactFit
	case kind == document.Mapping && (schema.Kind == Object || schema.Kind == Map):
		return exactFit
	case schema.Kind == Object:
		best := noFit
		for _, alternative := range schema.Bare {
			best = max(best, fitOf(alternative, node))
		}
		return best
	case schema.Kind == List && kind == document.List:
		return fitOfItems(schema.Items, node.Items())
	case schema.Kind == List && kind == document.Scalar && schema.Items.takesScalar():
		return fitOf(schema.Items, node)
	case kind != document.Scalar || schema.Items != nil:
		return noFit
	}
	return fitOfScalar(schema, node)
}

// fitOfItems judges a list by its first entry, except that one list among the entries calls for a list of lists.
func fitOfItems(schema *Schema, items []*document.Node) fit {
	if len(items) == 0 {
		return exactFit
	}
	telling := items[max(0, slices.IndexFunc(items, func(item *document.Node) bool { return item.Kind() == document.List }))]
	grade := max(faultyFit, fitOf(schema, telling))
	if schema.Kind == List && telling.Kind() != document.List {
		return min(grade, looseFit)
	}
	return grade
}

func fitOfScalar(schema *Schema, node *document.Node) fit {
	_, _, isNumber := node.Numeral()
	_, isBool := node.Bool()
	_, fault := readUnbounded(schema, node)
	switch {
	case schema.Kind == String && (isBool || isNumber && schema.Unit != UnitFormula) && fault == "":
		return looseFit
	case fault == "":
		return exactFit
	case schema.Kind == String && !isNumber && numberRemedy(node) == "", schema.numeric() && isNumber:
		return faultyFit
	}
	return noFit
}
