package wkb

import (
	"context"
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/wentzel-mc/wentzel/internal/graph"
	"github.com/wentzel-mc/wentzel/internal/scheme"
	"github.com/wentzel-mc/wentzel/sdk"
)

// sharingPays reports whether to find Taylor coefficients once for a shared start. That costs as much as n²/2
// paths, which is not worth it for many states if a formula serves each path.
func (e expansion) sharingPays() bool {
	const manyStates = 40
	return e.taylor && (e.separable == nil || len(e.Moving) <= manyStates)
}

// sharedStartDensity returns the density for calls in which all paths have one start, so that the coefficients
// of the Taylor polynomial are found once for them all.
func (e expansion) sharedStartDensity() *scheme.Density {
	cache := &polynomials{expansion: e, terms: sync.OnceValue(e.compileTerms), byStart: map[string]*graph.Program{}}
	return e.NewDensity(func(r *scheme.Recipe, start, end vector) graph.Node {
		// The cache is given the true start, which Bounded replaces on paths that end outside.
		return e.Bounded(func(r *scheme.Recipe, x, y vector) graph.Node {
			l := e.line(r, x, y)
			c1 := r.Call(cache.evaluate, 1, slices.Concat(start, l.u))[0][0]
			return l.logDensity(c1.Scale(e.Length))
		}, e.today)(r, start, end)
	})
}

// compileTerms returns the routine from x and L⁻¹·Δ to the three terms of the Taylor polynomial.
func (e expansion) compileTerms() *scheme.Routine {
	r := scheme.NewRecipe()
	x, u := r.Inputs(len(e.today)), r.Inputs(len(e.Moving))
	p := line{expansion: e, r: r, x: x, delta: r.Linear(e.Root, nil, u), u: u}.taylorC1()
	return r.Routine(slices.Concat(x, u), vector{p.constant, p.linear, p.quadratic})
}

// polynomials keeps the Taylor polynomials of c1 around recent starts: Greeks ask for the same bumped ones in
// every block. It is safe for concurrent use.
type polynomials struct {
	expansion
	terms   func() *scheme.Routine
	mutex   sync.Mutex
	byStart map[string]*graph.Program
}

// evaluate is a [scheme.Function] from the shared x and L⁻¹·Δ to the Taylor polynomial.
func (p *polynomials) evaluate(ctx context.Context, _ float64, out, in sdk.Block) error {
	start := make([]float64, len(p.today))
	for i := range start {
		start[i] = in.Col(i)[0]
	}
	if slices.ContainsFunc(p.Moving, func(i int) bool { return !(scheme.Room(p.Info.States[i], start[i]) > 0) }) {
		out.Clear()
		return nil
	}
	program, err := p.around(ctx, start)
	if err != nil {
		return err
	}
	program.Run(out.Cols(), in.ColumnRange(len(start), in.Columns).Cols())
	return nil
}

func (p *polynomials) around(ctx context.Context, start []float64) (*graph.Program, error) {
	var key []byte
	for _, value := range start {
		key = binary.LittleEndian.AppendUint64(key, math.Float64bits(value))
	}
	p.mutex.Lock()
	program := p.byStart[string(key)]
	p.mutex.Unlock()
	if program != nil {
		return program, nil
	}
	program, err := p.fit(ctx, start)
	if err == nil {
		p.remember(string(key), program)
	}
	return program, err
}

// remember evicts at random: starts come round in a cycle, so the oldest is always the next one needed.
func (p *polynomials) remember(key string, program *graph.Program) {
	const budget, overhead = 2 << 20, 1 << 10 // in numbers
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for other := range p.byStart {
		if len(p.byStart)*(len(p.Moving)*len(p.Moving)+overhead) < budget {
			break
		}
		delete(p.byStart, other)
	}
	p.byStart[key] = program
}

// fit reads the coefficients off the terms at L⁻¹·Δ = √t·(e_i + e_j), for j < i, and √t·e_i.
func (p *polynomials) fit(ctx context.Context, start []float64) (*graph.Program, error) {
	n, size := len(p.Moving), math.Sqrt(p.Length)
	path := func(i, j int) int { return i*(i+1)/2 + j }
	x, u, terms := sdk.NewBlock(len(start), path(n, 0)), sdk.NewBlock(n, path(n, 0)), sdk.NewBlock(3, path(n, 0))
	x.Fill(start)
	for i := range n {
		for j := range i + 1 {
			u.Col(i)[path(i, j)], u.Col(j)[path(i, j)] = size, size
		}
	}
	if err := p.terms().Run(ctx, p.Start, terms.Cols(), slices.Concat(x.Cols(), u.Cols())); err != nil {
		return nil, err
	}
	constant, linear, quadratic := terms.Col(0)[0], terms.Col(1), terms.Col(2)
	floats.Scale(1/p.Length, quadratic)
	slopes := make([]float64, n)
	for i := range slopes {
		slopes[i] = linear[path(i, i)] / size
	}
	triangle := folded(n, func(i, j int) float64 {
		if i == j {
			return quadratic[path(i, i)]
		}
		return (quadratic[path(i, j)] - quadratic[path(i, i)] - quadratic[path(j, j)]) / 2
	})
	g := graph.New()
	variables := g.Inputs(n)
	return g.Compile(variables, vector{g.Dot(variables, g.Linear(triangle, slopes, variables)).Shift(constant)}), nil
}
