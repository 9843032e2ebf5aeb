package ledger

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/atomicfile"
	"github.com/wentzel-mc/wentzel/internal/draw"
)

// A file is one line with the format's name, its version and the SHA-256 of the rest, and then JSON.
const (
	formatName    = "wentzel-ledger"
	formatVersion = 1
	maxFileBytes  = 1 << 30
	maxHeadBytes  = 128
	// MaxShards limits Share.Count.
	MaxShards = 1 << 20
)

// Save writes the ledger atomically.
func (l *Ledger) Save(path string) error {
	data, err := l.encode()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, data)
}

func (l *Ledger) encode() ([]byte, error) {
	body, err := json.Marshal(l)
	if err != nil {
		return nil, fmt.Errorf("the sums cannot be saved: %w", err)
	}
	return seal(body), nil
}

func seal(body []byte) []byte {
	return fmt.Appendf(nil, "%s %d %x\n%s\n", formatName, formatVersion, sha256.Sum256(body), body)
}

// Load reads a ledger. Its errors do not name the file.
func Load(path string) (*Ledger, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w", errors.Unwrap(err))
	}
	defer file.Close()
	return decode(file)
}

func decode(file io.Reader) (*Ledger, error) {
	start, err := io.ReadAll(io.LimitReader(file, maxHeadBytes))
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w", err)
	}
	head, body, _ := bytes.Cut(start, []byte("\n"))
	var version int
	var sum string
	if _, err := fmt.Sscanf(string(head), formatName+" %d %s", &version, &sum); err != nil {
		return nil, errors.New("is damaged, or is no checkpoint or part written by Wentzel")
	}
	if version != formatVersion {
		return nil, fmt.Errorf("has format version %d, and this Wentzel reads %d; upgrade it", version, formatVersion)
	}
	if body, err = io.ReadAll(io.MultiReader(bytes.NewReader(body), io.LimitReader(file, maxFileBytes))); err != nil {
		return nil, fmt.Errorf("cannot be read: %w", err)
	}
	body = bytes.TrimSpace(body)
	if fmt.Sprintf("%x", sha256.Sum256(body)) != sum {
		return nil, errors.New("is damaged: its checksum does not match")
	}
	l := &Ledger{}
	if err = json.Unmarshal(body, l); err == nil {
		err = l.check()
	}
	if err != nil {
		return nil, fmt.Errorf("is damaged: %w", err)
	}
	return l, nil
}

// check makes sure that no index of a ledger leads astray.
func (l *Ledger) check() error {
	if l.Share.Index < 0 || l.Share.Index >= l.Share.Count || l.Share.Count > MaxShards || len(l.Entries) > l.Jobs {
		return errors.New("its share or its count of jobs is impossible")
	}
	for _, entry := range l.Entries {
		if entry == nil {
			return errors.New("an entry is empty")
		}
		if err := errors.Join(entry.Main.check(l.Share), entry.Dual.check(l.Share)); err != nil {
			return err
		}
		if !entry.columnsExist() {
			return errors.New("a result refers to sums that it does not hold")
		}
	}
	return nil
}

func (s *Series) check(share Share) error {
	if s.Paths < 0 || s.Paths > draw.MaxPaths || s.Paths > 0 && (s.BlockSize < 1 || s.BlockSize > draw.MaxPaths) {
		return errors.New("its number of paths is impossible")
	}
	first, _ := s.Blocks(share)
	if err := s.Tally.Check(s.Sequence, s.Columns, first); err != nil {
		return err
	}
	next, end := s.Remaining(share)
	if next > end || next > first && s.Tally.Total().Paths != min(next*s.BlockSize, s.Paths)-first*s.BlockSize {
		return errors.New("its sums do not cover its paths")
	}
	if next > first && first == 0 && s.Tally.Nodes[0].Moments.Paths < 4 {
		return errors.New("it has too few paths")
	}
	return nil
}

func (e *Entry) columnsExist() bool {
	var columns []int
	if e.Weights != nil {
		columns = append(columns, e.Weights[:]...)
	}
	for _, sheet := range e.Sheets {
		if len(sheet.Greeks) != len(sheet.Result.Greeks) || len(sheet.Exercise) != len(sheet.Result.Exercise) ||
			sheet.Gap != nil && (*sheet.Gap < 0 || *sheet.Gap >= e.Dual.Columns) ||
			sheet.Result.Weights != nil && e.Weights == nil {
			return false
		}
		columns = append(append(columns, sheet.Price.Column), sheet.Exercise...)
		for _, figure := range sheet.Greeks {
			columns = append(columns, figure.Column)
		}
		if sheet.Bias != nil {
			columns = append(columns, sheet.Bias.Column)
		}
	}
	return !slices.ContainsFunc(columns, func(column int) bool { return column < 0 || column >= e.Main.Columns })
}
