// Package document is the one strict reader of YAML and JSON. It gives an immutable tree that knows where each
// value was written, with aliases, merge keys and includes resolved, and refuses what a YAML library would
// silently misread.
package document

import (
	"path/filepath"
	"slices"
)

// Kind is the shape of a node.
type Kind uint8

// The kinds of node. A nil *Node is Missing.
const (
	Missing Kind = iota
	Null
	Scalar
	List
	Mapping
)

// Node is an immutable value of a document. Its methods accept a nil receiver, which stands for a missing value.
type Node struct {
	Position
	kind   Kind
	quoted bool
	text   string
	dir    string // the folder that relative paths start from
	*content
}

// content is kept apart so that the many scalars of a matrix stay small.
type content struct {
	items    []*Node
	entries  []entry
	includes []string
}

type entry struct {
	key   string
	at    Position
	value *Node
}

// Kind gives the node's shape.
func (n *Node) Kind() Kind {
	if n == nil {
		return Missing
	}
	return n.kind
}

// Text gives a scalar as written, without quotes, and "" for other kinds.
func (n *Node) Text() string {
	if n.Kind() != Scalar {
		return ""
	}
	return n.text
}

// Quoted reports whether a scalar was marked as text, by quotes or otherwise.
func (n *Node) Quoted() bool { return n != nil && n.quoted }

// FilePath gives a scalar as an absolute path, starting from the folder of the file it was written in.
func (n *Node) FilePath() string {
	if n.Text() == "" {
		return ""
	}
	return resolve(n.dir, n.text)
}

func resolve(dir, path string) string {
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

// Items gives the entries of a list, and nil for other kinds.
func (n *Node) Items() []*Node {
	if n.Kind() != List {
		return nil
	}
	return slices.Clone(n.items)
}

// Keys gives the keys of a mapping in the order written, and nil for other kinds.
func (n *Node) Keys() []string {
	var keys []string
	for _, e := range n.pairs() {
		keys = append(keys, e.key)
	}
	return keys
}

// Each calls visit for each key of a mapping in the order written, with the position of the key.
func (n *Node) Each(visit func(key string, at Position, value *Node)) {
	for _, e := range n.pairs() {
		visit(e.key, e.at, e.value)
	}
}

// Get gives the value of a mapping's key, or nil.
func (n *Node) Get(key string) *Node {
	for _, e := range n.pairs() {
		if e.key == key {
			return e.value
		}
	}
	return nil
}

// Without gives a mapping less the given keys. Other kinds come back as they are.
func (n *Node) Without(keys ...string) *Node {
	if n.Kind() != Mapping {
		return n
	}
	changed := n.clone()
	changed.entries = slices.DeleteFunc(changed.entries, func(e entry) bool { return slices.Contains(keys, e.key) })
	return changed
}

// Includes gives the sorted absolute paths of the files included in and below the node.
func (n *Node) Includes() []string {
	if n == nil || n.content == nil {
		return nil
	}
	files := slices.Clone(n.includes)
	for _, item := range n.items {
		files = append(files, item.Includes()...)
	}
	for _, e := range n.entries {
		files = append(files, e.value.Includes()...)
	}
	slices.Sort(files)
	return slices.Compact(files)
}

func (n *Node) pairs() []entry {
	if n.Kind() != Mapping {
		return nil
	}
	return n.entries
}

// clone gives a list or mapping whose own items and entries may be changed.
func (n *Node) clone() *Node {
	changed := *n
	changed.content = &content{slices.Clone(n.items), slices.Clone(n.entries), n.includes}
	return &changed
}
