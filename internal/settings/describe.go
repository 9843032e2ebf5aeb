package settings

import (
	"encoding/json"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/document"
)

// Row describes one setting for people. Default is "required" for a setting that must be given.
type Row struct{ Path, Type, Default, Range, Doc string }

// Rows lists the settings within a schema, each before its own parts. In a path, [] stands for any entry of a list
// and NAME for any key of a map. A bare alternative has a row of its own if it has a doc.
func (s *Schema) Rows() []Row { return s.rowsWithin("") }

func (s *Schema) rowsWithin(path string) []Row {
	switch s.Kind {
	case List:
		return s.Items.rowsWithin(path + "[]")
	case Map:
		return s.Items.rowsWithin(document.Join(path, "NAME"))
	}
	var rows []Row
	for _, alternative := range s.Bare {
		if alternative.Doc != "" {
			rows = append(rows, alternative.row(path))
		}
		rows = append(rows, alternative.rowsWithin(path)...)
	}
	for _, field := range s.Fields {
		own := document.Join(path, field.Name)
		rows = append(append(rows, field.row(own)), field.rowsWithin(own)...)
	}
	return rows
}

func (s *Schema) row(path string) Row {
	row := Row{Path: path, Type: s.typeName(), Range: s.leaf().bounds() + strings.Join(s.leaf().Choices, ", "), Doc: s.Doc}
	switch value := s.Default.(type) {
	case nil:
		if s.Required {
			row.Default = "required"
		}
	case string:
		row.Default = value
	default:
		if encoded, err := json.Marshal(value); err == nil && string(encoded) != "{}" {
			row.Default = string(encoded)
		}
	}
	return row
}

func (s *Schema) typeName() string {
	switch {
	case s.Unit != "":
		return s.Unit
	case s.Kind == List && s.Items.Kind == List && s.Items.Items.Kind == Number:
		return "matrix"
	case s.Items != nil:
		return string(s.Kind) + " of " + s.Items.typeName()
	case s.Kind == Unsigned:
		return string(Integer)
	case s.Kind == Object:
		return s.alternatives((*Schema).typeName, "mapping")
	}
	return string(s.Kind)
}

func (s *Schema) alternatives(name func(*Schema) string, mapping string) string {
	var names []string
	for _, alternative := range s.Bare {
		names = append(names, name(alternative))
	}
	if len(s.Fields) > 0 || len(s.Bare) == 0 {
		names = append(names, mapping)
	}
	return strings.Join(names, " or ")
}

// expectation completes "expected …" in a message.
func (s *Schema) expectation() string {
	switch {
	case len(s.Choices) > 0:
		return "one of " + strings.Join(s.Choices, ", ")
	case s.Unit == UnitTime:
		return "a time (like 0.5 or 6M)"
	case s.Unit == UnitRate:
		return "a rate (like 0.035, 3.5% or 350bp)"
	case s.Unit == UnitFile:
		return "the name of a file"
	case s.Unit == UnitFormula:
		return "a formula"
	}
	switch s.Kind {
	case Bool:
		return "true or false"
	case String:
		return "text"
	case Integer, Unsigned:
		return "a whole number"
	case List:
		if s.Items.takesScalar() && s.Items.Kind != Object && s.Items.Kind != Any {
			return s.Items.expectation() + " or a list of them"
		}
		if s.Items.Kind == List {
			return "a list of lists"
		}
		return "a list"
	case Map:
		return "a mapping of names to values"
	case Object:
		return s.alternatives((*Schema).expectation, "a mapping {"+strings.Join(s.fieldNames(), ", ")+"}")
	case Any:
		return "a value"
	}
	return "a number"
}

// bounds completes "it must be …".
func (s *Schema) bounds() string {
	var parts []string
	add := func(words string, bound *float64) {
		if bound != nil {
			parts = append(parts, words+formatNumber(*bound))
		}
	}
	add("at least ", s.Min)
	add("above ", s.Above)
	add("at most ", s.Max)
	add("below ", s.Below)
	return strings.Join(parts, " and ")
}
