package atomicfile_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/atomicfile"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func needUnix(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix links, devices and permissions")
	}
}

func TestLeavesOnlyTheFile(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, atomicfile.Check("a"))
	if entries, _ := os.ReadDir("."); len(entries) != 0 {
		t.Errorf("Check left %v", entries)
	}
	must(t, atomicfile.Write("a", []byte("the first")))
	must(t, atomicfile.Write("a", []byte("second")))
	expect(t, "a", "second")
	if entries, _ := os.ReadDir("."); len(entries) != 1 {
		t.Errorf("Write left %v", entries)
	}
}

func TestAReaderSeesWholeVersions(t *testing.T) {
	needUnix(t)
	const size = 1 << 18
	path := filepath.Join(t.TempDir(), "a")
	must(t, atomicfile.Write(path, make([]byte, size)))
	done := make(chan error, 1)
	go func() {
		var err error
		for version := byte(1); version < 20 && err == nil; version++ {
			err = atomicfile.Write(path, bytes.Repeat([]byte{version}, size))
		}
		done <- err
	}()
	for len(done) == 0 {
		if data, err := os.ReadFile(path); err != nil || len(data) != size || data[0] != data[size-1] {
			t.Errorf("read %d bytes: %v", len(data), err)
			break
		}
	}
	must(t, <-done)
}

func TestFollowsLinksAndKeepsPermissions(t *testing.T) {
	needUnix(t)
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("sub", 0o777))
	must(t, os.Symlink("../file", "sub/link"))
	must(t, atomicfile.Write("sub/link", []byte("new")))
	must(t, os.Chmod("file", 0o660))
	must(t, atomicfile.Write("sub/link", []byte("newer")))
	expect(t, "file", "newer")
	if info, _ := os.Stat("file"); info.Mode().Perm() != 0o660 {
		t.Errorf("the permissions became %v", info.Mode())
	}
}

func TestAppendsToAnOpenDescriptor(t *testing.T) {
	needUnix(t)
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	defer file.Close()
	fmt.Fprint(file, "before, ")
	must(t, atomicfile.Write(fmt.Sprintf("/dev/fd/%d", file.Fd()), []byte("after")))
	expect(t, file.Name(), "before, after")
}

func TestRefusals(t *testing.T) {
	needUnix(t)
	t.Chdir(t.TempDir())
	must(t, os.Symlink("loop", "loop"))
	must(t, os.WriteFile("filed", nil, 0o444))
	for path, want := range map[string]string{
		"": "empty", ".": "is a folder", "no/such": "folder does not exist", "loop": "form a loop", "filed": "read-only",
	} {
		for _, err := range []error{atomicfile.Check(path), atomicfile.Write(path, nil)} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %q", path, err, want)
			}
		}
	}
}

func TestAFullDiskIsAnError(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("needs /dev/full")
	}
	if err := atomicfile.Write("/dev/full", []byte("x")); err == nil || !strings.Contains(err.Error(), "no space") {
		t.Errorf("got %v", err)
	}
}
