package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/wentzel-mc/wentzel/host/result"
)

const (
	bp = 1e-4
	// tries is how often a short run is repeated. The fastest counts, since noise only ever slows one.
	tries = 3
)

// bench holds the programs under test.
type bench struct {
	folder string
}

func newBench() *bench {
	folder, err := os.MkdirTemp("", "wentzel-bench")
	must(err)
	b := &bench{folder}
	build("go", "build", "-o", b.program("wentzel"), "./cmd/wentzel")
	return b
}

func (b *bench) program(name string) string { return filepath.Join(b.folder, name) }

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func build(command ...string) {
	if output, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
		log.Fatalf("%s: %v\n%s", strings.Join(command, " "), err, output)
	}
}

// measurement is one run of a program. Its times are seconds, and cpu counts all its processes.
type measurement struct {
	result.Report
	cpu, wall float64
	stderr    string
}

// timed runs a command that prints JSON. While it runs, watch is called with its process id.
func timed(cmd *exec.Cmd, output any, watch func(pid int)) (m measurement) {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	began := time.Now()
	must(cmd.Start())
	if watch != nil {
		go watch(cmd.Process.Pid)
	}
	if err := cmd.Wait(); err != nil {
		log.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	m.wall, m.stderr = time.Since(began).Seconds(), stderr.String()
	m.cpu = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
	must(json.Unmarshal(stdout.Bytes(), output))
	return m
}

// arguments run an example. A setting is an override, or else an option if it starts with a dash.
func arguments(example string, settings []string) []string {
	args := []string{"run", filepath.Join("examples", example)}
	for _, setting := range settings {
		if !strings.HasPrefix(setting, "-") {
			args = append(args, "--set")
		}
		args = append(args, setting)
	}
	return args
}

func (b *bench) watched(watch func(pid int), example string, settings ...string) measurement {
	var report result.Report
	m := timed(exec.Command(b.program("wentzel"), append(arguments(example, settings), "--json")...), &report, watch)
	m.Report = report
	return m
}

func (b *bench) once(example string, settings ...string) measurement {
	return b.watched(nil, example, settings...)
}

// best runs examples/headline.yaml a few times, and keeps the shortest times.
func (b *bench) best(settings ...string) measurement {
	const example = "headline.yaml"
	best := b.once(example, settings...)
	for range tries - 1 {
		next := b.once(example, settings...)
		best.cpu, best.wall = min(best.cpu, next.cpu), min(best.wall, next.wall)
	}
	return best
}

// shortestWall returns the least wall time of several runs that print the table.
func (b *bench) shortestWall(settings ...string) float64 {
	shortest := math.Inf(1)
	for range 3 * tries {
		began := time.Now()
		must(exec.Command(b.program("wentzel"), arguments("headline.yaml", settings)...).Run())
		shortest = min(shortest, time.Since(began).Seconds())
	}
	return shortest
}

// caseStudy returns the settings that make headline.yaml value the European or the Bermudan, without Greeks.
func caseStudy(bermudan bool, more ...string) []string {
	settings := []string{"greeks=null", "simulation={}"}
	if !bermudan {
		settings = append(settings, "products[0]={name: european, type: swaption, strike: 0.035}")
	}
	return append(settings, more...)
}

// Methods of the case study.
const (
	orderOne = "methods=[{sampler: lognormal, density: {plugin: wkb, order: 1}}]"
	orderTwo = "methods=[{sampler: lognormal, density: {plugin: wkb, order: 2}}]"
	// plain is QuantLib's way of drawing paths.
	plain = "simulation={sequence: pseudo, control_variates: false}"
)

func stepped(scheme string, step float64) string {
	return fmt.Sprintf("methods=[{sampler: {plugin: logeuler, scheme: %s, step: %g}}]", scheme, step)
}

func paths(count int) string { return fmt.Sprint("simulation.paths=", count) }

// costOfAPath returns CPU seconds, start-up and training aside: the difference of two runs.
func (b *bench) costOfAPath(count int, settings []string) float64 {
	// Both runs are long enough to get blocks of the same size.
	const base = 1<<18 + 1<<14
	few, many := math.Inf(1), math.Inf(1)
	for range tries {
		few = min(few, b.once("headline.yaml", append(slices.Clone(settings), paths(base))...).cpu)
		many = min(many, b.once("headline.yaml", append(slices.Clone(settings), paths(base+count))...).cpu)
	}
	return (many - few) / float64(count)
}

func header(titles ...string) {
	fmt.Printf("\n| %s |\n|%s\n", strings.Join(titles, " | "), strings.Repeat("---|", len(titles)))
}

func row(format string, args ...any) {
	fmt.Printf("| "+format+" |\n", args...)
}
