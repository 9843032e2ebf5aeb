// Package schema puts the settings of the pipeline, the products and the plugins together as one JSON Schema, for
// editors.
package schema

import (
	"maps"
	"reflect"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/pipeline"
	"github.com/wentzel-mc/wentzel/internal/product"
	"github.com/wentzel-mc/wentzel/internal/settings"
)

// Plugins holds the settings of each role of each plugin, by the name that a pipeline gives it.
type Plugins map[string]map[string]*settings.Schema

type fragment = map[string]any

// Of returns the schema of one of the project's own structs, whose tags are known to be sound.
func Of(t reflect.Type) *settings.Schema {
	described, err := settings.SchemaOf(t)
	if err != nil {
		panic(err)
	}
	return described
}

// Document returns the JSON Schema of a file with these settings.
func Document(title string, file *settings.Schema) map[string]any {
	document := file.JSONSchema()
	document["$schema"], document["title"] = "http://json-schema.org/draft-07/schema#", title
	return document
}

// Pipeline returns the JSON Schema of a pipeline file. A plugin that is not among those given may have any settings.
func Pipeline(plugins Plugins) map[string]any {
	document := Document("Wentzel pipeline", Of(reflect.TypeFor[pipeline.File]()))
	definitions := fragment{"product": products()}
	for _, role := range []string{"model", "sampler", "density", "policy"} {
		definitions[role] = plugins.slot(role)
	}
	document["definitions"] = definitions
	refer(property(document, "model"), "model")
	refer(entry(property(document, "products")), "product")
	method := entry(property(document, "methods"))
	for slot, role := range map[string]string{"sampler": "sampler", "continuation": "sampler", "density": "density", "policy": "policy"} {
		refer(property(method, slot), role)
	}
	property(entry(property(document, "scenarios")), "set")["type"] = "object"
	// A list may be given as one bare value, but a product is always a mapping.
	property(document, "products")["type"] = "array"
	return document
}

func property(object fragment, key string) fragment {
	return object["properties"].(fragment)[key].(fragment)
}

// entry returns the schema of a list's entries.
func entry(list fragment) fragment {
	if forms, ok := list["anyOf"].([]any); ok {
		list = forms[0].(fragment)
	}
	return list["items"].(fragment)
}

// refer uses allOf, since draft 7 ignores a description beside $ref.
func refer(from fragment, definition string) {
	from["allOf"] = []any{fragment{"$ref": "#/definitions/" + definition}}
}

// when applies a schema to the mappings whose key has this value.
func when(key, value string, then any) fragment {
	return fragment{
		"if":   fragment{"type": "object", "required": []string{key}, "properties": fragment{key: fragment{"const": value}}},
		"then": then,
	}
}

// open returns the schema of a mapping with these keys and perhaps more.
func open(keys *settings.Schema) fragment {
	object := keys.JSONSchema()
	delete(object, "additionalProperties")
	return object
}

func products() fragment {
	types := product.Types()
	names := slices.Sorted(maps.Keys(types))
	var cases []any
	for _, name := range names {
		cases = append(cases, when("type", name, Of(types[name]).JSONSchema()))
	}
	object := open(Of(reflect.TypeFor[product.Label]()))
	property(object, "type")["enum"], object["allOf"] = names, cases
	return object
}

// slot describes a plugin in a role: by its name alone, or by a mapping with its settings.
func (p Plugins) slot(role string) fragment {
	hostKeys := Of(reflect.TypeFor[pipeline.PluginKeys]())
	suited, unsuited, cases := []string{}, []string{}, []any{true}
	for _, name := range slices.Sorted(maps.Keys(p)) {
		own := p[name][role]
		if own == nil {
			unsuited = append(unsuited, name)
			continue
		}
		whole := *own
		whole.Fields = slices.Concat(hostKeys.Fields, own.Fields)
		suited, cases = append(suited, name), append(cases, when("plugin", name, whole.JSONSchema()))
	}
	name := fragment{"type": "string", "examples": suited}
	if len(unsuited) > 0 {
		name["not"] = fragment{"enum": unsuited}
	}
	mapping := open(hostKeys)
	maps.Copy(property(mapping, "plugin"), name)
	mapping["allOf"] = cases
	return fragment{"if": fragment{"type": "string"}, "then": name, "else": mapping}
}
