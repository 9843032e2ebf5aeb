// Package settings describes settings by a schema and reads them strictly, for plugins and the pipeline file alike.
//
// A Go struct declares its settings by tags:
//
//	Order    int       `setting:"order" default:"1" min:"0" max:"2" doc:"Terms of the expansion."`
//	Scheme   string    `setting:"scheme" default:"euler" choices:"euler,predictor-corrector" doc:"…"`
//	Forwards []float64 `setting:"forwards,required" unit:"rate" doc:"…"`
//	Step     *float64  `setting:"step" above:"0" unit:"time" doc:"…"`
//
// Bounds, choices and unit apply to each entry of a list or map. A pointer stays nil when its setting is left out.
// Embedded structs are inlined, and a *document.Node takes any value unread. A struct with fields tagged
// `setting:",bare"` is a union: a value that is not a mapping goes to the first bare field whose kind fits.
package settings

import (
	"errors"
	"fmt"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/document"
)

// Kind is the type of a setting.
type Kind string

// The kinds of setting.
const (
	Bool     Kind = "bool"
	String   Kind = "string"
	Integer  Kind = "integer"  // 64 bits with a sign
	Unsigned Kind = "unsigned" // 64 bits without
	Number   Kind = "number"
	List     Kind = "list"   // of Items; one value stands for a list of one
	Map      Kind = "map"    // from names of the user's choice to Items
	Object   Kind = "object" // a mapping with Fields, or one of the Bare alternatives
	Any      Kind = "any"    // passed on unread
)

// The units of a setting.
const (
	UnitTime    = "time"    // a number of years, also written as a tenor: 6M
	UnitRate    = "rate"    // a decimal number, also written 3.5% or 350bp
	UnitFile    = "file"    // a string, the path of a file, which is made absolute
	UnitFormula = "formula" // a string, also written as a plain number
)

// Schema describes one setting, or as an Object a set of them. Plugins in other languages write it as JSON:
//
//	{"kind": "object", "fields": [
//	  {"name": "order", "kind": "integer", "default": 1, "min": 0, "max": 2, "doc": "Terms of the expansion."},
//	  {"name": "forwards", "kind": "list", "required": true, "items": {"kind": "number", "unit": "rate"}}]}
type Schema struct {
	Name     string `json:"name,omitempty"` // the key, for an entry of Fields
	Kind     Kind   `json:"kind"`
	Doc      string `json:"doc,omitempty"`
	Default  any    `json:"default,omitempty"`
	Required bool   `json:"required,omitempty"`

	Min     *float64 `json:"min,omitempty"` // Min and Max allow the bound itself, Above and Below do not
	Max     *float64 `json:"max,omitempty"`
	Above   *float64 `json:"above,omitempty"`
	Below   *float64 `json:"below,omitempty"`
	Choices []string `json:"choices,omitempty"`
	Unit    string   `json:"unit,omitempty"`

	Items  *Schema   `json:"items,omitempty"`
	Fields []*Schema `json:"fields,omitempty"`
	Bare   []*Schema `json:"bare,omitempty"`
}

// Check reports the first fault in a schema. The other functions need a schema that passes.
func (s *Schema) Check() error { return s.check("", 0) }

func (s *Schema) check(path string, depth int) error {
	err := s.checkOwn(depth)
	if err == nil {
		if err := s.checkChildren(path, depth+1); err != nil {
			return err
		}
		err = s.checkDefault()
	}
	switch {
	case err == nil:
		return nil
	case path == "":
		return fmt.Errorf("schema: %w", err)
	}
	return fmt.Errorf("schema of %s: %w", path, err)
}

func (s *Schema) checkOwn(depth int) error {
	kinds := []Kind{Bool, String, Integer, Unsigned, Number, List, Map, Object, Any}
	units := map[string]Kind{"": s.kind(), UnitTime: Number, UnitRate: Number, UnitFile: String, UnitFormula: String}
	switch {
	case s == nil:
		return errors.New("it is missing")
	case depth > document.MaxDepth:
		return fmt.Errorf("it is nested more than %d deep", document.MaxDepth)
	case !slices.Contains(kinds, s.Kind):
		return fmt.Errorf("kind %q is not one of %v", s.Kind, kinds)
	case units[s.Unit] != s.Kind:
		return fmt.Errorf("unit %q does not suit kind %s: numbers take time or rate, strings file or formula", s.Unit, s.Kind)
	case s.bounds() != "" && !s.numeric():
		return fmt.Errorf("kind %s takes no bounds; those of a list belong in its items", s.Kind)
	case s.emptyRange():
		return fmt.Errorf("no number is %s", s.bounds())
	case len(s.Choices) > 0 && s.Kind != String:
		return fmt.Errorf("kind %s takes no choices", s.Kind)
	case (s.Items != nil) != (s.Kind == List || s.Kind == Map):
		return errors.New("lists and maps need items, and other kinds take none")
	case len(s.Fields)+len(s.Bare) > 0 && s.Kind != Object:
		return fmt.Errorf("kind %s takes no fields or bare alternatives", s.Kind)
	case s.Required && s.Default != nil:
		return errors.New("it is required and has a default; drop one")
	}
	return nil
}

func (s *Schema) checkChildren(path string, depth int) error {
	if s.Items != nil {
		return s.Items.check(path+"[]", depth)
	}
	seen := map[string]bool{}
	for _, field := range s.Fields {
		if field == nil || field.Name == "" || field.Name == "include" || seen[field.Name] {
			return fmt.Errorf("schema: each field of %q needs a name of its own, other than include", path)
		}
		seen[field.Name] = true
		if err := field.check(document.Join(path, field.Name), depth); err != nil {
			return err
		}
	}
	for _, alternative := range s.Bare {
		if kind := alternative.kind(); kind == Object || kind == Map {
			return fmt.Errorf("schema: a bare alternative of %q cannot be a mapping", path)
		}
		if err := alternative.check(path, depth); err != nil {
			return err
		}
	}
	return nil
}

func (s *Schema) checkDefault() error {
	if s.Default == nil {
		return nil
	}
	var r reader
	r.defaultOf(s, "default")
	return r.problems.Err()
}

func (s *Schema) kind() Kind {
	if s == nil {
		return ""
	}
	return s.Kind
}

func (s *Schema) numeric() bool { return s.Kind == Number || s.Kind == Integer || s.Kind == Unsigned }

func (s *Schema) emptyRange() bool {
	exceeds := func(low, high *float64) bool { return low != nil && high != nil && *low >= *high }
	return exceeds(s.Min, s.Max) && *s.Min != *s.Max || exceeds(s.Min, s.Below) || exceeds(s.Above, s.Max) || exceeds(s.Above, s.Below)
}

func (s *Schema) within(x float64) bool {
	return (s.Min == nil || x >= *s.Min) && (s.Max == nil || x <= *s.Max) &&
		(s.Above == nil || x > *s.Above) && (s.Below == nil || x < *s.Below)
}

// leaf gives the schema of the innermost entries of a list or map.
func (s *Schema) leaf() *Schema {
	for s.Items != nil {
		s = s.Items
	}
	return s
}

func (s *Schema) fieldNames() []string {
	names := make([]string, len(s.Fields))
	for i, field := range s.Fields {
		names[i] = field.Name
	}
	return names
}
