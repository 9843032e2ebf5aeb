// Package scaffold writes the source of a new plugin, which builds and passes conformance as it stands.
//
// The templates are real programs, so that they are compiled and linted with the rest. PLUGIN_NAME and
// PLUGIN_ROLE in them are replaced, and a final .txt is dropped from their names.
package scaffold

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/text"
)

//go:embed templates/*/*.*
var templates embed.FS

// Roles lists the roles that a plugin can be written for.
var Roles = []string{"model", "sampler", "density", "policy"}

// Request describes a new plugin.
type Request struct {
	Role string
	// Dir is the folder to write, which must be empty or absent. The plugin is named after it.
	Dir string
	// Checkout, if set, is a clone of Wentzel for a Go plugin to depend on, instead of a copy of the sdk.
	Checkout string
	// Python asks for a model in Python.
	Python bool
}

// Plugin is a plugin that is ready to be written.
type Plugin struct {
	Name string
	// Warning, if set, says what this machine lacks to run the plugin.
	Warning string
	dir     string
	// files holds the contents by path, with forward slashes.
	files map[string][]byte
}

// New checks a request and prepares its files. Its errors are the user's to put right.
func New(req Request) (*Plugin, error) {
	if err := req.check(); err != nil {
		return nil, err
	}
	name, err := nameOf(req.Dir)
	if err != nil {
		return nil, err
	}
	p := &Plugin{Name: name, dir: req.Dir, files: map[string][]byte{}}
	if req.Python {
		return p, p.addPython()
	}
	return p, errors.Join(p.addTemplates("go", req.Role), p.addTemplates(req.Role, req.Role), p.addModule(req.Checkout))
}

func (r Request) check() error {
	switch {
	case !slices.Contains(Roles, r.Role):
		return fmt.Errorf("%q is no role; the roles are %s%s", r.Role, strings.Join(Roles, ", "), text.Suggest(r.Role, Roles))
	case r.Python && r.Role != "model":
		return fmt.Errorf("the Python helper serves models only; write the %s in Go", r.Role)
	case r.Dir == "":
		return errors.New("the folder's name is empty; give one, or . for the current folder")
	}
	entries, err := os.ReadDir(r.Dir)
	switch {
	case len(entries) > 0:
		return fmt.Errorf("%s is not empty (it holds %s); name a new or an empty folder", r.Dir, entries[0].Name())
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w; name a new or an empty folder", err)
	}
	return nil
}

// nameOf makes a name that is safe in a module path, a file name, YAML and a shell.
func nameOf(dir string) (string, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	base := strings.TrimPrefix(strings.ToLower(filepath.Base(absolute)), "wentzel-plugin-")
	words := strings.FieldsFunc(base, func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	name := strings.Join(words, "-")
	if !namesModule(name) {
		return "", fmt.Errorf("the folder's name %q cannot name a plugin; choose one like my-model", filepath.Base(absolute))
	}
	return name, nil
}

func (p *Plugin) addTemplates(folder, role string) error {
	replacer := strings.NewReplacer("PLUGIN_NAME", p.Name, "PLUGIN_ROLE", role)
	return eachFile(templates, path.Join("templates", folder), func(name string, data []byte) {
		p.files[strings.TrimSuffix(name, ".txt")] = []byte(replacer.Replace(string(data)))
	})
}

// eachFile visits the files below root, with their paths from there.
func eachFile(tree fs.FS, root string, visit func(name string, data []byte)) error {
	return fs.WalkDir(tree, root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := fs.ReadFile(tree, name)
		visit(strings.TrimPrefix(name, root+"/"), data)
		return err
	})
}

// Write creates the folder and its files.
func (p *Plugin) Write() error {
	for name, data := range p.files {
		target, mode := filepath.Join(p.dir, filepath.FromSlash(name)), os.FileMode(0o666)
		if strings.HasPrefix(string(data), "#!") {
			mode = 0o777
		}
		if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(target, data, mode); err != nil {
			return err
		}
	}
	return nil
}
