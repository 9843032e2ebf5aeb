package remote

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

const (
	pathVariable = "WENTZEL_PLUGIN_PATH"
	filePrefix   = "wentzel-plugin-"
)

// Found is a plugin that can be opened by its name.
type Found struct {
	Name, Path string
	Builtin    bool
	// socket is where a plugin that is already running listens.
	socket string
}

// Discover lists the plugins that have names, in the order of those. It starts none of them.
func (p *Pool) Discover() []Found {
	names := slices.Clone(p.options.Builtins)
	for _, folder := range slices.Concat(p.ownFolders(), systemFolders()) {
		entries, _ := os.ReadDir(folder) // Search paths often list folders that do not exist.
		for _, entry := range entries {
			if strings.HasPrefix(entry.Name(), filePrefix) {
				names = append(names, nameOf(entry.Name()))
			}
		}
	}
	slices.Sort(names)
	var all []Found
	for _, name := range slices.Compact(names) {
		if found, ok := p.lookUp(name); ok {
			all = append(all, found)
		}
	}
	return all
}

func (p *Pool) find(ref Ref) (Found, error) {
	if socket := reattachedSocket(nameOf(ref.Name)); socket != "" {
		return Found{Name: nameOf(ref.Name), Path: socket, socket: socket}, nil
	}
	if strings.ContainsAny(ref.Name, "/"+string(filepath.Separator)) {
		return findFile(ref)
	}
	if found, ok := p.lookUp(ref.Name); ok {
		return found, nil
	}
	if info, err := os.Stat(filepath.Join(ref.Dir, ref.Name)); err == nil && info.Mode().IsRegular() {
		return Found{}, &NotFound{Name: ref.Name, Reason: "no plugin has this name; to run the file, write ./" + ref.Name}
	}
	missing := &NotFound{Name: ref.Name, Searched: append(p.ownFolders(), "the built-in plugins", "PATH (for "+filePrefix+"NAME)")}
	for _, found := range p.Discover() {
		missing.Known = append(missing.Known, found.Name)
	}
	return Found{}, missing
}

func (p *Pool) lookUp(name string) (Found, bool) {
	if found, ok := lookIn(p.ownFolders(), name); ok {
		return found, true
	}
	if slices.Contains(p.options.Builtins, name) {
		return Found{Name: name, Path: p.options.Self, Builtin: true}, true
	}
	return lookIn(systemFolders(), name)
}

func lookIn(folders []string, name string) (Found, bool) {
	for _, folder := range folders {
		if found, err := findFile(Ref{Name: filePrefix + name, Dir: folder}); err == nil {
			return found, true
		}
	}
	return Found{}, false
}

func (p *Pool) ownFolders() []string {
	folders := slices.Concat(p.options.SearchPath, filepath.SplitList(os.Getenv(pathVariable)))
	return slices.DeleteFunc(folders, func(folder string) bool { return folder == "" })
}

// systemFolders leaves out relative entries, so that a mere name never runs a file of the working folder.
func systemFolders() []string {
	return slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), func(folder string) bool { return !filepath.IsAbs(folder) })
}

func findFile(ref Ref) (Found, error) {
	path := ref.Name
	if !filepath.IsAbs(path) {
		path = filepath.Join(ref.Dir, path)
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return Found{}, err
	}
	executable, err := exec.LookPath(path)
	if info, statErr := os.Stat(executable); err == nil && statErr == nil && info.Mode().IsRegular() {
		return Found{Name: nameOf(executable), Path: executable}, nil
	}
	return Found{}, &NotFound{Name: ref.Name, Reason: whyNotExecutable(path)}
}

func whyNotExecutable(path string) string {
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Sprintf("there is no file %s; build it, or correct the path", path)
	case err != nil:
		return err.Error()
	case info.IsDir():
		return path + " is a folder; build the plugin, and give the path of its executable"
	case runtime.GOOS == "windows" || !info.Mode().IsRegular():
		return path + " is not an executable"
	}
	return path + " is not executable; if it is a plugin, run chmod +x on it"
}

// nameOf returns what messages call the plugin in a file.
func nameOf(path string) string {
	name := filepath.Base(path)
	if runtime.GOOS == "windows" {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return strings.TrimPrefix(name, filePrefix)
}

func reattachedSocket(name string) string {
	for entry := range strings.SplitSeq(os.Getenv(wire.ReattachVariable), ",") {
		if socket, found := strings.CutPrefix(entry, name+"="); found {
			return socket
		}
	}
	return ""
}
