package remote

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

func TestDocsAgreeWithTheCode(t *testing.T) {
	r := &rig{TB: t}
	protocol, err := os.ReadFile("../../docs/protocol.md")
	r.must(err)
	examples := regexp.MustCompile("(?s)```json(.*?)```").FindAllSubmatch(protocol, -1)
	_, err = readManifest(&wire.Manifest{Name: "example", Roles: map[string][]byte{"model": examples[0][1]}})
	r.must(err)
	var info sdk.ModelInfo
	r.must(decodeStrictly(examples[1][1], &info))
	r.must(checkModel(info, Capabilities{}))

	reliability, err := os.ReadFile("../../docs/reliability.md")
	r.must(err)
	for _, name := range inherited {
		if !strings.Contains(string(reliability), "`"+name+"`") {
			t.Errorf("the docs do not say that plugins inherit %s", name)
		}
	}
}
