package main

import (
	"bytes"
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/wentzel-mc/wentzel/internal/document"
)

func printedSchema(t *testing.T, args ...string) *jsonschema.Schema {
	var printed bytes.Buffer
	root := newRoot()
	root.SetOut(&printed)
	root.SetArgs(append([]string{"schema"}, args...))
	if status := execute(t.Context(), root); status != exitDone {
		t.Fatalf("exit status %d", status)
	}
	parsed, err := jsonschema.UnmarshalJSON(&printed)
	if err != nil {
		t.Fatal(err)
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("schema.json", parsed); err != nil {
		t.Fatal(err)
	}
	return compiler.MustCompile("schema.json")
}

func conform(t *testing.T, schema *jsonschema.Schema, node *document.Node) error {
	encoded, err := json.Marshal(node)
	if err != nil {
		t.Fatal(err)
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(encoded))
	if err != nil {
		t.Fatal(err)
	}
	return schema.Validate(value)
}

func TestSchemaAcceptsTheExamples(t *testing.T) {
	pipelines, calibrations := printedSchema(t), printedSchema(t, "--calibration")
	paths, _ := filepath.Glob("../../examples/*.yaml")
	nested, _ := filepath.Glob("../../examples/plugins/*/*.yaml")
	checked := 0
	for _, path := range append(append(paths, nested...), "starter.yaml") {
		node, err := document.Load(path)
		switch {
		case err != nil:
		case node.Get("quotes") != nil:
			err = conform(t, calibrations, node)
		case node.Get("products") != nil:
			err, checked = conform(t, pipelines, node), checked+1
		}
		if err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
	if checked < 7 {
		t.Errorf("found only %d pipelines", checked)
	}
}

func TestSchemaJudgesChanges(t *testing.T) {
	schema := printedSchema(t)
	base, err := document.Load("starter.yaml")
	if err != nil {
		t.Fatal(err)
	}
	// Each change is refused at the place given, or accepted if there is none.
	for change, place := range map[string]string{
		"methods=[{sampler: lognormal, density: wkb}]": "",
		"model={plugin: ./mine, anything: 1}":          "",
		"greeks=delta":                                 "",
		"model.sha256=abc":                             "",
		"simulaton.paths=4":                            "simulaton",
		"model.volatilty=0.2":                          "volatilty",
		"model.measure=forward":                        "/model/measure",
		"model.first_reset=soon":                       "/model/first_reset",
		"model.accrual=~":                              "accrual",
		"model={plugin: wkb}":                          "/model/plugin",
		"products=3":                                   "/products",
		"products[0].type=swoption":                    "/products/0/type",
		"products[0].digital=true":                     "digital",
		"products[1].exercise={evry: 1}":               "evry",
		"greeks=[rho]":                                 "/greeks/0",
		"methods=[{density: {plugin: wkb, order: 3}}]": "/methods/0/density/order",
		"methods=[{continuation: bermudan}]":           "/methods/0/continuation",
		"methods=[{policy: {rule: andersen}}]":         "plugin",
		"scenarios=[{name: a, set: 3}]":                "/scenarios/0/set",
		"simulation.paths=1.5":                         "/simulation/paths",
	} {
		path, value, err := document.ParseOverride(change)
		if err != nil {
			t.Fatal(err)
		}
		changed, err := base.Set(path, value)
		if err != nil {
			t.Fatal(err)
		}
		if err := conform(t, schema, changed); (err == nil) != (place == "") || err != nil && !strings.Contains(err.Error(), place) {
			t.Errorf("%s: got %v, want a fault at %q", change, err, place)
		}
	}
}
