package main

import (
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/host"
	"github.com/wentzel-mc/wentzel/internal/text"
	"github.com/wentzel-mc/wentzel/plugins"
)

// mostWorkers is far above any machine's cores. Each worker holds a block of paths in memory.
const mostWorkers = 4096

// hostFlags are those of the commands that load a pipeline and start its plugins.
type hostFlags struct {
	overrides   []string
	workers     int
	callTimeout time.Duration
	logLevel    string
}

func (f *hostFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.overrides, "set", nil, "override a key of the file, as `key.path=value`; may be repeated")
	flags.DurationVar(&f.callTimeout, "call-timeout", 5*time.Minute, "restart a plugin whose call takes longer than this `TIME`")
	flags.StringVar(&f.logLevel, "log-level", "info", "log from this `LEVEL` up: debug, info, warn, error or off")
	completeWords(cmd, "set")
	completeWords(cmd, "call-timeout")
	completeWords(cmd, "log-level", "debug", "info", "warn", "error", "off")
}

func (f *hostFlags) options(status *statusLine) (host.Options, error) {
	level := hclog.LevelFromString(f.logLevel)
	switch {
	case level == hclog.NoLevel:
		return host.Options{}, badInput("--log-level is %s; choose debug, info, warn, error or off", text.Quote(f.logLevel))
	case f.workers < 0 || f.workers > mostWorkers:
		return host.Options{}, badInput("--workers is %d; give 1 to %d, or leave it out to use every core", f.workers, mostWorkers)
	case f.callTimeout <= 0:
		return host.Options{}, badInput("--call-timeout is %v; give a time above zero, such as 30s", f.callTimeout)
	}
	return host.Options{
		Workers: f.workers, Builtins: plugins.Names(), CallTimeout: f.callTimeout, Progress: status.show,
		Logger: hclog.New(&hclog.LoggerOptions{Level: level, Output: status}),
	}, nil
}
