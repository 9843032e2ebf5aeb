package product

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/blame"
	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/internal/text"
	"github.com/wentzel-mc/wentzel/sdk"
)

// terms are the keys of one type of product.
type terms interface {
	// build returns the contract, or sdk.SettingErrors.
	build(b *Book) (*Contract, error)
}

// Label holds the keys that all products have.
type Label struct {
	Name string `setting:"name" doc:"Label in the results; the type if left out."`
	Type string `setting:"type,required" doc:"The kind of product."`
}

// Types returns the struct that holds the keys of each type of product.
func Types() map[string]reflect.Type {
	return map[string]reflect.Type{
		"cap":              reflect.TypeFor[capTerms](),
		"floor":            reflect.TypeFor[capTerms](),
		"swap":             reflect.TypeFor[swapTerms](),
		"swaption":         reflect.TypeFor[swaptionTerms](),
		"cancellable_swap": reflect.TypeFor[cancellableTerms](),
		"formula":          reflect.TypeFor[formulaTerms](),
	}
}

// Spec is a product as its file gives it.
type Spec struct {
	Name string
	// Path locates it in the file, such as products[0].
	Path  string
	node  *document.Node
	terms terms
}

// Read checks a product's keys. It needs no model.
func Read(node *document.Node, path string) (*Spec, document.Problems) {
	types := Types()
	names := slices.Sorted(maps.Keys(types))
	kind := node.Get("type")
	if kind == nil {
		return nil, blame.At(node, path, sdk.Invalid("", "needs a type: one of %s", strings.Join(names, ", ")))
	}
	shape, known := types[kind.Text()]
	if !known {
		return nil, blame.At(node, path, sdk.Invalid("type", "%q is no type of product%s; use one of %s",
			kind.Text(), text.Suggest(kind.Text(), names), strings.Join(names, ", ")))
	}
	spec := &Spec{Name: cmp.Or(node.Get("name").Text(), kind.Text()), Path: path, node: node, terms: reflect.New(shape).Interface().(terms)}
	if problems := settings.Decode(node, path, spec.terms); len(problems) > 0 {
		return nil, problems
	}
	return spec, nil
}

// Place turns an error about the product into problems at its keys.
func (s *Spec) Place(err error) document.Problems {
	return blame.At(s.node, s.Path, err)
}

// Add builds a product on the book's market.
func (b *Book) Add(spec *Spec) document.Problems {
	contract, err := spec.terms.build(b)
	if err != nil {
		return spec.Place(err)
	}
	contract.Name = spec.Name
	contract.Smoothness = b.smoothness(contract)
	b.Contracts = append(b.Contracts, contract)
	return nil
}

// Describe writes an observable as a formula would.
func Describe(observable sdk.Observable) string {
	if len(observable.Args) == 0 {
		return observable.Name
	}
	args := make([]string, len(observable.Args))
	for i, arg := range observable.Args {
		args[i] = fmt.Sprint(arg)
	}
	return observable.Name + "(" + strings.Join(args, ", ") + ")"
}
