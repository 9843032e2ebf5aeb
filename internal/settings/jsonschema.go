package settings

const (
	tenorPattern = `^\s*(([0-9.]+\s*-?[dDwWmMyY][a-zA-Z]*\s*)+|[oO]/?[nN]|[oO]vernight)\s*$`
	ratePattern  = `^\s*[-+]?[0-9.]+([eE][-+]?[0-9]+)?\s*(%|[bB][pP][sS]?)\s*$`
)

type fragment = map[string]any

// JSONSchema gives a draft-07 fragment that accepts what Read accepts, for editors. It cannot check the bounds of a
// value written with a unit, nor the keys that an include supplies.
func (s *Schema) JSONSchema() map[string]any {
	described := s.jsonShape()
	if s.Doc != "" {
		described["description"] = s.Doc
	}
	if s.Default != nil {
		described["default"] = s.Default
	}
	return described
}

func (s *Schema) jsonShape() fragment {
	switch s.Kind {
	case Bool:
		return fragment{"type": "boolean"}
	case String:
		if len(s.Choices) > 0 {
			return fragment{"enum": s.Choices}
		}
		return fragment{"type": []string{"string", "number", "boolean"}}
	case Integer, Unsigned, Number:
		return s.jsonNumber()
	case List:
		list := fragment{"type": "array", "items": s.Items.JSONSchema()}
		if s.Required {
			list["minItems"] = 1
		}
		if !s.Items.takesScalar() {
			return list
		}
		single := fragment{"allOf": []any{fragment{"type": []string{"string", "number", "boolean"}}, s.Items.JSONSchema()}}
		return fragment{"anyOf": []any{list, single}}
	case Map:
		return fragment{"type": "object", "properties": includeProperty(), "additionalProperties": s.Items.JSONSchema()}
	case Object:
		return s.jsonObject()
	}
	return fragment{}
}

func (s *Schema) jsonNumber() fragment {
	number := fragment{"type": "integer"}
	switch {
	case s.Unit == UnitTime:
		number = fragment{"type": []string{"number", "string"}, "pattern": tenorPattern}
	case s.Unit == UnitRate:
		number = fragment{"type": []string{"number", "string"}, "pattern": ratePattern}
	case s.Kind == Number:
		number["type"] = "number"
	case s.Kind == Unsigned:
		number["minimum"] = 0.0
	}
	for keyword, bound := range map[string]*float64{"minimum": s.Min, "maximum": s.Max, "exclusiveMinimum": s.Above, "exclusiveMaximum": s.Below} {
		if bound != nil {
			number[keyword] = *bound
		}
	}
	return number
}

func includeProperty() fragment {
	return fragment{"include": fragment{"type": "string", "description": "A file whose keys are merged under those given here."}}
}

func (s *Schema) jsonObject() fragment {
	properties := includeProperty()
	var required []string
	for _, field := range s.Fields {
		properties[field.Name] = field.JSONSchema()
		if field.Required {
			required = append(required, field.Name)
		}
	}
	object := fragment{"type": "object", "properties": properties, "additionalProperties": false}
	if len(required) > 0 {
		object["anyOf"] = []any{fragment{"required": required}, fragment{"required": []string{"include"}}}
	}
	if len(s.Bare) == 0 {
		return object
	}
	var alternatives []any
	for _, alternative := range s.Bare {
		alternatives = append(alternatives, alternative.JSONSchema())
	}
	if len(s.Fields) > 0 {
		alternatives = append(alternatives, object)
	}
	return fragment{"anyOf": alternatives}
}
