// Package pipeline reads a pipeline file into its scenarios. It starts no plugin, so it leaves their settings
// unread.
package pipeline

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/blame"
	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/product"
	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Pipeline is a file with its overrides applied.
type Pipeline struct {
	Root       *document.Node
	PluginPath []string
	Seed       uint64
	Scenarios  []*Scenario
	// Problems are kept, so that they can be reported together with those of the plugins' settings.
	Problems document.Problems
}

// Scenario is one variation of a pipeline. It holds whatever was valid.
type Scenario struct {
	File
	Name     string
	Root     *document.Node
	Specs    []*product.Spec
	Warnings []string
}

// Read applies overrides, written key.path=value, to a document.
func Read(root *document.Node, overrides []string) *Pipeline {
	p := &Pipeline{Root: root}
	if root.Get("quotes") != nil && root.Get("products") == nil {
		p.Problems.Add(root.Locate("quotes"), "quotes", "this is a calibration file, not a pipeline; give it to wentzel calibrate")
		return p
	}
	var overridden []string
	for _, override := range overrides {
		path, value, err := document.ParseOverride(override)
		if p.report(err) {
			p.Root = p.set(p.Root, path, value)
			overridden = append(overridden, path)
		}
	}
	var file File
	problems := settings.Decode(p.Root, "", &file)
	p.Seed = file.Simulation.Seed
	for _, folder := range listed(p.Root.Get("plugin_path")) {
		p.PluginPath = append(p.PluginPath, folder.FilePath())
	}
	if len(file.Scenarios) == 0 {
		p.addScenario("base", p.Root)
		return p
	}
	// A scenario may supply what the file leaves out, so only the faults of the list itself count here.
	p.Problems = append(p.Problems, slices.DeleteFunc(problems, func(problem document.Problem) bool {
		return !strings.HasPrefix(problem.Path, "scenarios")
	})...)
	var names []string
	for i, variation := range file.Scenarios {
		p.addVariation(variation, fmt.Sprintf("scenarios[%d]", i), overridden)
		names = append(names, variation.Name)
	}
	p.report(checkNames("scenarios", names))
	return p
}

func listed(node *document.Node) []*document.Node {
	if node.Kind() == document.Scalar {
		return []*document.Node{node}
	}
	return node.Items()
}

// report records an error, and says whether there was none.
func (p *Pipeline) report(err error) bool {
	p.Problems = append(p.Problems, blame.At(p.Root, "", err)...)
	return err == nil
}

func (p *Pipeline) set(root *document.Node, path string, value *document.Node) *document.Node {
	changed, err := root.Set(path, value)
	if !p.report(err) {
		return root
	}
	return changed
}

func (p *Pipeline) addVariation(variation Variation, path string, overridden []string) {
	root := p.Root.Without("scenarios")
	if kind := variation.Set.Kind(); kind != document.Mapping && kind != document.Missing {
		p.report(sdk.Invalid(path+".set", "must be a mapping of overrides, such as {model.volatility: 0.3}"))
	}
	var warnings []string
	variation.Set.Each(func(key string, at document.Position, value *document.Node) {
		if steps, _ := document.SplitPath(key); len(steps) > 0 && (steps[0] == "scenarios" || steps[0] == "plugin_path") {
			p.Problems.Add(at, path+".set", "%s holds for the whole file; set it outside the scenarios", steps[0])
			return
		}
		root = p.set(root, key, value)
		if slices.Contains(overridden, key) {
			warnings = append(warnings, fmt.Sprintf("this scenario sets %s itself, so --set %[1]s has no effect on it", key))
		}
	})
	p.addScenario(variation.Name, root).Warnings = warnings
}

func (p *Pipeline) addScenario(name string, root *document.Node) *Scenario {
	s := &Scenario{Name: name, Root: root}
	p.Scenarios = append(p.Scenarios, s)
	p.Problems = append(p.Problems, settings.Decode(root, "", &s.File)...)
	if len(s.Products) > maxProducts {
		s.Products = nil // check refuses the list, and building its entries would only delay that
	}
	for i, node := range s.Products {
		spec, problems := product.Read(node, fmt.Sprintf("products[%d]", i))
		p.Problems = append(p.Problems, problems...)
		if spec != nil {
			s.Specs = append(s.Specs, spec)
		}
	}
	if len(s.Methods) == 0 {
		s.Methods = []Method{{Name: "default"}}
	}
	for i := range s.Methods {
		s.Methods[i].Name = cmp.Or(s.Methods[i].Name, fmt.Sprintf("method %d", i))
	}
	p.Problems = append(p.Problems, blame.At(root, "", s.check())...)
	return s
}
