package remote

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/hashicorp/go-hclog"
)

const (
	longestLine = 2000
	tailLines   = 20
	mostLogged  = 10_000
)

// output takes what a process prints: it logs the lines, and keeps the last for error messages.
type output struct {
	logger hclog.Logger

	mutex sync.Mutex
	last  [tailLines]string
	count int
	// headline is the first line of a Go crash, which a long trace would push out of last.
	headline   string
	headlineAt int
}

func (o *output) add(line string) {
	if line = strings.TrimRight(line, " \r\n"); line == "" {
		return
	}
	o.mutex.Lock()
	if strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") {
		o.headline, o.headlineAt = line, o.count
	}
	o.last[o.count%tailLines] = line
	o.count++
	count := o.count
	o.mutex.Unlock()

	if count <= mostLogged {
		o.log(line)
	} else if count == mostLogged+1 {
		o.logger.Warn("the plugin prints too much; the rest is not logged", "lines", mostLogged)
	}
}

// log honours the level of a line in hclog's JSON, or of one that starts like [WARN].
func (o *output) log(line string) {
	var fields map[string]any
	if strings.HasPrefix(line, "{") && json.Unmarshal([]byte(line), &fields) == nil {
		if message, ok := fields["@message"].(string); ok {
			level, _ := fields["@level"].(string)
			var pairs []any
			for _, key := range slices.Sorted(maps.Keys(fields)) {
				if !strings.HasPrefix(key, "@") {
					pairs = append(pairs, printable(key, longestLine), fields[key])
				}
			}
			o.logger.Log(levelOf(level), printable(message, longestLine), pairs...)
			return
		}
	}
	level, _, _ := strings.Cut(line, "]")
	o.logger.Log(levelOf(strings.TrimPrefix(level, "[")), printable(line, longestLine))
}

func levelOf(name string) hclog.Level {
	if level := hclog.LevelFromString(name); level != hclog.NoLevel && level != hclog.Off {
		return level
	}
	return hclog.Info
}

func (o *output) tail() string {
	const longestShown = 300
	o.mutex.Lock()
	defer o.mutex.Unlock()
	var lines []string
	first := max(o.count-tailLines, 0)
	if o.headline != "" && o.headlineAt < first {
		lines = append(lines, printable(o.headline, longestShown), "…")
	}
	for i := first; i < o.count; i++ {
		lines = append(lines, printable(o.last[i%tailLines], longestShown))
	}
	return strings.Join(lines, "\n")
}

// lineWriter cuts a stream into lines, of which it keeps the first longestLine bytes.
type lineWriter struct {
	take    func(line string)
	partial []byte
}

func (w *lineWriter) Write(data []byte) (int, error) {
	for piece := range bytes.Lines(data) {
		w.partial = append(w.partial, piece[:min(len(piece), longestLine-len(w.partial))]...)
		if piece[len(piece)-1] == '\n' {
			w.flush()
		}
	}
	return len(data), nil
}

func (w *lineWriter) flush() {
	w.take(string(w.partial))
	w.partial = w.partial[:0]
}

// printable makes a plugin's text short, and harmless to a terminal.
func printable(text string, longest int) string {
	if len(text) > longest {
		text = text[:longest] + "…"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
