package remote

import (
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

// passVariable names further variables for plugins to inherit, separated by commas.
const passVariable = "WENTZEL_PLUGIN_ENV"

// inherited is what a program needs to find its interpreter and libraries, and no more: the host's
// environment may hold secrets. docs/reliability.md repeats the list.
var inherited = []string{
	"PATH", "HOME", "USER", "TMPDIR", "TZ", "LANG", "LC_ALL", "LC_CTYPE", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH",
	"PYTHONPATH", "PYTHONHOME", "PYTHONUSERBASE", "PYTHONDONTWRITEBYTECODE", "VIRTUAL_ENV", "CONDA_PREFIX", "PYENV_ROOT", "PYENV_VERSION",
	"SYSTEMROOT", "COMSPEC", "PATHEXT", "TEMP", "TMP", "USERPROFILE", "APPDATA", "LOCALAPPDATA",
	"GOCOVERDIR", "WENTZEL_KERNELS",
}

// environment returns the variables of a plugin. Of two with one name, the later counts.
func (p *Pool) environment(found Found) []string {
	variables := []string{
		wire.WorkersVariable + "=" + strconv.Itoa(p.options.Workers),
		// One more than the calls keep busy leaves a plugin able to hear Cancel and Shutdown.
		"GOMAXPROCS=" + strconv.Itoa(p.options.Workers+1),
		// Calls already run side by side, so threads within one would only compete.
		"OMP_NUM_THREADS=1", "PYTHONUNBUFFERED=1",
	}
	for _, name := range slices.Concat(inherited, strings.Split(os.Getenv(passVariable), ",")) {
		name = strings.TrimSpace(name)
		if value, set := os.LookupEnv(name); set {
			variables = append(variables, name+"="+value)
		}
	}
	if found.Builtin {
		variables = append(variables, wire.ServeVariable+"="+found.Name)
	}
	return append(variables, p.options.Env...)
}
