package sdk

import (
	"fmt"
	"os"
)

// Serve runs a plugin. Run by hand, the program says what it is.
func Serve(plugin Plugin) {
	fmt.Fprintf(os.Stderr, "%s is a Wentzel plugin. %s\n", plugin.Name, plugin.Doc)
	os.Exit(2)
}
