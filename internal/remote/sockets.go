package remote

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

const (
	socketFolderPrefix = "wentzel-sock-"
	// pluginFolderPrefix starts the names of the folders that go-plugin makes within.
	pluginFolderPrefix = "plugin-dir"
)

// socketFolder is a private folder that stays locked for as long as its pool lives. One that is not locked
// belongs to a host that was killed.
type socketFolder struct {
	*os.File
	swept chan struct{}
}

func newSocketFolder() (*socketFolder, error) {
	root := wire.SocketRoot()
	// Another host may sweep the folder away before it is locked.
	for range 100 {
		path, err := os.MkdirTemp(root, socketFolderPrefix)
		if err != nil {
			return nil, err
		}
		file, err := os.Open(path)
		if errors.Is(err, os.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, errors.Join(err, os.Remove(path))
		}
		if _, contested := tryLock(file); !contested && exists(path) {
			folder := &socketFolder{File: file, swept: make(chan struct{})}
			go folder.sweep(root)
			return folder, nil
		}
		file.Close()
	}
	return nil, errors.New("every new folder was removed at once")
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// sweep removes the folders of hosts that were killed, as far as it can.
func (f *socketFolder) sweep(root string) {
	defer close(f.swept)
	entries, _ := os.ReadDir(root)
	for _, entry := range entries {
		path := filepath.Join(root, entry.Name())
		if entry.IsDir() && strings.HasPrefix(entry.Name(), socketFolderPrefix) && path != f.Name() {
			removeIfStale(path)
		}
	}
}

func removeIfStale(path string) {
	folder, err := os.Open(path)
	if err != nil {
		return
	}
	defer folder.Close()
	if locked, _ := tryLock(folder); !locked {
		return
	}
	names, err := folder.Readdirnames(0)
	foreign := slices.ContainsFunc(names, func(name string) bool { return !strings.HasPrefix(name, pluginFolderPrefix) })
	if err == nil && !foreign {
		_ = removeLocked(folder)
	}
}

func (f *socketFolder) remove() error {
	<-f.swept
	return removeLocked(f.File)
}
