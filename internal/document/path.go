package document

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/text"
)

// Join puts a key, or a relative path such as [3] or a.b, after a path.
func Join(path, key string) string {
	if path == "" || key == "" || key[0] == '[' {
		return path + key
	}
	return path + "." + key
}

// SplitPath gives the steps of a path: methods[1].order and methods.1.order both give methods, 1, order.
func SplitPath(path string) ([]string, error) {
	malformed := fmt.Errorf("%s is not a path; write it like model.first_reset or methods[1].density.order", text.Quote(path))
	var steps []string
	for i, part := range strings.Split(path, ".") {
		key, _, _ := strings.Cut(part, "[")
		indices := part[len(key):]
		if strings.Contains(key, "]") || key == "" && (i > 0 || indices == "") {
			return nil, malformed
		}
		if key != "" {
			steps = append(steps, key)
		}
		for indices != "" {
			index, rest, closed := strings.Cut(indices[1:], "]")
			if _, ok := asIndex(index); !ok || !closed || indices[0] != '[' {
				return nil, malformed
			}
			steps, indices = append(steps, index), rest
		}
	}
	if len(steps) > MaxDepth {
		return nil, malformed
	}
	return steps, nil
}

func asIndex(step string) (int, bool) {
	index, err := strconv.ParseUint(step, 10, 31)
	return int(index), err == nil
}

// find gives the index of the child that the first steps name, or -1, and how many steps that took:
// keys and names may hold dots and indices themselves. The longest match wins, and an index wins a tie.
func (n *Node) find(steps []string) (index, used int) {
	index, names := -1, n.Keys()
	if n.Kind() == List {
		if i, ok := asIndex(steps[0]); ok && i < len(n.items) {
			index, used = i, 1
		}
		names = n.itemNames()
	}
	for i, name := range names {
		own := []string{name}
		if strings.ContainsAny(name, ".[") {
			own, _ = SplitPath(name)
		}
		if len(own) > used && len(own) <= len(steps) && slices.Equal(own, steps[:len(own)]) {
			index, used = i, len(own)
		}
	}
	return index, used
}

func (n *Node) itemNames() []string {
	names := make([]string, len(n.items))
	for i, item := range n.items {
		names[i] = item.Get("name").Text()
	}
	return names
}

func (n *Node) child(index int) *Node {
	if n.kind == List {
		return n.items[index]
	}
	return n.entries[index].value
}

// Locate gives the position of the deepest node that exists on a path such as forwards[3] or correlation.long_term.
func (n *Node) Locate(path string) Position {
	if n == nil {
		return Position{}
	}
	steps, _ := SplitPath(path)
	for len(steps) > 0 {
		index, used := n.find(steps)
		if index < 0 {
			break
		}
		n, steps = n.child(index), steps[used:]
	}
	return n.Position
}

// Set gives a copy with value at path, creating missing mappings on the way. An entry of a list is named by its
// index or by its key "name". A null value removes the key or entry. The error is a Problems at the value's position.
func (n *Node) Set(path string, value *Node) (*Node, error) {
	if value == nil {
		value = &Node{kind: Null}
	}
	steps, err := SplitPath(path)
	if err == nil {
		n, err = n.set("", steps, value)
	}
	if err != nil {
		return nil, Problems{{value.Position, path, err.Error()}}
	}
	return n, nil
}

func (n *Node) set(walked string, steps []string, value *Node) (*Node, error) {
	if len(steps) == 0 {
		return value, nil
	}
	index, used := n.find(steps)
	if index < 0 {
		return n.add(walked, steps, value)
	}
	child, err := n.child(index).set(Join(walked, strings.Join(steps[:used], ".")), steps[used:], value)
	if err != nil {
		return nil, err
	}
	changed := n.clone()
	switch {
	case n.kind == List && child.kind == Null:
		changed.items = slices.Delete(changed.items, index, index+1)
	case n.kind == List:
		changed.items[index] = child
	case child.kind == Null:
		changed.entries = slices.Delete(changed.entries, index, index+1)
	default:
		changed.entries[index].value = child
	}
	return changed, nil
}

// add sets a path whose first step does not exist yet.
func (n *Node) add(walked string, steps []string, value *Node) (*Node, error) {
	key, place := steps[0], cmp.Or(walked, "the document")
	_, indexed := asIndex(key)
	switch kind := n.Kind(); {
	case kind == List && indexed:
		return nil, fmt.Errorf("%s has %d entries, counted from 0, so there is no entry %s", place, len(n.items), key)
	case kind == List:
		return nil, fmt.Errorf("%s has no entry named %s%s; give a name or an index", place, text.Quote(key), text.Suggest(key, n.itemNames()))
	case indexed && kind != Mapping:
		return nil, fmt.Errorf("%s is not written as a list, so it has no entry %s; give the whole list, as in %s=[…]", place, key, place)
	case kind == Scalar:
		return nil, fmt.Errorf("%s is the single value %s; give the whole mapping, as in %s={%s: …}", place, text.Quote(n.text), place, key)
	case value.kind == Null:
		return nil, fmt.Errorf("%s has no key %s to remove%s", place, text.Quote(key), text.Suggest(key, n.Keys()))
	case key == includeKey:
		return nil, fmt.Errorf("an include cannot be set on its own; give the whole mapping, as in %s={include: FILE}", place)
	case kind != Mapping:
		n = &Node{Position: value.Position, kind: Mapping, content: &content{}}
	}
	child, err := (*Node)(nil).set(Join(walked, key), steps[1:], value)
	if err != nil {
		return nil, err
	}
	changed := n.clone()
	changed.entries = append(changed.entries, entry{key, value.Position, child})
	return changed, nil
}

// ParseOverride reads key.path=value, where the value is YAML. Paths of files in it start from the working folder.
func ParseOverride(override string) (path string, value *Node, err error) {
	name := "--set " + override
	path, written, found := strings.Cut(override, "=")
	path = strings.TrimSpace(path)
	_, err = SplitPath(path)
	if !found || strings.TrimSpace(written) == "" {
		err = errors.New("write key.path=value, or key.path=null to remove the key")
	}
	if err != nil {
		return "", nil, Problems{{Position: Position{File: name}, Message: err.Error()}}
	}
	value, err = new(loader).result(source{name: name, dir: resolve("", "."), lineless: true}, written)
	return path, value, err
}
