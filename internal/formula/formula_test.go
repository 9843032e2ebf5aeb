package formula

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/graph"
)

// market is a scope with the numbers x and y, the vector S = [x, y, 5], t = 0 and the function bond.
type market struct{ Variables }

func newMarket() (*graph.Graph, market) {
	g := graph.New()
	return g, market{Variables{"x": g.Input(), "y": g.Input(), "t": g.Const(0)}}
}

func (m market) inputs() []graph.Node { return []graph.Node{m.Variables["x"], m.Variables["y"]} }

func (m market) Value(name string) (Value, bool) {
	if name == "S" {
		return Value{append(m.inputs(), m.Variables["x"].Graph().Const(5)), true}, true
	}
	return m.Variables.Value(name)
}

func (m market) Call(name string, args []float64) (graph.Node, bool, error) {
	switch {
	case name != "bond":
		return graph.Node{}, false, nil
	case len(args) != 1 || args[0] < 0:
		return graph.Node{}, true, errors.New("give one maturity")
	}
	return m.Variables["x"].Scale(-args[0]).Exp(), true, nil
}

func (m market) Names() []string { return append(m.Variables.Names(), "S", "bond") }

// values holds formulas with their values at x = 2 and y = −3.
var values = map[string]float64{
	"1 + 2 * x - y / 4": 5.75, "7 / 2": 3.5, "-x^2": -4, "2^3^2": 512, "x ** -1": 0.5, "y^3": -27, "x^y": 0.125, "pow(x, 0.5)": math.Sqrt2,
	"1e-2 + .5 + 1_000": 1000.51, "x /* twice */ * 2": 4, "+x": 2,
	"abs(y)": 3, "exp(log(x))": 2, "sqrt(8 * x)": 4, "tanh(x)": math.Tanh(2), "normcdf(x)": 0.9772498680518208,
	"x > y": 1, "x <= 2": 1, "x != 2": 0, "y < x < 3": 1, "y < x < 1": 0, "x > 0 and y > 0": 0, "x > 0 || y > 0": 1, "not (x > 0)": 0, "x && y": 1,
	"x > 1 ? y : 7": -3, "if x < 1 { y } else { 7 }": 7, "true + true": 2,
	"max(S)": 5, "min(S, -4)": -4, "sum(S * [1, 2, 3])": 11, "mean(S)": 4.0 / 3, "prod(S[:2])": -6, "S[1 + 1]": 5, "sum(S > 0)": 2,
	"sum(S > 0 ? S : 0)": 7, "max(S - 1, 0)": 4, "sum(abs(S[1:]))": 8,
	"let a = x + 1; let x = a * a; x + a": 12, "(let x = 1; x) + x": 3, "bond(t + 1)": math.Exp(-2),
	"t > 0 ? 1 / t + bond(-1) : 4": 4,
}

func TestValues(t *testing.T) {
	for source, want := range values {
		g, scope := newMarket()
		x, err := Compile(g, source, scope)
		if err != nil {
			t.Errorf("%s: %v", source, err)
		} else if got := g.Compile(scope.inputs(), []graph.Node{x}).Eval([]float64{2, -3})[0]; !(math.Abs(got-want) <= 1e-14*math.Abs(want)) {
			t.Errorf("%s is %v, want %v", source, got, want)
		}
	}
}

var faults = []struct {
	source  string
	column  int
	message string
}{
	{" ", 1, "empty"},
	{"x + z", 5, `unknown name "z"`},
	{"1 + bnod(2)", 5, `unknown function "bnod"`},
	{"sqr(x)", 1, `did you mean "sqrt"`},
	{"max(x, (y", 8, "never closed"},
	{"x + y)", 6, "no matching"},
	{"x +", 4, "ends too early"},
	{"2 x", 3, "missing operator"},
	{"x = 2", 3, "compare with =="},
	{"0,05 * x", 2, "decimals take a point"},
	{"x // 2", 3, "not an operator"},
	{"x % 2", 3, "5% is written 0.05"},
	{"/* é */ x − 1", 11, "plain ASCII"},
	{"x # 1", 3, "unexpected"},
	{"x @ 1", 3, "plain ASCII"},
	{"1 + 2x + 1", 6, "products with *"},
	{"x +\n  z", 7, "unknown name"},
	{"x / (2 - 2)", 3, "divides by zero"},
	{"x + log(-1)", 5, "NaN"},
	{"S[3]", 3, "from 0 to 2"},
	{"S[x]", 3, "must be a constant"},
	{"x[0]", 1, "not a vector"},
	{"S(0)", 1, "square brackets"},
	{"S - 1", 1, "vector of 3"},
	{"sum(S * [1, 2])", 7, "vectors of 3 and 2"},
	{"1 + bond", 5, "is a function"},
	{"bond(x)", 6, "must be a constant"},
	{"2 * bond(1, 2)", 5, "give one maturity"},
	{"exp(x, y)", 1, "takes 1 argument"},
	{"not x > 1", 1, "ambiguous"},
	{`x + "a"`, 5, "no meaning"},
	{"t > 0 ? z : 1", 9, "unknown name"},
}

