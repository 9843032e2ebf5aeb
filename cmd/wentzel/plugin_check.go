package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/wentzel-mc/wentzel/conformance"
	"github.com/wentzel-mc/wentzel/plugins"
)

// exampleSettings are what the built-in models are checked with, unless the user gives a file.
var exampleSettings = map[string]string{
	"libor": `{first_reset: 1, accrual: 0.5, forwards: [0.03, 0.032, 0.035, 0.036, 0.038],
  volatility: [0.3, 0.26, 0.23, 0.21, 0.2], correlation: {long_term: 0.4}}`,
	"blackscholes": `{spots: [100, 80, 120], rate: 0.05, dividend: [0.02, 0, 0.04], volatility: [0.2, 0.3, 0.25], correlation: 0.4}`,
	"sde": `{rate: r, parameters: {r: 0.05, sigma: 2, beta: 0.5},
  states: [{name: S, initial: 100, drift: r * S, diffusion: sigma * S^beta}]}`,
}

func newPluginCheckCommand() *cobra.Command {
	var options conformance.Options
	var settingsFile, model string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check NAME-OR-PATH",
		Short: "Test a plugin's protocol and mathematics",
		Long: `Starts a plugin and checks every role and capability that it announces: the rules of the protocol, and the
mathematics. Samplers and densities are tried on reference models, and policies on a Bermudan put.
It lists what it had to skip, and exits with status 1 if a check fails.

A plugin with required settings needs examples of them. The built-in models have their own.`,
		Example: `  wentzel plugin check ./my-model --set spot=100 --set volatility=0.2
  wentzel plugin check ./my-model --settings pipeline.yaml
  wentzel plugin check wkb --set order=2 --model pipeline.yaml`,
		Args:              takes(1, 1, "one plugin: a path such as ./my-model, or a name such as wkb"),
		ValidArgsFunction: completePluginName,
		RunE: func(cmd *cobra.Command, args []string) error {
			options.Builtins = plugins.Names()
			var err error
			if options.Settings, err = settingsOption(args[0], settingsFile); err != nil {
				return badInput("--settings: %w", err)
			}
			if options.Model, err = modelOption(model); err != nil {
				return badInput("--model: %w", err)
			}
			report, err := conformance.Check(cmd.Context(), args[0], options)
			if err != nil {
				return inputError{err}
			}
			return printConformance(cmd, report, asJSON)
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&asJSON, "json", false, "print the results as JSON")
	flags.StringVar(&settingsFile, "settings", "", "take the plugin's settings from this `FILE`, or a model's from this pipeline")
	flags.StringArrayVar(&options.Overrides, "set", nil, "change a setting, as `key.path=value`; may be repeated")
	flags.StringVar(&model, "model", "", "also try a sampler or a density on the model of this `FILE`, or on a model of this name")
	flags.StringVar(&options.Role, "role", "", "check only this `ROLE`: model, sampler, density or policy")
	flags.Uint64Var(&options.Seed, "seed", 0, "draw the random numbers from seed `N`")
	flags.DurationVar(&options.CallTimeout, "call-timeout", 10*time.Second, "fail a call that takes longer than this `TIME`")
	completeWords(cmd, "role", "model", "sampler", "density", "policy")
	return cmd
}

// settingsOption reads --settings. The file is included, not copied, so that errors point into it.
func settingsOption(plugin, file string) (string, error) {
	if file == "" {
		return exampleSettings[plugin], nil
	}
	_, err := os.Stat(file)
	return "include: " + strconv.Quote(file), err
}

// modelOption reads --model: a file, a mapping, or a plugin to run with its example or default settings.
func modelOption(model string) (string, error) {
	switch {
	case model == "" || strings.HasPrefix(model, "{"):
		return model, nil
	case slices.Contains([]string{".yaml", ".yml", ".json"}, filepath.Ext(model)):
		return settingsOption("", model)
	case exampleSettings[model] != "":
		return "{plugin: " + model + ", " + strings.TrimPrefix(exampleSettings[model], "{"), nil
	}
	return "plugin: " + strconv.Quote(model), nil
}

func printConformance(cmd *cobra.Command, report *conformance.Report, asJSON bool) error {
	if asJSON {
		encoder := json.NewEncoder(cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		err := encoder.Encode(struct {
			Version int  `json:"version"`
			Passed  bool `json:"passed"`
			*conformance.Report
		}{1, report.Passed(), report})
		if err != nil {
			return err
		}
	} else {
		fmt.Fprint(cmd.OutOrStdout(), report)
	}
	if failures := report.Failures(); len(failures) > 0 {
		return fmt.Errorf("%s does not conform; the first check that fails is %s", report.Plugin, failures[0].Check)
	}
	return nil
}
