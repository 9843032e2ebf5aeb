package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/rivo/uniseg"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/internal/render"
)

const (
	redrawAfter = 100 * time.Millisecond
	barSteps    = 1000
	barWidth    = 20
	// barRoom is what the bar takes with its percentage and clock.
	barRoom = barWidth + 20
)

// statusLine is standard error with, if that is a terminal, a progress bar below what is written to it.
type statusLine struct {
	mutex  sync.Mutex
	stderr io.Writer
	bar    *progressbar.ProgressBar // nil if there is no terminal
	room   int                      // for the description
	stage  string
	drawn  time.Time
}

func newStatusLine(stderr io.Writer) *statusLine {
	if file, ok := stderr.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		if columns, _, err := term.GetSize(int(file.Fd())); err == nil && (columns == 0 || columns > barRoom) {
			return newStatusBar(stderr, cmp.Or(columns, 80))
		}
	}
	return &statusLine{stderr: stderr}
}

func newStatusBar(terminal io.Writer, columns int) *statusLine {
	return &statusLine{stderr: terminal, room: columns - barRoom, bar: progressbar.NewOptions(barSteps,
		progressbar.OptionSetWriter(terminal), progressbar.OptionSetWidth(barWidth), progressbar.OptionShowDescriptionAtLineEnd(),
		progressbar.OptionSetPredictTime(false),
	)}
}

// show fills the bar once for each stage, since stages and methods differ too much in cost to be added up.
func (s *statusLine) show(p host.Progress) {
	if s.bar == nil || p.Stage == s.stage && time.Since(s.drawn) < redrawAfter {
		return
	}
	s.stage, s.drawn = p.Stage, time.Now()
	done, description := 0, p.Stage
	if p.Total > 0 {
		done = min(barSteps*p.Paths/p.Total, barSteps-1) // a full bar would never be drawn again
	}
	if p.Paths > 0 {
		description += ", " + render.Count(p.Paths) + " paths"
	}
	if p.Jobs > 1 {
		description = fmt.Sprintf("%d of %d (%s, %s): %s", p.Job+1, p.Jobs, p.Scenario, p.Method, description)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.bar.Describe(shorten(render.Clean(description), s.room))
	_ = s.bar.Set(done) // a bar that cannot be drawn is no reason to stop a valuation
}

// shorten keeps the bar on one line, where it can be drawn over.
func shorten(text string, columns int) string {
	for characters := uniseg.NewGraphemes(text); characters.Next(); {
		if columns -= characters.Width(); columns < 0 {
			end, _ := characters.Positions()
			return text[:end]
		}
	}
	return text
}

func (s *statusLine) Write(line []byte) (int, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.bar != nil {
		_ = s.bar.Clear()
	}
	return s.stderr.Write(line)
}

func (s *statusLine) clear() { _, _ = s.Write(nil) }
