package scaffold

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/embedded"
)

func write(t *testing.T, req Request) {
	t.Helper()
	plugin, err := New(req)
	if err != nil {
		t.Fatal(err)
	}
	if err := plugin.Write(); err != nil {
		t.Fatal(err)
	}
}

// goCommand runs go without a network, and without leave to change go.mod.
func goCommand(t *testing.T, dir string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOPROXY=off", "GOWORK=off", "GOFLAGS="+os.Getenv("GOFLAGS")+" -mod=readonly -buildvcs=false")
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("go %s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return string(output)
}

func TestSourcesAreThoseThatPluginsImport(t *testing.T) {
	const files = `{{if and .Module .Module.Main}}{{$p := .ImportPath}}` +
		`{{range .GoFiles}}{{$p}}/{{.}} {{end}}{{range .SFiles}}{{$p}}/{{.}} {{end}}{{range .EmbedFiles}}{{$p}}/{{.}} {{end}}{{end}}`
	needed := map[string]bool{".": true, "sdk/python/wentzel": true}
	for file := range strings.FieldsSeq(goCommand(t, "../..", "list", "-deps", "-f", files, "./sdk", "./sdk/vec", "./conformance")) {
		file = strings.TrimPrefix(file, wentzelModule+"/")
		needed[filepath.ToSlash(filepath.Dir(file))] = true
		if _, err := fs.Stat(embedded.Sources, file); err != nil {
			t.Errorf("%s is needed: add it to sources.go", file)
		}
	}
	err := eachFile(embedded.Sources, ".", func(file string, _ []byte) {
		if !needed[filepath.ToSlash(filepath.Dir(file))] {
			t.Errorf("%s is not needed: drop it from sources.go", file)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestCopyHasNoTests(t *testing.T) {
	plugin, err := New(Request{Role: "model", Dir: filepath.Join(t.TempDir(), "new")})
	if err != nil {
		t.Fatal(err)
	}
	for name, data := range plugin.files {
		if strings.HasPrefix(name, copyFolder) && (strings.HasSuffix(name, "_test.go") || strings.Contains(name, "python")) {
			t.Errorf("%s is copied", name)
		}
		if !strings.HasPrefix(name, copyFolder) && strings.Contains(string(data), "PLUGIN_") {
			t.Errorf("%s still has a placeholder", name)
		}
	}
}

func TestCheckoutReplacesTheCopy(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "a folder", "mine")
	write(t, Request{Role: "density", Dir: dir, Checkout: "../.."})
	want, err := filepath.Abs("../../sdk")
	if err != nil {
		t.Fatal(err)
	}
	if found := strings.Split(goCommand(t, dir, "list", "-test", "-deps", "-f", "{{.Dir}}"), "\n"); !slices.Contains(found, want) {
		t.Errorf("the plugin does not import %s", want)
	}
	if _, err := os.Stat(filepath.Join(dir, copyFolder)); err == nil {
		t.Error("the sdk was copied too")
	}
}

func TestNames(t *testing.T) {
	for dir, want := range map[string]string{
		"heston": "heston", "x/My Model_2/": "my-model-2", "wentzel-plugin-sabr": "sabr", `"it's"`: "it-s", ".": "scaffold",
		"v2": "", "模型": "", "con": "", "vendor": "",
	} {
		if got, err := nameOf(dir); got != want || (err != nil) != (want == "") {
			t.Errorf("%s: got %q and %v, want %q", dir, got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	used := t.TempDir()
	file, fresh := filepath.Join(used, ".notes"), filepath.Join(used, "fresh")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for want, req := range map[string]Request{
		`did you mean "density"`:           {Role: "densty", Dir: fresh},
		"is not empty (it holds .notes)":   {Role: "model", Dir: used},
		"name a new or an empty folder":    {Role: "model", Dir: file},
		"name is empty":                    {Role: "model"},
		"write the policy in Go":           {Role: "policy", Dir: fresh, Python: true},
		"not the top folder of a clone":    {Role: "model", Dir: fresh, Checkout: used},
		"its go.mod is not that of github": {Role: "model", Dir: fresh, Checkout: "../../tools/avo"},
	} {
		if _, err := New(req); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", req, err, want)
		}
	}
}
