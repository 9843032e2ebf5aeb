package document

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func parse(t *testing.T, source string) *Node {
	t.Helper()
	node, err := Parse("f", []byte(source), "")
	if err != nil {
		t.Fatal(err)
	}
	return node
}

func asJSON(t *testing.T, node *Node) string {
	t.Helper()
	encoded, err := json.Marshal(node.Plain())
	if err != nil {
		t.Fatal(err)
	}
	return string(encoded)
}

func wantProblem(t *testing.T, err error, want string) {
	t.Helper()
	if _, ok := errors.AsType[Problems](err); !ok || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v\nwant %s", err, want)
	}
}

func TestAccepted(t *testing.T) {
	for source, want := range map[string]string{
		"b: [1,2,3]\na: [1, 2]":                          `{"b":[1,2,3],"a":[1,2]}`,
		"[1,2,3,\n 4,5]":                                 `[1,2,3,4,5]`,
		"{\n\t\"a\":[[1,0],[0,1]],\n\t\"b\":[0,0.5]\n}":  `{"a":[[1,0],[0,1]],"b":[0,0.5]}`,
		"a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}\nc: *x":   `{"a":{"p":1,"q":2},"b":{"q":3,"p":1},"c":{"p":1,"q":2}}`,
		"[.5, +1, 1_000, 010, '1', !!str 2, True, ~, y]": `[0.5,1,1000,"010","1","2",true,null,"y"]`,
		`["\ud83d\ude00", "\\ud83d\\ude00", "a\/b"]`:     `["😀","\\ud83d\\ude00","a/b"]`,
		"a: d\xe9j\xe0 # \xd6\xe5\xed\xe0":               `{"a":"déjà"}`,
		"seed: 18446744073709551615":                     `{"seed":18446744073709551615}`,
		"\ufeff---\r\na: 1 # caf\xe9\r\n---\r\n":         `{"a":1}`,
		"a:\n\u00a0\u00a0b:\u00a01":                      `{"a":{"b":1}}`,
	} {
		if got := asJSON(t, parse(t, source)); got != want {
			t.Errorf("%q: got %s, want %s", source, got, want)
		}
	}
}

func TestRefused(t *testing.T) {
	for source, want := range map[string]string{
		"a: [0,05, 0,06]":           "f:1:5: a: 0,05 looks like a decimal comma; write 0.05",
		"a: [0,05]":                 "f:1:5: a: 0,05 looks",
		"a: [3,5, 3,6]":             "f:1:5: a: 3,5 looks",
		"a: [3, -3,5]":              "f:1:8: a: -3,5 looks",
		"a: [3,5%]":                 "write 3.5%",
		"a: {b: 0,3}":               "f:1:8: a.b: 0,3 looks",
		"a: {b:1}":                  `f:1:5: a: "b:1" has no value`,
		"a:\nb: 1":                  "f:1:3: a: the value is missing",
		"a:\n- 1\n-\n":              "f:3:2: a[1]: the value is missing",
		"a: 1\nb: 2\na: 3":          "f:3:1: a: the key is already given on line 1",
		"a: &x [1, *x]":             "f:1:11: a[1]: the alias *x refers to a value that contains it",
		"a: &x {<<: *x}":            "refers to a value that contains it",
		"a: 1\nb: *x":               "f:2:4: the alias *x has no anchor",
		"a: {<<: 1}":                "f:1:9: a: << merges a mapping",
		"a: 1\n---\na: 2":           "f:2:1: a second document",
		"a: !env HOME":              `f:1:4: a: the tag "!env" is not supported`,
		"a: !!binary aGk=":          "not supported",
		"[1]: 2":                    "f:1:1: a key must be a plain name",
		"a: 1\nb: \xd6\xe5\xed\xe0": "f: line 2 is neither UTF-8 nor Western",
		"// mine\n{\n\"a\": 1}":     "f:1:1: a comment starts with #",
		"# nothing":                 "f:1:1: there is nothing here",
		"a:\n\tb: 1":                "f:2:1: a tab is used",
		"```yaml\na: 1\n```":        "f:1:1: remove the lines",
		"a: 1\ng:\n  - {greek: delta, wrt: [forwards[3]]}":           "f:3:26: inside [ ] or { }, text with an index needs quotes",
		"a: 1\nb:\n  c: 1\n  d: 2\n e: 3\nf: 4":                      "f:5:2: not valid YAML",
		"a: 1\nb: x: é\nc: 2":                                        "f:2:5: not valid YAML",
		"a: 1\nb: 'é\nc: 2":                                          "f:2:4: not valid YAML",
		"a: 1\nb: @x":                                                "f:2:4: not valid YAML",
		"a: 1\nb 2\nc: 3":                                            "f:2:1: not valid YAML",
		"a: 1\nb: [1, 2":                                             "f:2:8: not valid YAML",
		"a: 1\nb:\n  - {p: 1\n  - {q: 2}\nc: 3":                      "still open from line 3",
		"{\n\"a\": {\n  \"p\": \"x\",\n  \"q\": \"y\"\n  \"r\": 1}}": "f:5:",
		"a: \"C:\\data\"":                                            "single quotes",
		"a: \x00":                                                    "not text",
	} {
		_, err := Parse("f", []byte(source), "")
		wantProblem(t, err, want)
	}
}

