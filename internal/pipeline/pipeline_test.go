package pipeline

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/document"
)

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
