package scaffold

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"

	_ "github.com/wentzel-mc/wentzel" // sets embedded.Sources
	"github.com/wentzel-mc/wentzel/internal/embedded"
)

const (
	wentzelModule = "github.com/wentzel-mc/wentzel"
	modulePrefix  = "example.com/"
	copyFolder    = "third_party/wentzel"
)

// namesModule reports whether go build would call the executable of a module with this name by that name. It
// would not for a major version, such as v2.
func namesModule(name string) bool {
	prefix, _, ok := module.SplitPathVersion(modulePrefix + name)
	return ok && prefix == modulePrefix+name && module.CheckImportPath(prefix) == nil && name != "vendor"
}

// addModule adds go.mod and go.sum, and unless there is a checkout the copy of Wentzel that they refer to.
func (p *Plugin) addModule(checkout string) error {
	if checkout == "" {
		return errors.Join(p.addGoSources(), p.addModuleFiles(embedded.Sources, "./"+copyFolder))
	}
	absolute, err := filepath.Abs(checkout)
	if err == nil {
		err = p.addModuleFiles(os.DirFS(absolute), filepath.ToSlash(absolute))
	}
	if err != nil {
		return fmt.Errorf("%s is not the top folder of a clone of Wentzel: %w", checkout, err)
	}
	return nil
}

// addModuleFiles takes over Wentzel's own requirements and checksums, so that nothing is left to resolve. Go
// fetches only the modules that a build imports.
func (p *Plugin) addModuleFiles(source fs.FS, location string) error {
	data, err := fs.ReadFile(source, "go.mod")
	if err != nil {
		return err
	}
	theirs, err := modfile.ParseLax("go.mod", data, nil)
	if err != nil {
		return err
	}
	if modfile.ModulePath(data) != wentzelModule || theirs.Go == nil {
		return fmt.Errorf("its go.mod is not that of %s", wentzelModule)
	}
	var ours strings.Builder
	fmt.Fprintf(&ours, "module %s\n\ngo %s\n\nrequire %s v0.0.0\n\n", modulePrefix+p.Name, theirs.Go.Version, wentzelModule)
	fmt.Fprintf(&ours, "replace %s => %s\n\nrequire (\n", wentzelModule, modfile.AutoQuote(location))
	for _, required := range theirs.Require {
		fmt.Fprintf(&ours, "\t%s %s // indirect\n", required.Mod.Path, required.Mod.Version)
	}
	p.files["go.mod"] = []byte(ours.String() + ")\n")
	p.files["go.sum"], err = fs.ReadFile(source, "go.sum")
	return err
}

func (p *Plugin) addGoSources() error {
	return eachFile(embedded.Sources, ".", func(name string, data []byte) {
		if !strings.HasSuffix(name, "_test.go") && !strings.HasPrefix(name, "sdk/python/") && name != "go.sum" {
			p.files[path.Join(copyFolder, name)] = data
		}
	})
}
