package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
)

func (b *bench) processes() {
	long := []string{"simulation={paths: 2000000}", "--log-level=debug"}
	one, two := b.best(append(long, "--workers=1")...), b.best(append(long, "--workers=2")...)
	header("", "")
	row("One worker, on 2 million paths of the headline | %.2f s, using %.2f cores", one.wall, one.cpu/one.wall)
	row("Two workers | %.2f s, or %.2f times as fast", two.wall, one.wall/two.wall)
	pair := make(chan float64)
	for range 2 {
		go func() { pair <- b.best(append(long, "--workers=1")...).wall }()
	}
	row("The machine's limit: two such single-worker runs at once | %.2f times the work", 2*one.wall/max(<-pair, <-pair))
	row("Time between processes, with one worker | %.0f%%", 100*crossing(one)/one.wall)
	row("With two | %.0f%%", 100*crossing(two)/2/two.wall)
	trivial := caseStudy(false, paths(1024))
	row("A trivial run: a European on 1,024 paths | %.0f ms", 1e3*b.shortestWall(trivial...))
	row("The same with `--json`, which reads the executable for its checksum | %.0f ms", 1e3*b.shortestWall(append(trivial, "--json")...))
	row("A Bermudan by WKB on 1,024 paths, with five plugins | %.0f ms", 1e3*b.shortestWall(caseStudy(true, paths(1024), orderOne,
		"methods[0].policy={plugin: bermudan, training_paths: 1024}")...))
	row("The README's first example | %.2f s", b.shortestWall())
}

// crossing returns the seconds that calls took beyond the time in the plugins' own code.
func crossing(m measurement) float64 {
	found := regexp.MustCompile(`crossing="?([^"\s]+)`).FindStringSubmatch(m.stderr)
	if found == nil {
		log.Fatalf("the log has no time for crossings:\n%s", m.stderr)
	}
	duration, err := time.ParseDuration(found[1])
	must(err)
	return duration.Seconds()
}

// peakMemory follows a process and its children to their end, and returns their largest sum of proportional
// set sizes in MB. That counts shared memory once.
func peakMemory(pid int) (peak float64) {
	size := regexp.MustCompile(`\nPss:\s+(\d+) kB`)
	for {
		lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))
		if len(lists) == 0 {
			return peak
		}
		family := []string{strconv.Itoa(pid)}
		for _, list := range lists {
			children, _ := os.ReadFile(list)
			family = append(family, strings.Fields(string(children))...)
		}
		var sum float64
		for _, member := range family {
			status, _ := os.ReadFile("/proc/" + member + "/smaps_rollup")
			if found := size.FindSubmatch(status); found != nil {
				kilobytes, _ := strconv.ParseFloat(string(found[1]), 64)
				sum += kilobytes / 1024
			}
		}
		peak = max(peak, sum)
		time.Sleep(50 * time.Millisecond)
	}
}
