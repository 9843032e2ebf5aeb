package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/internal/render"
)

const (
	exitDone        = 0
	exitFailed      = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// inputError marks an error as the user's to put right.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// badInput formats an error that gives exit status 2.
func badInput(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }

// execute runs the command, prints its error and returns the exit status.
func execute(ctx context.Context, root *cobra.Command) int {
	stdout := &checkedWriter{Writer: root.OutOrStdout()}
	root.SetOut(stdout)
	started := false
	onStart(root, func() { started = true })
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil && !cmd.Runnable() && cmd.Flags().NArg() > 0 { // cobra has only printed the help
		err = fmt.Errorf("unknown command %q for %q", cmd.Flags().Arg(0), cmd.CommandPath())
	}
	if stdout.err != nil && (err == nil || errors.Is(err, stdout.err)) {
		started, err = true, fmt.Errorf("cannot write the results: %w", stdout.err)
	}
	status, message := exitFailed, fmt.Sprint("wentzel: ", err)
	switch {
	case err == nil:
		return exitDone
	case !started:
		status, message = exitBadInput, fmt.Sprintf("%s\nSee '%s --help'.", strings.TrimSpace(message), cmd.CommandPath())
	case errors.Is(err, context.Canceled) && ctx.Err() != nil:
		status, message = exitInterrupted, strings.ReplaceAll(message, context.Canceled.Error(), "interrupted")
	case is[document.Problems](err), is[*host.InputError](err): // each line starts with its place, for editors
		status, message = exitBadInput, err.Error()
	case is[inputError](err):
		status = exitBadInput
	}
	for line := range strings.SplitSeq(message, "\n") {
		fmt.Fprintln(root.ErrOrStderr(), render.Clean(strings.ReplaceAll(line, "\t", "    ")))
	}
	return status
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// onStart calls notify when any command's own work begins. An error before that is one of usage.
func onStart(cmd *cobra.Command, notify func()) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			notify()
			return run(cmd, args)
		}
	}
	for _, child := range cmd.Commands() {
		onStart(child, notify)
	}
}

// checkedWriter remembers the first error, so that no command can lose its results unnoticed.
type checkedWriter struct {
	io.Writer
	err error
}

func (w *checkedWriter) Write(data []byte) (n int, err error) {
	if w.err == nil {
		n, w.err = w.Writer.Write(data)
	}
	return n, w.err
}
