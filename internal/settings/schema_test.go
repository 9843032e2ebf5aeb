package settings

import (
	"encoding/json"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestCheckRefuses(t *testing.T) {
	for field, want := range map[string]string{
		`{"name":"a","kind":"float"}`:                               `schema of a: kind "float"`,
		`{"name":"a","kind":"list"}`:                                "need items",
		`{"name":"a","kind":"list","min":0,"items":{}}`:             "belong in its items",
		`{"name":"a","kind":"string","unit":"time"}`:                "does not suit",
		`{"name":"a","kind":"number","unit":"metre"}`:               "does not suit",
		`{"name":"a","kind":"number","min":1,"below":1}`:            "no number is",
		`{"name":"a","kind":"integer","default":1.5}`:               "whole number",
		`{"name":"a","kind":"bool","default":true,"required":true}`: "drop one",
		`{"name":"a","kind":"object","bare":[null]}`:                "missing",
		`{"name":"a","kind":"object","bare":[{"kind":"object"}]}`:   "cannot be a mapping",
		`{"name":"a","kind":"any"},{"name":"a","kind":"any"}`:       "name of its own",
		`null`: "name of its own",
	} {
		var schema Schema
		if err := json.Unmarshal([]byte(`{"kind":"object","fields":[`+field+`]}`), &schema); err != nil {
			t.Fatal(err)
		}
		if err := schema.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", field, err, want)
		}
	}
}

type recursive struct {
	Next *recursive `setting:"next"`
}

func TestSchemaOfRefuses(t *testing.T) {
	for want, value := range map[string]any{
		"contains itself":     recursive{},
		"cannot be a setting": []float32{},
		"must be exported and tagged": struct {
			A int `setting:"a,needed"`
		}{},
		"out of range": struct {
			A int `setting:"a" default:"5" max:"2"`
		}{},
	} {
		if _, err := SchemaOf(reflect.TypeOf(value)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestRows(t *testing.T) {
	rows := schemaOf[example](t).Rows()
	for _, want := range []Row{
		{"order", "integer", "1", "at least 0 and at most 2", "Terms."},
		{"scheme", "string", "euler", "euler, exact", ""},
		{"forwards", "list of rate", "", "below 1", ""},
		{"correlation", "number or list of number or matrix or string or mapping", "", "", ""},
		{"states[].name", "string", "required", "", ""},
	} {
		if !slices.Contains(rows, want) {
			t.Errorf("%v is not in %v", want, rows)
		}
	}
}

func TestJSONSchema(t *testing.T) {
	properties := schemaOf[example](t).JSONSchema()["properties"].(map[string]any)
	for key, want := range map[string]string{
		"order":       `{"default":1,"description":"Terms.","maximum":2,"minimum":0,"type":"integer"}`,
		"step":        `"exclusiveMinimum":0`,
		"states":      `{"required":["name"]}`,
		"correlation": `{"anyOf":[{"maximum":1,"minimum":-1,"type":"number"},`,
	} {
		if got := asJSON(t, properties[key]); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", key, got, want)
		}
	}
	for key, pattern := range map[string]string{"step": tenorPattern, "forwards": ratePattern} {
		for _, written := range []string{"6M", "1.5 Month", "1Y6M", "ON", "3.5%", "-25 bp", "0.5", "soon"} {
			read := len(Decode(parse(t, key+": '"+written+"'"), "", new(example))) == 0
			if regexp.MustCompile(pattern).MatchString(written) != read {
				t.Errorf("%s: the pattern and Read disagree on %q", key, written)
			}
		}
	}
}
