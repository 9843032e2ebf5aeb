package settings

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/document"
)

type correlation struct {
	Uniform  *float64    `setting:",bare" min:"-1" max:"1"`
	Row      []float64   `setting:",bare"`
	Matrix   [][]float64 `setting:",bare"`
	Named    string      `setting:",bare" choices:"identity"`
	LongTerm *float64    `setting:"long_term"`
	Decay    float64     `setting:"decay" default:"2"`
}

type common struct {
	Name string `setting:"name"`
}

type state struct {
	Name    string  `setting:"name,required"`
	Initial float64 `setting:"initial" default:"1"`
}

type example struct {
	common
	Order       int                `setting:"order" default:"1" min:"0" max:"2" doc:"Terms."`
	Paths       int                `setting:"paths"`
	Seed        uint64             `setting:"seed"`
	Taylor      bool               `setting:"taylor"`
	Scheme      string             `setting:"scheme" default:"euler" choices:"euler,exact"`
	Forwards    []float64          `setting:"forwards" unit:"rate" below:"1"`
	Step        *float64           `setting:"step" above:"0" unit:"time"`
	File        string             `setting:"file" unit:"file"`
	Drift       string             `setting:"drift" unit:"formula"`
	Correlation *correlation       `setting:"correlation"`
	Parameters  map[string]float64 `setting:"parameters"`
	States      []state            `setting:"states"`
	Raw         *document.Node     `setting:"raw"`
}

func parse(t testing.TB, source string) *document.Node {
	t.Helper()
	node, err := document.Parse("f", []byte(source), "")
	if err != nil {
		t.Fatal(err)
	}
	return node
}

