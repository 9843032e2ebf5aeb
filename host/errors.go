package host

import (
	"errors"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/document"
)

// InputError lists the faults of a pipeline, or of the files that a run was given.
type InputError struct {
	Problems []Problem
}

// Problem is one fault, with its place.
type Problem struct {
	// File is a file's name, or an override as it was written. Line and Column count from 1, and are 0 if unknown.
	File   string `json:"file"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
	// Path names the setting, such as model.forwards[3].
	Path    string `json:"path,omitempty"`
	Message string `json:"message"`
}

func (p Problem) String() string {
	return document.Problem{Position: document.Position{File: p.File, Line: p.Line, Column: p.Column}, Path: p.Path, Message: p.Message}.String()
}

func (e *InputError) Error() string {
	lines := make([]string, len(e.Problems))
	for i, problem := range e.Problems {
		lines[i] = problem.String()
	}
	return strings.Join(lines, "\n")
}

// public turns the faults of the input into an InputError.
func public(err error) error {
	var problems document.Problems
	if !errors.As(err, &problems) {
		return err
	}
	input := &InputError{}
	for _, p := range problems.Sorted() {
		input.Problems = append(input.Problems, Problem{File: p.File, Line: p.Line, Column: p.Column, Path: p.Path, Message: p.Message})
	}
	return input
}

func fileProblem(file, format string, args ...any) error {
	var problems document.Problems
	problems.Add(document.Position{File: file}, "", format, args...)
	return problems
}
