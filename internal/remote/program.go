package remote

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/wentzel-mc/wentzel/internal/text"
	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// program is a plugin's file as it was when first opened. Holding it open keeps its checksum within reach
// even if it is replaced.
type program struct {
	Found
	file *os.File // nil for a plugin that is already running
	info os.FileInfo

	mutex    sync.Mutex
	checksum string
	pinned   bool
}

// builtinChecksums maps a fileVersion to a function that hashes it once for all plugins and pools.
var builtinChecksums sync.Map

type fileVersion struct {
	path     string
	size     int64
	modified time.Time
}

func openProgram(found Found) (*program, error) {
	if found.socket != "" {
		return &program{Found: found}, nil
	}
	if serving := os.Getenv(wire.ServeVariable); found.Builtin && serving != "" {
		// Going on would start copies of this program without end.
		return nil, fmt.Errorf("this program was started to serve the plugin %s (%s is set), but acts as a host", serving, wire.ServeVariable)
	}
	file, err := os.Open(found.Path)
	if err != nil {
		return nil, &NotFound{Name: found.Name, Reason: err.Error()}
	}
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &program{Found: found, file: file, info: info}, nil
}

func (p *program) sha256() (string, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.checksum != "" || p.file == nil {
		return p.checksum, nil
	}
	hash := p.hash
	version := fileVersion{p.Path, p.info.Size(), p.info.ModTime()}
	if p.Builtin {
		once, _ := builtinChecksums.LoadOrStore(version, sync.OnceValues(p.hash))
		hash = once.(func() (string, error))
	}
	var err error
	if p.checksum, err = hash(); err != nil {
		builtinChecksums.Delete(version)
	}
	return p.checksum, err
}

func (p *program) hash() (string, error) {
	if info, err := p.file.Stat(); err == nil && !p.matches(info) {
		return "", p.changed()
	}
	digest := sha256.New()
	if _, err := io.Copy(digest, io.NewSectionReader(p.file, 0, p.info.Size())); err != nil {
		return "", err
	}
	return hex.EncodeToString(digest.Sum(nil)), nil
}

func (p *program) matches(info os.FileInfo) bool {
	return os.SameFile(info, p.info) && info.Size() == p.info.Size() && info.ModTime().Equal(p.info.ModTime())
}

func (p *program) changed() error {
	return fmt.Errorf("%s has changed since the run began; run again", p.Path)
}

// pin refuses a file without the given checksum, and has restarts check it afresh.
func (p *program) pin(want string) error {
	got, err := p.sha256()
	if err != nil {
		return err
	}
	var message string
	switch {
	case p.file == nil:
		message = "cannot be checked for a plugin in " + wire.ReattachVariable + "; leave out one or the other"
	case !strings.EqualFold(got, want):
		message = fmt.Sprintf("is %s, but the checksum of %s is %s; if you trust the file, write that", text.Quote(want), p.Path, got)
	default:
		p.mutex.Lock()
		defer p.mutex.Unlock()
		p.pinned = true
		return nil
	}
	return &Refusal{Plugin: p.Name, Settings: []*sdk.SettingError{{Path: "sha256", Message: message}}}
}

// verify fails unless starting the file again would give the same plugin.
func (p *program) verify() error {
	if info, err := os.Stat(p.Path); err != nil || !p.matches(info) {
		return p.changed()
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if !p.pinned {
		return nil
	}
	checksum, err := p.hash()
	if err == nil && checksum != p.checksum {
		return p.changed()
	}
	return err
}

func (p *program) close() {
	if p.file != nil {
		p.file.Close()
	}
}
