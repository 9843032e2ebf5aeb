// Package atomicfile writes files so that a reader, or a crash, finds either the old contents or the new.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

const maxLinks = 40

// Write replaces the file at path with data. A symbolic link is followed and an existing file keeps its
// permissions. A device or pipe, such as /dev/stdout, cannot be replaced and is written to directly.
func Write(path string, data []byte) error {
	target, err := find(path)
	switch {
	case err != nil:
	case target.stream:
		err = appendTo(path, data)
	default:
		err = target.replace(data)
	}
	return explain(path, err)
}

// Check reports why Write would fail, as far as that can be known without writing. It changes nothing.
func Check(path string) error {
	target, err := find(path)
	if err != nil || target.stream {
		return explain(path, err)
	}
	draft, err := target.draft()
	if err != nil {
		return explain(path, err)
	}
	return explain(path, errors.Join(draft.Close(), os.Remove(draft.Name())))
}

// target is where a path leads.
type target struct {
	path     string
	existing fs.FileInfo // nil for a new file
	stream   bool
}

// find follows links itself, because the last of them may lead to a file that does not exist yet.
func find(path string) (target, error) {
	if path == "" {
		return target{}, errors.New("the name is empty")
	}
	for range maxLinks {
		folder, name := filepath.Split(path)
		folder, err := filepath.EvalSymlinks(folder + ".")
		if errors.Is(err, fs.ErrNotExist) {
			return target{}, errors.New("its folder does not exist")
		} else if err != nil {
			return target{}, err
		}
		path = filepath.Join(folder, name)
		info, err := os.Lstat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return target{path: path}, nil
		case err != nil:
			return target{}, err
		case info.IsDir():
			return target{}, errors.New("it is a folder")
		case holdsDescriptors(folder):
			return target{stream: true}, nil
		case info.Mode().IsRegular():
			return target{path: path, existing: info}, nil
		case info.Mode()&fs.ModeSymlink == 0:
			return target{stream: true}, nil
		}
		if path, err = os.Readlink(path); err != nil {
			return target{}, err
		}
		if !filepath.IsAbs(path) {
			path = folder + string(filepath.Separator) + path
		}
	}
	return target{}, errors.New("its links form a loop")
}

// holdsDescriptors recognises where /dev/stdout leads. It stands for an open file, which may be a regular one.
func holdsDescriptors(folder string) bool {
	return folder == "/dev/fd" || strings.HasPrefix(folder, "/proc/") && filepath.Base(folder) == "fd"
}

// draft creates an empty file beside the target. Unlike os.CreateTemp, it lets the umask choose the permissions.
func (t target) draft() (*os.File, error) {
	mode := fs.FileMode(0o666)
	if t.existing != nil {
		mode = t.existing.Mode().Perm()
		if mode&0o222 == 0 {
			return nil, errors.New("it is read-only")
		}
	}
	name := filepath.Join(filepath.Dir(t.path), ".wentzel-"+rand.Text()[:12]+".tmp")
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}

func (t target) replace(data []byte) error {
	draft, err := t.draft()
	if err != nil {
		return err
	}
	if t.existing != nil {
		_ = draft.Chmod(t.existing.Mode().Perm()) // undoes the umask, where the file system has permissions
	}
	if _, err = draft.Write(data); err == nil {
		err = draft.Sync()
	}
	if err = errors.Join(err, draft.Close()); err == nil {
		err = os.Rename(draft.Name(), t.path)
	}
	if err != nil {
		_ = os.Remove(draft.Name())
	}
	return err
}

func appendTo(path string, data []byte) error {
	stream, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = stream.Write(data)
	return errors.Join(err, stream.Close())
}

// explain names the file as the caller did, and not its draft.
func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	if fault, ok := errors.AsType[*fs.PathError](err); ok {
		err = fault.Err
	} else if fault, ok := errors.AsType[*os.LinkError](err); ok {
		err = fault.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

// Same reports whether writing to one path would replace the file at the other.
func Same(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	a, errA = filepath.Abs(a)
	b, errB = filepath.Abs(b)
	return errA == nil && errB == nil && a == b
}
