package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/wentzel-mc/wentzel/host"
)

func TestTheBarFitsAndMakesWayForLogs(t *testing.T) {
	var terminal strings.Builder
	status := newStatusBar(&terminal, 70)
	status.show(host.Progress{Scenario: "a\x1b", Method: strings.Repeat("m", 99), Stage: "pricing", Job: 1, Jobs: 2, Paths: 50, Total: 100})
	fmt.Fprintln(status, "a log line")
	if got := terminal.String(); !regexp.MustCompile(`50%.*2 of 2 \(a\\x1b, mmm.*\r +\ra log line\n$`).MatchString(got) {
		t.Errorf("got %q", got)
	}
	for line := range strings.SplitSeq(terminal.String(), "\r") {
		if utf8.RuneCountInString(line) >= 70 {
			t.Errorf("too wide: %q", line)
		}
	}
}
