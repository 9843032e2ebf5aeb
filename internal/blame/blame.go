// Package blame places the errors of plugins and products at the lines of the user's file.
package blame

import (
	"errors"

	"github.com/wentzel-mc/wentzel/internal/document"
	"github.com/wentzel-mc/wentzel/sdk"
)

// At turns an error about the mapping at path into problems. Each sdk.SettingError in it points at its key.
func At(node *document.Node, path string, err error) document.Problems {
	var problems document.Problems
	var joined interface{ Unwrap() []error }
	var setting *sdk.SettingError
	switch {
	case err == nil:
	case errors.As(err, &joined):
		for _, part := range joined.Unwrap() {
			problems = append(problems, At(node, path, part)...)
		}
	case errors.As(err, &problems):
	case errors.As(err, &setting):
		problems.Add(node.Locate(setting.Path), document.Join(path, setting.Path), "%s", setting.Message)
	default:
		problems.Add(node.Locate(""), path, "%v", err)
	}
	return problems
}
