// Package embedded passes the module's own sources from the root package, which alone can embed them, to the
// scaffold. It spares the root package an export.
package embedded

import "io/fs"

// Sources holds the packages sdk and conformance with all that they import from this module, and the Python
// helper, under their paths in the module. Importing the root package sets it.
var Sources fs.FS
