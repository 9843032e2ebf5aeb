package product

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/formula"
	"github.com/wentzel-mc/wentzel/internal/graph"
)

// scope gives a formula the time t, the carried values and the model's observables on one date.
type scope struct {
	book    *Book
	time    float64
	carried map[string]graph.Node
}

func (s *scope) Value(name string) (formula.Value, bool) {
	if node, found := s.carried[name]; found {
		return formula.Value{Nodes: []graph.Node{node}}, true
	}
	if name == "t" {
		return formula.Value{Nodes: []graph.Node{s.book.Graph.Const(s.time)}}, true
	}
	info, found := s.book.declared(name)
	if !found || len(info.Args) > 0 {
		return formula.Value{}, false
	}
	return formula.Value{Nodes: s.book.entries(s.time, name, info.Size), Vector: info.Size > 0}, true
}

func (s *scope) Call(name string, args []float64) (graph.Node, bool, error) {
	info, found := s.book.declared(name)
	if !found || len(info.Args) == 0 {
		return graph.Node{}, false, nil
	}
	if !s.book.offers(name, len(args)) {
		return graph.Node{}, true, fmt.Errorf("%s got %d arguments; write %s(%s)", name, len(args), name, strings.Join(info.Args, ", "))
	}
	return s.book.read(s.time, name, args...), true, nil
}

func (s *scope) Names() []string {
	names := append(slices.Sorted(maps.Keys(s.carried)), "t")
	for _, info := range s.book.market.Info.Observables {
		names = append(names, info.Name)
	}
	return names
}

// entries returns the nodes of a vector observable, or the one node of a scalar (size 0).
func (b *Book) entries(t float64, name string, size int) []graph.Node {
	if size == 0 {
		return []graph.Node{b.read(t, name)}
	}
	nodes := make([]graph.Node, size)
	for i := range nodes {
		nodes[i] = b.read(t, name, float64(i))
	}
	return nodes
}
