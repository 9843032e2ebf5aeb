package document

import (
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/wentzel-mc/wentzel/internal/text"
)

// bytesPerValue makes long texts count as several values, since aliases can multiply them too.
const bytesPerValue = 64

// converter turns the library's tree for one file into nodes. It gives nil for a value that it refuses.
type converter struct {
	*loader
	source
	expanding map[*yaml.Node]bool
}

func (c *converter) at(y *yaml.Node) Position { return c.position(y.Line, y.Column) }

func (c *converter) convert(y *yaml.Node, path string, depth int) *Node {
	c.values += 1 + (len(y.Value)+len(path))/bytesPerValue
	if c.values > MaxValues {
		c.exhaust(c.at(y), "the document is beyond the limit of %d values once its aliases are expanded", MaxValues)
	}
	if depth > MaxDepth {
		c.exhaust(c.at(y), "values are nested more than %d deep", MaxDepth)
	}
	if c.exhausted || !c.tagKnown(y, path) {
		return nil
	}
	if y.Kind == yaml.AliasNode {
		if c.expanding[y.Alias] {
			c.problems.Add(c.at(y), path, "the alias *%s refers to a value that contains it", y.Value)
			return nil
		}
		y = y.Alias
		c.values += len(y.Value) / bytesPerValue
	}
	if y.Anchor != "" {
		c.expanding[y] = true
		defer delete(c.expanding, y)
	}
	switch y.Kind {
	case yaml.SequenceNode:
		return c.list(y, path, depth)
	case yaml.MappingNode:
		return c.mapping(y, path, depth)
	}
	return c.scalar(y, path)
}

func (c *converter) tagKnown(y *yaml.Node, path string) bool {
	if y.Style&yaml.TaggedStyle == 0 {
		return true
	}
	var known []string
	switch y.Kind {
	case yaml.SequenceNode:
		known = []string{"!!seq"}
	case yaml.MappingNode:
		known = []string{"!!map"}
	default:
		known = []string{"!!str", "!!int", "!!float", "!!bool"}
	}
	if !slices.Contains(known, y.Tag) {
		c.problems.Add(c.at(y), path, "the tag %s is not supported; remove it (to read another file, write include: FILE)", text.Quote(y.Tag))
		return false
	}
	return true
}

func isEmpty(y *yaml.Node) bool { return isPlain(y) && y.Value == "" }

func (c *converter) scalar(y *yaml.Node, path string) *Node {
	node := &Node{Position: c.at(y), kind: Scalar, text: y.Value, dir: c.dir, quoted: y.Style != 0 && y.Tag == "!!str"}
	switch {
	case isEmpty(y):
		c.problems.Add(c.at(y), path, "the value is missing; give one or remove the entry")
		return nil
	case y.Tag == "!!null":
		node.kind = Null
	}
	return node
}

func (c *converter) list(y *yaml.Node, path string, depth int) *Node {
	if i := findDecimalComma(y); i >= 0 {
		whole, fraction := y.Content[i].Value, y.Content[i+1].Value
		c.problems.Add(c.at(y.Content[i]), path, "%[1]s,%[2]s looks like a decimal comma; write %[1]s.%[2]s, or put a space after every comma if these are two numbers", whole, fraction)
		return nil
	}
	node := &Node{Position: c.at(y), kind: List, content: &content{items: make([]*Node, 0, len(y.Content))}}
	for i, child := range y.Content {
		if item := c.convert(child, path+"["+strconv.Itoa(i)+"]", depth+1); item != nil {
			node.items = append(node.items, item)
		}
	}
	return node
}

