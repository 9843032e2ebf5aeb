// Package conformance tests a plugin's executable: that it keeps the protocol, and that its mathematics is
// right. It checks every role and capability that the plugin announces, and lists what it had to skip.
//
// A plugin's own tests call [Test], with the folder of its main package or the path of an executable:
//
//	func TestConformance(t *testing.T) {
//		conformance.Test(t, ".", conformance.Options{Settings: "{spot: 100, volatility: 0.2}"})
//	}
//
// Programs call [Check], which returns the [Report] that `wentzel plugin check` prints.
package conformance

import "time"

// Options say how a plugin is checked. The zero value checks every role with its default settings.
type Options struct {
	// Settings are the plugin's settings, as a mapping in YAML or JSON. Each role takes the keys that it
	// declares. "include: FILE" reads them from a file, and a whole pipeline stands for its model.
	Settings string
	// Overrides change Settings. Each is written key.path=value.
	Overrides []string
	// Model is a model to try samplers and densities on, besides the reference models. It is written like
	// Settings, with the key plugin as in a pipeline.
	Model string
	// Role, if set, is the only role to check: model, sampler, density or policy.
	Role string
	// Seed chooses the random numbers. A correct plugin passes with any.
	Seed uint64
	// CallTimeout is the longest that one call may take; ten seconds if zero.
	CallTimeout time.Duration
	// Builtins are the names of the plugins that this executable serves itself.
	Builtins []string
	// Env holds further variables for the plugin's environment, each written NAME=value.
	Env []string
}
