package formula

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

// Format writes a node as a formula in the variables, which must include all its inputs. Parts that are used
// more than once are named with let.
func Format(x graph.Node, variables Variables) string {
	f := formatter{uses: map[graph.Node]int{}, names: map[graph.Node]string{}, variables: variables}
	for _, name := range variables.Names() {
		f.names[variables[name]] = name
	}
	f.count(x)
	result := f.write(x)
	return f.lets.String() + result
}

type formatter struct {
	variables Variables
	uses      map[graph.Node]int
	names     map[graph.Node]string
	lets      strings.Builder
}

func (f *formatter) count(x graph.Node) {
	if f.uses[x]++; f.uses[x] == 1 && f.names[x] == "" {
		_, operands := x.Parts()
		for _, operand := range operands {
			f.count(operand)
		}
	}
}

func (f *formatter) write(x graph.Node) string {
	if value, ok := x.Constant(); ok {
		if value < 0 {
			return "(" + strconv.FormatFloat(value, 'g', -1, 64) + ")"
		}
		return strconv.FormatFloat(value, 'g', -1, 64)
	}
	if name, ok := f.names[x]; ok {
		return name
	}
	text := f.operation(x)
	if f.uses[x] == 1 {
		return text
	}
	name := fmt.Sprintf("part%d", len(f.names))
	for f.variables[name] != (graph.Node{}) {
		name += "_"
	}
	f.names[x] = name
	fmt.Fprintf(&f.lets, "let %s = %s; ", name, text)
	return name
}

func (f *formatter) operation(x graph.Node) string {
	operator, operands := x.Parts()
	texts := make([]string, len(operands))
	for i, operand := range operands {
		texts[i] = f.write(operand)
	}
	switch {
	case operator == "":
		panic("formula: an input has no name")
	case operator == "?":
		return fmt.Sprintf("(%s ? %s : %s)", texts[0], texts[1], texts[2])
	case isBuiltIn(operator):
		return operator + "(" + strings.Join(texts, ", ") + ")"
	}
	return fmt.Sprintf("(%s %s %s)", texts[0], operator, texts[1])
}
