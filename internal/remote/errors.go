package remote

import (
	"fmt"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/text"
	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// Refusal is a fault of the user's: bad settings, a pairing that cannot work, a bad observable, a role that
// the plugin lacks, or a checksum that it does not have.
type Refusal struct {
	Plugin   string
	Settings []*sdk.SettingError
}

func (r *Refusal) Error() string {
	lines := make([]string, len(r.Settings))
	for i, setting := range r.Settings {
		lines[i] = fmt.Sprintf("plugin %s: %v", r.Plugin, setting)
	}
	return strings.Join(lines, "\n")
}

func refuse(plugin, format string, args ...any) *Refusal {
	return &Refusal{Plugin: plugin, Settings: []*sdk.SettingError{{Message: fmt.Sprintf(format, args...)}}}
}

// CallError is a fault of a plugin's.
type CallError struct {
	Plugin, Call string
	Err          error
	// Output is the end of what the plugin printed.
	Output string
}

func (e *CallError) Error() string {
	message := fmt.Sprintf("plugin %s, in %s: %v", e.Plugin, e.Call, e.Err)
	if e.Output != "" {
		message += "\nIts output ended with:\n    " + strings.ReplaceAll(e.Output, "\n", "\n    ")
	}
	return message
}

func (e *CallError) Unwrap() error { return e.Err }

// NotFound says that a reference leads to no program.
type NotFound struct {
	Name string
	// Reason is set for a path, and for a name that was meant as one.
	Reason string
	// Known holds the names that could have been found, and Searched the places.
	Known, Searched []string
}

func (e *NotFound) Error() string {
	if e.Reason != "" {
		return fmt.Sprintf("plugin %s: %s", text.Quote(e.Name), e.Reason)
	}
	message := fmt.Sprintf("there is no plugin %s%s; looked in %s",
		text.Quote(e.Name), text.Suggest(e.Name, e.Known), strings.Join(e.Searched, ", "))
	if len(e.Known) > 0 {
		message += ", and found " + strings.Join(e.Known, ", ")
	}
	return message
}

// failure is an error that a plugin has returned.
type failure struct {
	message string
	faults  []*sdk.SettingError
}

func failureOf(sent *wire.Failure) *failure {
	const mostFaults, longest = 100, 4000
	f := &failure{message: printable(sent.Message, longest)}
	var lines []string
	for _, fault := range sent.Settings[:min(len(sent.Settings), mostFaults)] {
		setting := &sdk.SettingError{Path: printable(fault.Path, longest), Message: printable(fault.Message, longest)}
		f.faults, lines = append(f.faults, setting), append(lines, setting.Error())
	}
	if lines != nil {
		f.message = strings.Join(lines, "; ")
	} else if f.message == "" {
		f.message = "it failed, and gave no reason"
	}
	return f
}

func (f *failure) Error() string { return f.message }
