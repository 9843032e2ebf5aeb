package pipeline

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/document"
)

func TestTooManyProductsAreNotBuilt(t *testing.T) {
	products := strings.Repeat("- {name: a, type: swap, strike: 1%}\n", maxProducts+1)
	root, err := document.Parse("many.yaml", []byte("version: 1\nmodel: libor\nproducts:\n"+products), ".")
	if err != nil {
		t.Fatal(err)
	}
	p := Read(root, nil)
	if len(p.Problems) != 1 || !strings.Contains(p.Problems.Error(), "has 10001 entries") || len(p.Scenarios[0].Specs) > 0 {
		t.Errorf("got %d products and %d problems", len(p.Scenarios[0].Specs), len(p.Problems))
	}
}

func FuzzRead(f *testing.F) {
	examples, _ := filepath.Glob("../../examples/*.yaml")
	for _, path := range examples {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data, "simulation.paths=100")
	}
	f.Fuzz(func(t *testing.T, data []byte, override string) {
		root, err := document.Parse("fuzz.yaml", data, t.TempDir())
		if err != nil {
			return
		}
		p := Read(root, []string{override})
		for _, s := range p.Scenarios {
			if len(p.Problems) == 0 && (s.Model == nil || len(s.Specs) == 0 || len(s.Specs) != len(s.Products) || len(s.Methods) == 0) {
				t.Fatalf("the scenario %q is incomplete, and no problem was reported", s.Name)
			}
		}
	})
}