func (c *converter) mapping(y *yaml.Node, path string, depth int) *Node {
	node := &Node{Position: c.at(y), kind: Mapping, content: &content{}}
	lines := map[string]int{}
	var merged, included []*Node
	for i := 0; i < len(y.Content) && !c.exhausted; i += 2 {
		key := y.Content[i]
		if !c.keyValid(y, i, path, lines) {
			continue
		}
		switch value := c.convert(y.Content[i+1], Join(path, key.Value), depth+1); {
		case value == nil:
		case key.Tag == "!!merge":
			merged = c.mergeSources(value, path)
		case key.Value == includeKey:
			if file := c.include(value, path, depth); file != nil {
				included = append(included, file)
			}
		default:
			node.entries = append(node.entries, entry{key.Value, c.at(key), value})
		}
	}
	for _, base := range append(merged, included...) {
		node.includes = append(node.includes, base.includes...)
		for _, e := range base.entries {
			if _, taken := lines[e.key]; !taken {
				lines[e.key] = e.at.Line
				node.entries = append(node.entries, e)
			}
		}
	}
	slices.Sort(node.includes)
	node.includes = slices.Compact(node.includes)
	return node
}

// keyValid checks the key at index i of a mapping, and records its line.
func (c *converter) keyValid(mapping *yaml.Node, i int, path string, lines map[string]int) bool {
	key, value := mapping.Content[i], mapping.Content[i+1]
	c.values += 1 + len(key.Value)/bytesPerValue
	first, repeated := lines[key.Value]
	lines[key.Value] = key.Line
	switch {
	case key.Kind != yaml.ScalarNode || key.Value == "":
		c.problems.Add(c.at(key), path, "a key must be a plain name")
	case isEmpty(value) && i > 0 && splitByComma(mapping.Content[i-1], key):
		whole := mapping.Content[i-1]
		c.problems.Add(c.at(whole), Join(path, mapping.Content[i-2].Value), "%[1]s,%[2]s looks like a decimal comma; write %[1]s.%[2]s", whole.Value, key.Value)
	case isEmpty(value) && mapping.Style&yaml.FlowStyle != 0:
		c.problems.Add(c.at(key), path, "%s has no value; write key: value with a space after the colon, and put quotes round text that holds a comma", text.Quote(key.Value))
	case repeated:
		c.problems.Add(c.at(key), Join(path, key.Value), "the key is already given on line %d; remove one of the two", first)
	default:
		return c.tagKnown(key, path)
	}
	return false
}

func (c *converter) mergeSources(value *Node, path string) []*Node {
	sources := []*Node{value}
	if value.kind == List {
		sources = value.items
	}
	if slices.ContainsFunc(sources, func(n *Node) bool { return n.kind != Mapping }) {
		c.problems.Add(value.Position, path, "<< merges a mapping or a list of mappings, as in <<: *name")
		return nil
	}
	return sources
}

// findDecimalComma gives the index of an entry of a list that seems to be the whole part of a number, or -1.
// The signs are a fraction that is no number on its own (0,05 or 3,5%), or pairs written more tightly than the rest.
func findDecimalComma(list *yaml.Node) int {
	items := list.Content
	pair, spaced, tightThroughout := -1, false, false
	for i := 0; i+1 < len(items); i++ {
		if !adjacent(items[i], items[i+1]) {
			spaced = spaced || isPlain(items[i]) && isPlain(items[i+1])
			continue
		}
		tightThroughout = tightThroughout || i > 0 && adjacent(items[i-1], items[i])
		if !splitByComma(items[i], items[i+1]) {
			continue
		}
		fraction := items[i+1].Value
		if len(fraction) > 1 && fraction[0] == '0' && isDigits(fraction[1:2]) || items[i].Value != "0" && strings.HasSuffix(fraction, "%") {
			return i
		}
		if pair < 0 {
			pair = i
		}
	}
	if spaced && !tightThroughout {
		return pair
	}
	return -1
}

// adjacent reports whether nothing but a comma lies between two plain scalars.
func adjacent(a, b *yaml.Node) bool {
	return isPlain(a) && isPlain(b) && a.Line == b.Line && b.Column == a.Column+len(a.Value)+1
}

func isPlain(y *yaml.Node) bool { return y.Kind == yaml.ScalarNode && y.Style == 0 }

func splitByComma(a, b *yaml.Node) bool {
	return adjacent(a, b) && isDigits(strings.TrimLeft(a.Value, "+-")) &&
		b.Value != "" && isDigits(b.Value[:1]) && !strings.Contains(b.Value, ".")
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
