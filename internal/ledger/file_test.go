package ledger

import (
	"bytes"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/reference"
)

// The stored parts are a run of the Bermudan of testdata/parts.yaml, in format version 1.
var storedParts = []string{"testdata/version1-part0", "testdata/version1-part1"}

func TestVersion1StillMerges(t *testing.T) {
	whole, err := Merge(storedParts)
	if err != nil {
		t.Fatal(err)
	}
	report, err := whole.Report()
	if err != nil {
		t.Fatal(err)
	}
	r := report.Results[0]
	exact := reference.Put{Spot: 36, Strike: 40, Rate: 0.06, Volatility: 0.2, Dates: []float64{0.2, 0.4, 0.6, 0.8, 1}}.Solve()
	if report.Partial || r.Paths != 20000 || len(r.Greeks) != 2 || r.UpperBound == nil || r.Weights == nil || math.Abs(r.Price.Value-exact.Price) > 4*r.Price.Stderr {
		t.Errorf("got %+v", r)
	}
}

func TestEveryChangeOfAFileIsNoticed(t *testing.T) {
	data, err := os.ReadFile(storedParts[0])
	if err != nil {
		t.Fatal(err)
	}
	for at := 0; at < len(data)-1; at += 1 + at/50 {
		flipped := bytes.Clone(data)
		flipped[at] ^= 0x41
		for _, damaged := range [][]byte{flipped, data[:at]} {
			if _, err := decode(bytes.NewReader(damaged)); err == nil {
				t.Fatalf("a change at byte %d went unnoticed", at)
			}
		}
	}
	if _, err := decode(bytes.NewReader(bytes.Replace(data, []byte(" 1 "), []byte(" 2 "), 1))); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a later version gives %v", err)
	}
}

// FuzzDecode seals its input, so that it gets past the checksum.
func FuzzDecode(f *testing.F) {
	for _, path := range storedParts {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		_, body, _ := bytes.Cut(bytes.TrimSpace(data), []byte("\n"))
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		l, err := decode(bytes.NewReader(seal(body)))
		if err != nil {
			return
		}
		_, _ = l.Report()
		encoded, err := l.encode()
		if err != nil {
			t.Fatal(err)
		}
		if _, err := decode(bytes.NewReader(encoded)); err != nil {
			t.Fatalf("a ledger that was read cannot be read again: %v", err)
		}
	})
}