func TestProblemsAreSortedWithoutRepeats(t *testing.T) {
	late, early := Problem{Position{"f", 10, 1}, "b", "late"}, Problem{Position{"f", 2, 7}, "a", "early"}
	if got := (Problems{late, early, late}).Error(); got != "f:2:7: a: early\nf:10:1: b: late" {
		t.Error(got)
	}
	if err := Problems(nil).Err(); err != nil {
		t.Error(err)
	}
}

func oversized() map[string]string {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
	}
	return map[string]string{
		"aliases":      bomb,
		"aliased text": "a: &a " + strings.Repeat("x", 1<<20) + "\nb: [" + strings.Repeat("*a, ", 1000) + "]",
		"long list":    "[" + strings.Repeat("1,", 2_000_000) + "]",
		"many faults":  "{" + strings.Repeat("a,", MaxValues-2) + "}",
		"long file":    strings.Repeat(" ", MaxBytes+1),
		"deep":         strings.Repeat("[", 1000) + strings.Repeat("]", 1000),
		"deeper":       strings.Repeat("[", 100_000),
	}
}

func TestLimitsRefuseInLittleMemory(t *testing.T) {
	for name, source := range oversized() {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Parse("f", []byte(source), "")
		runtime.ReadMemStats(&after)
		if allocated := (after.TotalAlloc - before.TotalAlloc) >> 20; err == nil || allocated > 200 {
			t.Errorf("%s: allocated %d MB, refused: %t", name, allocated, err != nil)
		}
	}
}

func BenchmarkRefusal(b *testing.B) {
	for name, source := range oversized() {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := Parse("f", []byte(source), ""); err == nil {
					b.Fatal("accepted")
				}
			}
		})
	}
}

func TestLargestMatrixLoads(t *testing.T) {
	row := "- [" + strings.Repeat("0.12345678901234567, ", 190) + "]\n"
	if rows := parse(t, strings.Repeat(row, 190)).Items(); len(rows) != 190 || len(rows[189].Items()) != 190 {
		t.Errorf("got %d rows", len(rows))
	}
}

func writeFiles(t *testing.T, files map[string]string) string {
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestInclude(t *testing.T) {
	dir := writeFiles(t, map[string]string{
		"main.yaml":      "model: {include: sub/model.yaml, rates: 5}",
		"sub/model.yaml": "version: 1\ninclude: base.yaml\nrates: 9\nfile: curve.csv",
		"sub/base.yaml":  "accrual: 1",
	})
	root, err := Load(filepath.Join(dir, "main.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	sub := func(name string) string { return filepath.Join(dir, "sub", name) }
	if got := asJSON(t, root); got != `{"model":{"rates":5,"file":"curve.csv","accrual":1}}` {
		t.Error(got)
	}
	if got := root.Get("model").Get("file").FilePath(); got != sub("curve.csv") {
		t.Error(got)
	}
	if got := root.Locate("model.file"); got != (Position{sub("model.yaml"), 4, 7}) {
		t.Error(got)
	}
	if got := root.Get("model").Without("rates").Includes(); !slices.Equal(got, []string{sub("base.yaml"), sub("model.yaml")}) {
		t.Error(got)
	}
}

func TestIncludeRefused(t *testing.T) {
	dir := writeFiles(t, map[string]string{"a": "include: b", "b": "x: {include: a}", "list": "[1]", "later": "version: 2"})
	for name, want := range map[string]string{"a": "includes itself", "list": "must hold a mapping", "later": "write version: 1", "absent": "f:1:10: include: ", "[a, b]": "one file"} {
		_, err := Parse("f", []byte("include: "+name), dir)
		wantProblem(t, err, want)
	}
}

func TestParseJSONAgreesWithParse(t *testing.T) {
	const source = ` {"a": [1, -2.5e-3, [], {}], "b\"": {"c": "x\\\u00e9", "d": null}, "e": true, "f": "1"} `
	node, err := ParseJSON([]byte(source))
	if got, want := asJSON(t, node), asJSON(t, parse(t, source)); err != nil || got != want {
		t.Errorf("got %s, %v, want %s", got, err, want)
	}
	for source, want := range map[string]string{`{"a":1,"a":2}`: "twice", `{"a":`: "not valid JSON"} {
		_, err := ParseJSON([]byte(source))
		wantProblem(t, err, want)
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"a: &x {b: [1, .5, '2']}\nc: {<<: *x, d: ~}", `{"a":[1,2,3]}`, "a: [0,05]", "- |\n  text\n- !!int 3", "wrt: [f[3]]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		if strings.Contains(source, includeKey) {
			t.Skip("the fuzzer must not choose files to read")
		}
		node, err := Parse("f", []byte(source), "")
		if err != nil {
			wantProblem(t, err, "f")
			return
		}
		once := asJSON(t, node)
		fast, err := ParseJSON([]byte(once))
		if err != nil || asJSON(t, fast) != once || asJSON(t, parse(t, once)) != once {
			t.Errorf("%s does not read back: %v", once, err)
		}
	})
}
