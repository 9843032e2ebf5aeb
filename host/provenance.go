package host

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/wentzel-mc/wentzel/host/result"
	"github.com/wentzel-mc/wentzel/internal/atomicfile"
	"github.com/wentzel-mc/wentzel/internal/kernel"
	"github.com/wentzel-mc/wentzel/internal/ledger"
	"github.com/wentzel-mc/wentzel/internal/remote"
)

// version is set by the linker in release builds.
var version string

// Version returns Wentzel's version: that of the release, or of the module, or "devel".
func Version() string {
	const module = "github.com/wentzel-mc/wentzel"
	if version != "" {
		return version
	}
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append([]*debug.Module{&build.Main}, build.Deps...) {
			if m.Path == module && m.Replace == nil && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}

// identify gives a ledger its header and its fingerprint, unless it has them.
func (s *session) identify(l *ledger.Ledger) error {
	if l.Fingerprint != "" {
		return nil
	}
	provenance, err := s.provenance()
	if err != nil {
		return err
	}
	// Paths may differ between the machines of a cluster, and AVX2 gives the same bits as AVX-512.
	identity := []any{provenance.Wentzel, provenance.Platform, provenance.Kernels == "go", provenance.Pipeline}
	for _, artifact := range slices.Concat(provenance.Files, provenance.Plugins) {
		identity = append(identity, artifact.SHA256)
	}
	encoded, err := json.Marshal(identity)
	l.Fingerprint = fmt.Sprintf("%x", sha256.Sum256(encoded))
	l.Header = result.Report{Version: result.Version, Provenance: provenance, Calibration: s.calibration()}
	return err
}

func (s *session) provenance() (p result.Provenance, err error) {
	p = result.Provenance{Wentzel: Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH, Kernels: kernel.Set(), Seed: s.spec.Seed, Files: s.files}
	if p.Pipeline, err = json.Marshal(s.spec.Root); err != nil {
		return p, err
	}
	plugins, _ := s.plugins.Used()
	for _, name := range slices.Sorted(maps.Keys(plugins)) {
		sum, err := s.checksum(plugins[name])
		if err != nil {
			return p, err
		}
		p.Plugins = append(p.Plugins, result.Artifact{Name: name, SHA256: sum})
	}
	return p, nil
}

func (s *session) checksum(plugin *remote.Plugin) (string, error) {
	if s.options.OmitChecksums {
		return "", nil
	}
	return plugin.SHA256()
}

// hashFiles records the data files as soon as they have been read, and refuses any that is also an output.
func (s *session) hashFiles() error {
	_, files := s.plugins.Used()
	for _, file := range slices.Concat(s.spec.Root.Includes(), files) {
		if slices.ContainsFunc(s.options.Outputs, func(output string) bool { return atomicfile.Same(output, file) }) {
			return fileProblem(file, "the pipeline reads this file, and the results would overwrite it; name another file for them")
		}
		data, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		if relative, err := filepath.Rel(s.dir, file); err == nil {
			file = relative
		}
		s.files = append(s.files, result.Artifact{Name: filepath.ToSlash(file), SHA256: fmt.Sprintf("%x", sha256.Sum256(data))})
	}
	return nil
}

// calibration returns the record that a calibrated model carries, if it has one.
func (s *session) calibration() *result.Calibration {
	record := s.spec.Root.Get("model").Get("calibration")
	if record == nil {
		return nil
	}
	encoded, err := json.Marshal(record)
	calibration := &result.Calibration{}
	if err != nil || json.Unmarshal(encoded, calibration) != nil || len(calibration.Quotes) == 0 {
		return nil
	}
	return calibration
}