func TestFaultsPointAtTheirColumn(t *testing.T) {
	for _, c := range faults {
		g, scope := newMarket()
		_, err := Compile(g, c.source, scope)
		if fault, ok := errors.AsType[*Error](err); !ok || fault.Column != c.column || !strings.Contains(fault.Message, c.message) {
			t.Errorf("%q gives %v, want column %d and %q", c.source, err, c.column, c.message)
		}
	}
}

// huge holds formulas beyond the limits, with a part of each refusal.
var huge = map[string]struct{ source, message string }{
	"length":       {strings.Repeat("x + ", 1<<20) + "x", "characters"},
	"brackets":     {strings.Repeat("(", 9000) + "x" + strings.Repeat(")", 9000), "nested"},
	"signs":        {strings.Repeat("- ", 9000) + "x", "nested"},
	"powers":       {strings.Repeat("x^", 9000) + "x", "nested"},
	"conditionals": {strings.Repeat("x?y:", 4000) + "x", "nested"},
	"vectors":      {"let v = [" + strings.Repeat("x,", 4000) + "x]; sum(" + strings.Repeat("v*", 4000) + "v)", "operations"},
	"shared parts": {strings.Repeat("(0 < ", 60) + "x" + strings.Repeat(" < 1)", 60), "operations"},
}

func TestLimits(t *testing.T) {
	for name, c := range huge {
		g, scope := newMarket()
		if _, err := Compile(g, c.source, scope); err == nil || !strings.Contains(err.Error(), c.message) || len(err.Error()) > 300 {
			t.Errorf("%s: got %.300v, want %q", name, err, c.message)
		}
	}
	g, scope := newMarket()
	if _, err := Compile(g, strings.Repeat("x + ", 4000)+"y", scope); err != nil {
		t.Errorf("a long sum is refused: %v", err)
	}
}

// Printing a chain of comparisons, or an Elvis operator, repeats an operand, and so doubles at each level.
func TestMessagesAboutSharedPartsStayShort(t *testing.T) {
	for _, shared := range []string{huge["shared parts"].source, strings.Repeat("(", 60) + "x" + strings.Repeat(" ?: 1)", 60)} {
		g, scope := newMarket()
		if _, err := Compile(g, "{a: "+shared+"}", scope); err == nil || len(err.Error()) > 300 {
			t.Errorf("got %.300v", err)
		}
	}
}

func BenchmarkRefusals(b *testing.B) {
	for name, c := range huge {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				g, scope := newMarket()
				if _, err := Compile(g, c.source, scope); err == nil {
					b.Fatal("no refusal")
				}
			}
		})
	}
}

func TestBranchesNotTakenLeaveNoNaN(t *testing.T) {
	for _, source := range []string{
		"y > 0 ? log(y) : 3 * x", "y < 0 ? 3 * x : sqrt(y) / (x - 2)", "3 * x + (y > 0 and log(y) > 1)",
		"3 * x * (y < 0 or sqrt(y) > 1)", "3 * x + sqrt(max(y, 0))", "3 * x + max(y, 0)^0.3", "sum(S[:2] > 0 ? 3 * sqrt(S[:2])^2 : 0)",
	} {
		g, scope := newMarket()
		x, err := Compile(g, source, scope)
		if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		outputs := append(g.Gradient([]graph.Node{x}, []graph.Node{g.Const(1)}, scope.inputs()), x)
		got := g.Compile(scope.inputs(), outputs).Eval([]float64{2, -3})
		if !(math.Abs(got[0]-3)+math.Abs(got[1])+math.Abs(got[2]-6) < 1e-14) {
			t.Errorf("%s has the gradient and value %v, want [3 0 6]", source, got)
		}
	}
}

func TestIsName(t *testing.T) {
	for name, want := range map[string]bool{"S": true, "v_0": true, "σ": true, "": false, "2x": false, "a b": false, "in": false, "let": false, "true": false} {
		if IsName(name) != want {
			t.Errorf("IsName(%q) is not %v", name, want)
		}
	}
}

func TestFormatKeepsTheValue(t *testing.T) {
	for source, want := range values {
		g, scope := newMarket()
		x, err := Compile(g, source, scope)
		if err != nil {
			t.Fatal(err)
		}
		names := Variables{"part2": scope.inputs()[0], "b": scope.inputs()[1]}
		written := Format(x, names)
		if x, err = Compile(g, written, names); err != nil {
			t.Errorf("%s is written as %s: %v", source, written, err)
		} else if got := g.Compile(scope.inputs(), []graph.Node{x}).Eval([]float64{2, -3})[0]; !(math.Abs(got-want) <= 1e-14*math.Abs(want)) {
			t.Errorf("%s is written as %s, which is %v and not %v", source, written, got, want)
		}
	}
}

// Any text is either refused at a column within it, or can be run and differentiated.
func FuzzCompile(f *testing.F) {
	for source := range values {
		f.Add(source)
	}
	for _, c := range faults {
		f.Add(c.source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		g, scope := newMarket()
		x, err := Compile(g, source, scope)
		if err == nil {
			g.Compile(scope.inputs(), append(g.Gradient([]graph.Node{x}, []graph.Node{g.Const(1)}, scope.inputs()), x)).Eval([]float64{2, -3})
		} else if fault, ok := errors.AsType[*Error](err); !ok || fault.Column < 1 || fault.Column > len([]rune(source))+1 {
			t.Errorf("%q gives %v", source, err)
		}
	})
}
