package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/internal/render"
)

const (
	barSteps = 1000
	barWidth = 20
	// barRoom is what the bar takes with its percentage and clock.
	barRoom = barWidth + 20
)

// statusLine is standard error with, if that is a terminal, a progress bar below what is written to it.
type statusLine struct {
	mutex  sync.Mutex
	stderr io.Writer
	bar    *progressbar.ProgressBar // nil if there is no terminal
	room   int                      // for the description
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
		progressbar.OptionSetWriter(terminal), progressbar.OptionSetWidth(barWidth), progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionShowDescriptionAtLineEnd(),
		progressbar.OptionSetPredictTime(false), // methods differ too much in cost
	)}
}

func (s *statusLine) show(p host.Progress) {
	if s.bar == nil {
		return
	}
	done, description := float64(p.Job), p.Stage
	if p.Total > 0 {
		done += float64(p.Paths) / float64(p.Total)
	}
	if p.Paths > 0 {
		description += ", " + render.Count(p.Paths) + " paths"
	}
	if p.Jobs > 1 {
		description = fmt.Sprintf("%s, %s: %s", p.Scenario, p.Method, description)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.bar.Describe(fmt.Sprintf("%.*s", s.room, render.Clean(description)))
	// A full bar would never be drawn again. A bar that cannot be drawn is no reason to stop a valuation.
	_ = s.bar.Set(min(int(barSteps*done/float64(max(p.Jobs, 1))), barSteps-1))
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