func schemaOf[T any](t testing.TB) *Schema {
	t.Helper()
	schema, err := SchemaOf(reflect.TypeFor[T]())
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func canonical(t testing.TB, source string) any {
	t.Helper()
	values, _, problems := Read(schemaOf[example](t), parse(t, source), "")
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	return values
}

func asJSON(t testing.TB, value any) string {
	t.Helper()
	encoded, err := json.Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	return string(encoded)
}

const full = `{name: 10, paths: 1e6, seed: 18446744073709551615, taylor: true, forwards: 3.5%, step: 6M, drift: 0,
  correlation: 0.5, parameters: {r: 1}, states: [{name: S}]}`

func TestCanonicalValues(t *testing.T) {
	const want = `{"correlation":0.5,"drift":"0","forwards":[0.035],"name":"10","order":1,"parameters":{"r":1},"paths":1000000,` +
		`"scheme":"euler","seed":18446744073709551615,"states":[{"initial":1,"name":"S"}],"step":0.5,"taylor":true}`
	if got := asJSON(t, canonical(t, full)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestHostAndPluginDecodeAlike(t *testing.T) {
	want := example{
		common: common{"10"}, Order: 1, Paths: 1e6, Seed: 1<<64 - 1, Taylor: true, Scheme: "euler", Forwards: []float64{0.035}, Step: new(0.5), Drift: "0",
		Correlation: &correlation{Uniform: new(0.5), Decay: 2}, Parameters: map[string]float64{"r": 1}, States: []state{{"S", 1}},
	}
	var received Schema
	if err := json.Unmarshal([]byte(asJSON(t, schemaOf[example](t))), &received); err != nil || received.Check() != nil {
		t.Fatal(err, received.Check())
	}
	values, _, _ := Read(&received, parse(t, full), "")
	if !reflect.DeepEqual(values, canonical(t, full)) {
		t.Errorf("a schema sent as JSON reads %#v", values)
	}
	var host, plugin example
	problems := append(Decode(parse(t, full), "", &host), DecodeJSON([]byte(asJSON(t, values)), &plugin)...)
	if len(problems) > 0 || !reflect.DeepEqual(host, want) || !reflect.DeepEqual(plugin, want) {
		t.Errorf("%v\nhost   %+v\nplugin %+v", problems, host, plugin)
	}
}

func TestUnion(t *testing.T) {
	for source, want := range map[string]correlation{
		"0.5":              {Uniform: new(0.5), Decay: 2},
		"[1, 2]":           {Row: []float64{1, 2}, Decay: 2},
		"[[1], [2]]":       {Matrix: [][]float64{{1}, {2}}, Decay: 2},
		"[1, [2, 3]]":      {Matrix: [][]float64{{1}, {2, 3}}, Decay: 2},
		"identity":         {Named: "identity", Decay: 2},
		"{long_term: 0.3}": {LongTerm: new(0.3), Decay: 2},
	} {
		var got correlation
		if problems := Decode(parse(t, source), "", &got); len(problems) > 0 || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", source, got, problems)
		}
	}
}

func TestEachFaultIsOneProblem(t *testing.T) {
	for source, want := range map[string]string{
		"forwards: [0.1, ~, 0.3]":    "f:1:17: m.forwards[1]: expected a rate (like 0.035, 3.5% or 350bp), not null",
		"forwards: 0,05":             "write decimals with a point",
		"forwards: .nan":             "give a finite number",
		"forwards: [-.inf]":          "give a finite number",
		"forwards: 1e999":            `not "1e999"`,
		"forwards: '0.05'":           "remove the quotes",
		"forwards: \u22120.01":       "write -0.01",
		"forwards: 3.5":              "3.5 is out of range; it must be below 1 (for a percentage write 3.5%)",
		"forwards: 6M":               "expected a rate",
		"step: 0":                    "it must be above 0",
		"step: null":                 "give a value or remove the entry",
		"paths: 1.5":                 `f:1:8: m.paths: expected a whole number, not "1.5"; write 1 or 2`,
		"paths: 010":                 "can mean octal, so write 10",
		"paths: 0x10":                "expected a whole number",
		"paths: 1,000":               "thousands without a separator",
		"paths: 1e30":                "too large",
		"paths: [1]":                 "not a list",
		"seed: -1.0":                 "-1.0 is out of range; it must be from 0",
		"seed: 18446744073709551616": "out of range",
		"order: 3":                   "at least 0 and at most 2",
		"taylor: yes":                "write true",
		"taylor: 'false'":            "write false, without quotes",
		"scheme: Euler":              `did you mean "euler"`,
		"ordre: 1":                   `f:1:1: m.ordre: unknown key "ordre" (did you mean "order"?)`,
		"zzz: 1":                     "the keys here are name, order",
		"states: [{nam: S}]":         `m.states[0].nam: unknown key "nam" (did you mean "name"?)`,
		"states: [{initial: 1}]":     "f:1:10: m.states[0].name: this key is required",
		"states: {name: S}":          "expected a list, not a mapping",
		"parameters: {r: 5%}":        `m.parameters.r: expected a number, not "5%"; write 0.05`,
		"correlation: 2":             "at most 1",
		"correlation: '0.3'":         "remove the quotes",
		"correlation: [[1, x]]":      "m.correlation[0][1]: expected a number",
		"file: absent.csv":           "no such file",
		"file: .":                    "is a folder",
	} {
		if problems := Decode(parse(t, source), "m", new(example)); len(problems) != 1 || !strings.Contains(problems.Error(), want) {
			t.Errorf("%s:\ngot  %v\nwant %s", source, problems, want)
		}
	}
}

func TestValidValuesSurviveFaults(t *testing.T) {
	var got example
	problems := Decode(parse(t, "{order: 9, paths: 5, forwards: [x, 1%], raw: {any: [thing]}}"), "", &got)
	if len(problems) != 2 || got.Paths != 5 || !slices.Equal(got.Forwards, []float64{0, 0.01}) || got.Raw.Locate("any").Column != 52 {
		t.Errorf("got %+v, %v", got, problems)
	}
	if problems := DecodeJSON([]byte(`{"forwards":[0,2]}`), &got); len(problems) != 1 || problems[0].Path != "forwards[1]" {
		t.Error(problems)
	}
}

func TestNestedStructLeftOut(t *testing.T) {
	var got struct {
		Defaults correlation `setting:"defaults"`
		Needed   state       `setting:"needed"`
	}
	if problems := Decode(nil, "", &got); got.Defaults.Decay != 2 || len(problems) != 1 || problems[0].Path != "needed" {
		t.Errorf("got %+v, %v", got, problems)
	}
}

func TestFilesAreMadeAbsolute(t *testing.T) {
	path := filepath.Join(t.TempDir(), "curve.csv")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	node, _ := document.Parse("f", []byte("file: curve.csv"), filepath.Dir(path))
	values, files, problems := Read(schemaOf[example](t), node, "")
	if values.(map[string]any)["file"] != path || !slices.Equal(files, []string{path}) {
		t.Error(values, files, problems)
	}
}

func FuzzCanonicalValuesAreFixed(f *testing.F) {
	f.Add(full)
	f.Add("{correlation: [[1, 0], [0, 1]], step: 1Y6M, paths: 1_000, raw: [a]}")
	schema := schemaOf[example](f)
	f.Fuzz(func(t *testing.T, source string) {
		if strings.Contains(source, "include") || strings.Contains(source, "file") {
			t.Skip("the fuzzer must not choose files to read")
		}
		node, err := document.Parse("f", []byte(source), "")
		if err != nil {
			return
		}
		values, _, problems := Read(schema, node, "")
		if decoded := Decode(node, "", new(example)); decoded.Error() != problems.Error() {
			t.Fatalf("Decode found %v, Read %v", decoded, problems)
		}
		if len(problems) == 0 && asJSON(t, canonical(t, asJSON(t, values))) != asJSON(t, values) {
			t.Errorf("%s changes when read again", asJSON(t, values))
		}
	})
}

func BenchmarkDecodeJSONMatrix(b *testing.B) {
	row := slices.Repeat([]float64{0.12345678901234567}, 190)
	data := []byte(asJSON(b, map[string]any{"correlation": slices.Repeat([][]float64{row}, 190)}))
	for b.Loop() {
		if problems := DecodeJSON(data, new(example)); len(problems) > 0 {
			b.Fatal(problems)
		}
	}
}
