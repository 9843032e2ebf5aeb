// Bench measures the figures of the docs, beside QuantLib. Run it from the root of a checkout, on Linux, with
// nothing else running:
//
//	go run ./bench [SECTION]...
//
// It prints Markdown tables, and redraws the plots in docs/plots. Without arguments it runs all sections but
// the slow ones, confirm and paper. Those with QuantLib need g++ and libquantlib0-dev.
package main

import (
	"fmt"
	"log"
	"os"
	"slices"
)

type section struct {
	name string
	run  func(*bench)
	slow bool
}

var sections = []section{
	{"headline", (*bench).headline, false},
	{"confirm", (*bench).confirm, true},
	{"paths", (*bench).perPath, false},
	{"claim", (*bench).papersClaim, false},
	{"adjoints", (*bench).adjoints, false},
	{"processes", (*bench).processes, false},
	{"rates", (*bench).rates, false},
	{"growth", (*bench).growth, false},
	{"methods", (*bench).methods, false},
	{"greeks", (*bench).greeks, false},
	{"theorem", (*bench).theorem, false},
	{"paper", (*bench).paper, true},
}

func main() {
	log.SetFlags(0)
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	for _, name := range os.Args[1:] {
		if !slices.Contains(names, name) {
			log.Fatalf("%q is no section; the sections are %v", name, names)
		}
	}
	b := newBench()
	defer os.RemoveAll(b.folder)
	for _, s := range sections {
		if slices.Contains(os.Args[1:], s.name) || len(os.Args) == 1 && !s.slow {
			fmt.Printf("\n## %s\n", s.name)
			s.run(b)
		}
	}
}
