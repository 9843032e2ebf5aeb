package settings

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/wentzel-mc/wentzel/internal/document"
)

// Decode reads a node by the schema of the value that into points to, and assigns whatever was valid.
func Decode(node *document.Node, path string, into any) document.Problems {
	target := reflect.ValueOf(into)
	if target.Kind() != reflect.Pointer || target.IsNil() {
		panic(fmt.Sprintf("settings: Decode needs a pointer, not %T", into))
	}
	schema, err := SchemaOf(target.Type().Elem())
	if err != nil {
		return document.Problems{{Path: path, Message: err.Error()}}
	}
	r := reader{markChoices: true}
	assign(target.Elem(), r.value(schema, node, place{path, -1}))
	return r.problems
}

// DecodeJSON is Decode for canonical values sent as JSON; no data or null is an empty mapping. Its problems have no
// position.
func DecodeJSON(data []byte, into any) document.Problems {
	if len(data) == 0 || string(data) == "null" {
		return Decode(nil, "", into)
	}
	node, err := document.ParseJSON(data)
	if problems, failed := errors.AsType[document.Problems](err); failed {
		return problems
	}
	return Decode(node, "", into)
}

// assign stores a canonical value that was read by the schema of the target's type.
func assign(target reflect.Value, value any) {
	if value == nil {
		return
	}
	if target.Type() == reflect.TypeFor[*document.Node]() {
		target.Set(reflect.ValueOf(value))
		return
	}
	if target.Kind() == reflect.Pointer {
		target.Set(reflect.New(target.Type().Elem()))
		assign(target.Elem(), value)
		return
	}
	switch value := value.(type) {
	case float64:
		target.SetFloat(value)
	case []any:
		target.Set(reflect.MakeSlice(target.Type(), len(value), len(value)))
		for i, item := range value {
			assign(target.Index(i), item)
		}
	case map[string]any:
		assignMapping(target, value)
	case choice:
		assignChoice(target, value)
	default:
		target.Set(reflect.ValueOf(value).Convert(target.Type()))
	}
}

func assignMapping(target reflect.Value, values map[string]any) {
	if target.Kind() == reflect.Struct {
		for _, field := range taggedFields(target.Type()) {
			assign(target.FieldByIndex(field.Index), values[field.key])
		}
		return
	}
	target.Set(reflect.MakeMapWithSize(target.Type(), len(values)))
	for key, value := range values {
		entry := reflect.New(target.Type().Elem()).Elem()
		assign(entry, value)
		target.SetMapIndex(reflect.ValueOf(key).Convert(target.Type().Key()), entry)
	}
}

func assignChoice(target reflect.Value, chosen choice) {
	assignMapping(target, chosen.defaults)
	var bare []taggedField
	for _, field := range taggedFields(target.Type()) {
		if field.bare() {
			bare = append(bare, field)
		}
	}
	assign(target.FieldByIndex(bare[chosen.alternative].Index), chosen.value)
}
