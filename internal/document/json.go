package document

import (
	"encoding/json"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/text"
)

// Numeral gives an unquoted scalar's text if it is a finite decimal number, with underscores between digits removed
// (1_000_000). A leading zero, which some readers take for octal, does not make a number.
func (n *Node) Numeral() (numeral string, value float64, ok bool) {
	if n.Kind() != Scalar || n.quoted {
		return "", 0, false
	}
	numeral = n.text
	if strings.Contains(numeral, "_") {
		if _, err := strconv.ParseFloat(numeral, 64); err != nil {
			return "", 0, false
		}
		numeral = strings.ReplaceAll(numeral, "_", "")
	}
	if digits := strings.TrimLeft(numeral, "+-"); len(digits) > 1 && digits[0] == '0' && '0' <= digits[1] && digits[1] <= '9' {
		return "", 0, false
	}
	value, ok = text.ParseNumber(numeral, 0)
	return numeral, value, ok
}

// Bool gives the value of an unquoted true or false.
func (n *Node) Bool() (value, ok bool) {
	if n.Quoted() {
		return false, false
	}
	switch n.Text() {
	case "true", "True", "TRUE":
		return true, true
	case "false", "False", "FALSE":
		return false, true
	}
	return false, false
}

// Plain gives a value for encoding/json, such that Parse reads the JSON back as the same document. Numbers keep
// their digits, and mappings their order.
func (n *Node) Plain() any {
	switch n.Kind() {
	case Scalar:
		return n.plainScalar()
	case List:
		items := make([]any, len(n.items))
		for i, item := range n.items {
			items[i] = item.Plain()
		}
		return items
	case Mapping:
		return orderedObject(n.entries)
	}
	return nil
}

func (n *Node) plainScalar() any {
	if value, ok := n.Bool(); ok {
		return value
	}
	numeral, value, ok := n.Numeral()
	numeral = strings.TrimPrefix(numeral, "+")
	switch {
	case !ok:
		return n.text
	case json.Valid([]byte(numeral)):
		return json.Number(numeral)
	}
	return value
}

// MarshalJSON encodes Plain.
func (n *Node) MarshalJSON() ([]byte, error) { return json.Marshal(n.Plain()) }

type orderedObject []entry

func (o orderedObject) MarshalJSON() ([]byte, error) {
	encoded := []byte{'{'}
	for i, e := range o {
		key, err := json.Marshal(e.key)
		if err != nil {
			return nil, err
		}
		value, err := e.value.MarshalJSON()
		if err != nil {
			return nil, err
		}
		if i > 0 {
			encoded = append(encoded, ',')
		}
		encoded = append(append(append(encoded, key...), ':'), value...)
	}
	return append(encoded, '}'), nil
}

// ParseJSON reads JSON that a program wrote. It is many times faster than Parse, as it knows neither positions nor
// includes. The error is a Problems.
func ParseJSON(data []byte) (*Node, error) {
	if !json.Valid(data) {
		return nil, Problems{{Message: "not valid JSON: " + json.Unmarshal(data, new(any)).Error()}}
	}
	scanner := jsonScanner{rest: string(data)}
	node := scanner.value()
	if len(scanner.problems) > 0 {
		return nil, scanner.problems
	}
	return node, nil
}

// jsonScanner walks JSON that is known to be valid.
type jsonScanner struct {
	rest     string
	spare    []Node
	problems Problems
}

// peek skips to the next value or closing bracket and gives its first byte.
func (s *jsonScanner) peek() byte {
	for s.rest[0] <= ' ' || s.rest[0] == ',' || s.rest[0] == ':' {
		s.rest = s.rest[1:]
	}
	return s.rest[0]
}

func (s *jsonScanner) value() *Node {
	if len(s.spare) == 0 {
		s.spare = make([]Node, min(256, 1+len(s.rest)/8))
	}
	node := &s.spare[0]
	s.spare = s.spare[1:]
	switch s.peek() {
	case '[':
		node.kind, node.content = List, &content{}
		for s.rest = s.rest[1:]; s.peek() != ']'; {
			node.items = append(node.items, s.value())
		}
		s.rest = s.rest[1:]
	case '{':
		node.kind, node.content = Mapping, &content{entries: s.entries()}
	case '"':
		node.kind, node.quoted, node.text = Scalar, true, s.quotedText()
	case 'n':
		node.kind, s.rest = Null, s.rest[len("null"):]
	default:
		end := 0
		for end < len(s.rest) && s.rest[end] > ' ' && s.rest[end] != ',' && s.rest[end] != ']' && s.rest[end] != '}' {
			end++
		}
		node.kind, node.text, s.rest = Scalar, s.rest[:end], s.rest[end:]
	}
	return node
}

func (s *jsonScanner) entries() []entry {
	var entries []entry
	seen := map[string]bool{}
	for s.rest = s.rest[1:]; s.peek() != '}'; {
		key := s.quotedText()
		if seen[key] {
			s.problems.Add(Position{}, key, "the key is given twice")
		}
		seen[key] = true
		entries = append(entries, entry{key: key, value: s.value()})
	}
	s.rest = s.rest[1:]
	return entries
}

func (s *jsonScanner) quotedText() (unquoted string) {
	end := 1
	for ; s.rest[end] != '"'; end++ {
		if s.rest[end] == '\\' {
			end++
		}
	}
	if err := json.Unmarshal([]byte(s.rest[:end+1]), &unquoted); err != nil {
		s.problems.Add(Position{}, "", "%v", err)
	}
	s.rest = s.rest[end+1:]
	return unquoted
}
