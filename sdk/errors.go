package sdk

import "fmt"

// SettingError is a fault in a user's settings. The host shows it at the setting's line and column. Report
// several at once with [errors.Join].
type SettingError struct {
	// Path locates the setting, such as forwards[3] or correlation.long_term. Empty means the plugin itself.
	Path string
	// Message gives the value, what is wrong with it, and the remedy.
	Message string
}

func (e *SettingError) Error() string {
	if e.Path == "" {
		return e.Message
	}
	return e.Path + ": " + e.Message
}

// Invalid returns a [SettingError] with a formatted message.
func Invalid(path, format string, args ...any) error {
	return &SettingError{Path: path, Message: fmt.Sprintf(format, args...)}
}

// Expand returns a list setting with n entries: a single number stands for n equal ones.
func Expand(path string, values []float64, n int) ([]float64, error) {
	switch len(values) {
	case n:
		return values, nil
	case 1:
		expanded := make([]float64, n)
		for i := range expanded {
			expanded[i] = values[0]
		}
		return expanded, nil
	}
	return nil, Invalid(path, "has %d entries; give one number, or a list of %d", len(values), n)
}
