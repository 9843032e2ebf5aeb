// Package wentzel holds the sources that `wentzel plugin new` copies into a new plugin. To write a plugin, import
// [github.com/wentzel-mc/wentzel/sdk]; to run pipelines, import [github.com/wentzel-mc/wentzel/host].
package wentzel

import (
	"embed"

	"github.com/wentzel-mc/wentzel/internal/embedded"
)

//go:embed LICENSE go.mod go.sum
//go:embed conformance/*.go sdk/*.go sdk/vec/*.go sdk/python/wentzel/*.py sdk/python/wentzel/*.pyi sdk/python/wentzel/py.typed
//go:embed internal/document/*.go internal/formula/*.go internal/graph/*.go internal/kernel/*.go internal/kernel/*.s
//go:embed internal/black/*.go internal/draw/*.go internal/draw/*.txt internal/reference/*.go internal/remote/*.go
//go:embed internal/settings/*.go internal/text/*.go internal/wire/*.go
var sources embed.FS

func init() { embedded.Sources = sources }
