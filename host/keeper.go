package host

import (
	"errors"
	"fmt"
	"io/fs"
	"time"

	"github.com/wentzel-mc/wentzel/internal/ledger"
)

// keeper holds a run's ledger, reports its progress and saves its checkpoint.
type keeper struct {
	options  Options
	ledger   *ledger.Ledger
	progress Progress
	nextSave time.Time
}

func (s *session) newKeeper(share ledger.Share) (*keeper, error) {
	k, path := &keeper{options: s.options, ledger: &ledger.Ledger{Share: share, Jobs: len(s.jobs)}}, s.options.Checkpoint
	if path == "" {
		return k, nil
	}
	if err := s.identify(k.ledger); err != nil {
		return nil, err
	}
	saved, err := loadOwn(path, k.ledger)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return k, k.save()
	case err != nil:
		return nil, fileProblem(path, "the checkpoint %v; remove it, or name another file", err)
	}
	k.ledger = saved
	return k, nil
}

// loadOwn reads a ledger that must belong to the same run and share as an empty one.
func loadOwn(path string, fresh *ledger.Ledger) (*ledger.Ledger, error) {
	saved, err := ledger.Load(path)
	switch {
	case err != nil:
		return nil, err
	case saved.Fingerprint != fresh.Fingerprint || saved.Jobs != fresh.Jobs:
		return nil, fmt.Errorf("belongs to another run: %s", saved.Difference(fresh))
	case saved.Share != fresh.Share:
		return nil, fmt.Errorf("holds part %d/%d, not %d/%d", saved.Share.Index, saved.Share.Count, fresh.Share.Index, fresh.Share.Count)
	}
	return saved, nil
}

func (k *keeper) Begin(entry *ledger.Entry) (*ledger.Entry, error) {
	if k.progress.Job >= len(k.ledger.Entries) {
		k.ledger.Entries = append(k.ledger.Entries, entry)
		return entry, nil
	}
	saved := k.ledger.Entries[k.progress.Job]
	if !saved.Matches(entry) {
		return nil, fileProblem(k.options.Checkpoint, "the checkpoint was set up differently, so a plugin is not deterministic; test it with wentzel plugin check")
	}
	return saved, nil
}

func (k *keeper) Advance(stage string, paths, total int) error {
	if k.options.Progress != nil {
		k.progress.Stage, k.progress.Paths, k.progress.Total = stage, paths, total
		k.options.Progress(k.progress)
	}
	if time.Now().Before(k.nextSave) {
		return nil
	}
	return k.save()
}

// save writes the checkpoint, and spaces the next so that saving takes a small share of the time.
func (k *keeper) save() error {
	const shortestPause, pauseRatio = 200 * time.Millisecond, 50
	if k.options.Checkpoint == "" {
		return nil
	}
	began := time.Now()
	if err := k.ledger.Save(k.options.Checkpoint); err != nil {
		return fmt.Errorf("the checkpoint cannot be saved: %w", err)
	}
	k.nextSave = time.Now().Add(max(shortestPause, pauseRatio*time.Since(began)))
	return nil
}
