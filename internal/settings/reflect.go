package settings

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/text"
)

// SchemaOf gives the schema that a type's tags declare.
func SchemaOf(t reflect.Type) (*Schema, error) {
	schema, err := schemaOfType(t, nil)
	if err != nil {
		return nil, err
	}
	if err := schema.Check(); err != nil {
		return nil, err
	}
	return schema, nil
}

func schemaOfType(t reflect.Type, enclosing []reflect.Type) (*Schema, error) {
	switch {
	case t == nil, t == reflect.TypeFor[*document.Node]():
		return &Schema{Kind: Any}, nil
	case slices.Contains(enclosing, t):
		return nil, fmt.Errorf("type %v contains itself", t)
	}
	enclosing = append(enclosing, t)
	switch t.Kind() {
	case reflect.Bool:
		return &Schema{Kind: Bool}, nil
	case reflect.String:
		return &Schema{Kind: String}, nil
	case reflect.Int, reflect.Int64:
		return &Schema{Kind: Integer}, nil
	case reflect.Uint64:
		return &Schema{Kind: Unsigned}, nil
	case reflect.Float64:
		return &Schema{Kind: Number}, nil
	case reflect.Pointer:
		return schemaOfType(t.Elem(), enclosing)
	case reflect.Struct:
		return schemaOfStruct(t, enclosing)
	case reflect.Slice:
		items, err := schemaOfType(t.Elem(), enclosing)
		return &Schema{Kind: List, Items: items}, err
	case reflect.Map:
		if t.Key().Kind() == reflect.String {
			items, err := schemaOfType(t.Elem(), enclosing)
			return &Schema{Kind: Map, Items: items}, err
		}
	}
	return nil, fmt.Errorf("type %v cannot be a setting; use bool, string, int, uint64, float64, or slices, maps and structs of them", t)
}

// taggedField is a field of a struct, or of a struct embedded in it, that is a setting.
type taggedField struct {
	reflect.StructField
	key, option string
}

func (f taggedField) bare() bool { return f.option == "bare" }

func taggedFields(t reflect.Type) []taggedField {
	var fields []taggedField
	for field := range t.Fields() {
		tag, tagged := field.Tag.Lookup("setting")
		switch {
		case tagged && tag != "-":
			key, option, _ := strings.Cut(tag, ",")
			fields = append(fields, taggedField{field, key, option})
		case !tagged && field.Anonymous && field.Type.Kind() == reflect.Struct:
			for _, inner := range taggedFields(field.Type) {
				inner.Index = slices.Concat(field.Index, inner.Index)
				fields = append(fields, inner)
			}
		}
	}
	return fields
}

func schemaOfStruct(t reflect.Type, enclosing []reflect.Type) (*Schema, error) {
	object := &Schema{Kind: Object}
	for _, field := range taggedFields(t) {
		schema, err := schemaOfField(field, enclosing)
		switch {
		case err != nil:
			return nil, fmt.Errorf("field %s of %v: %w", field.Name, t, err)
		case field.bare():
			object.Bare = append(object.Bare, schema)
		default:
			object.Fields = append(object.Fields, schema)
		}
	}
	return object, nil
}

func schemaOfField(field taggedField, enclosing []reflect.Type) (*Schema, error) {
	if !field.IsExported() || !slices.Contains([]string{"", "required", "bare"}, field.option) || field.bare() != (field.key == "") {
		return nil, fmt.Errorf(`it must be exported and tagged setting:"key", "key,required" or ",bare", not %q`, field.Tag.Get("setting"))
	}
	schema, err := schemaOfType(field.Type, enclosing)
	if err != nil {
		return nil, err
	}
	schema.Name, schema.Required, schema.Doc = field.key, field.option == "required", field.Tag.Get("doc")
	if err := schema.leaf().constrain(field.Tag); err != nil {
		return nil, err
	}
	if written, ok := field.Tag.Lookup("default"); ok {
		schema.Default, err = parseDefault(schema, written)
	} else if field.Type.Kind() == reflect.Struct && !schema.Required {
		schema.inheritFromFields()
	}
	return schema, err
}

func (s *Schema) constrain(tag reflect.StructTag) error {
	s.Unit = tag.Get("unit")
	if choices := tag.Get("choices"); choices != "" {
		s.Choices = strings.Split(choices, ",")
	}
	for name, bound := range map[string]**float64{"min": &s.Min, "max": &s.Max, "above": &s.Above, "below": &s.Below} {
		if written, ok := tag.Lookup(name); ok {
			value, ok := text.ParseNumber(written, 0)
			if !ok {
				return fmt.Errorf("%s:%q is not a number", name, written)
			}
			*bound = &value
		}
	}
	return nil
}

// inheritFromFields settles what leaving out a nested struct means: its fields' defaults, or a fault if it needs some.
func (s *Schema) inheritFromFields() {
	switch {
	case slices.ContainsFunc(s.Fields, func(field *Schema) bool { return field.Required }):
		s.Required = len(s.Bare) == 0
	case slices.ContainsFunc(s.Fields, func(field *Schema) bool { return field.Default != nil }):
		s.Default = map[string]any{}
	}
}

func parseDefault(schema *Schema, written string) (any, error) {
	if schema.Kind == String {
		return written, nil
	}
	node, err := document.Parse("default", []byte(written), "")
	if err != nil {
		return nil, err
	}
	value, _, problems := Read(schema, node, "")
	return value, problems.Err()
}
