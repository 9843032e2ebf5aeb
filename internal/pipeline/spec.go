package pipeline

import "github.com/wentzel-mc/wentzel/internal/document"

// Version is the version of the pipeline format.
const Version = 1

// File is the shape of a pipeline file. Plugins and products declare their own keys.
type File struct {
	Version    int              `setting:"version,required" min:"1" doc:"Version of the file format: 1."`
	Model      *document.Node   `setting:"model,required" doc:"The model plugin and its settings."`
	Products   []*document.Node `setting:"products,required" doc:"What to value. All products share one set of paths."`
	Methods    []Method         `setting:"methods" doc:"Ways to value them, shown side by side. Left out, the host picks one."`
	Greeks     []Greek          `setting:"greeks" doc:"Derivatives to estimate."`
	Scenarios  []Variation      `setting:"scenarios" doc:"Variations of this file, each valued in turn."`
	Simulation Simulation       `setting:"simulation" doc:"Paths, accuracy and random numbers."`
	PluginPath []string         `setting:"plugin_path" doc:"Folders searched for plugins, relative to this file."`
}

// Method composes plugins into an estimator. The host fills the slots that are left out.
type Method struct {
	Name         string         `setting:"name" doc:"Label in the results."`
	Sampler      *document.Node `setting:"sampler" doc:"Sampler of the first leg."`
	Density      *document.Node `setting:"density" doc:"Density that reweights the first leg."`
	Continuation *document.Node `setting:"continuation" doc:"Sampler of the dates after the first leg."`
	Policy       *document.Node `setting:"policy" doc:"Exercise policy of callable products."`
	FirstLeg     *float64       `setting:"first_leg" above:"0" unit:"time" doc:"Latest end of the first leg."`
	DensitySteps *int           `setting:"density_steps" min:"1" max:"200" doc:"Runs the first leg up to the first event, in this many equal steps and one more at each change of the model's coefficients."`
	UpperBound   UpperBound     `setting:"upper_bound" doc:"Adds the dual upper bound of callable products."`
}

// UpperBound is either a switch or the size of the nested simulation.
type UpperBound struct {
	On    *bool `setting:",bare" doc:"true uses the default sizes."`
	Outer *int  `setting:"outer" min:"32" max:"16777216" doc:"Outer paths; 1024 if left out."`
	Inner *int  `setting:"inner" min:"8" max:"1048576" doc:"Inner paths for each continuation value; 512 if left out."`
}

// Sizes returns the numbers of outer and inner paths, and whether the bound is asked for.
func (u UpperBound) Sizes() (outer, inner int, wanted bool) {
	outer, inner = 1024, 512
	if u.Outer != nil {
		outer = *u.Outer
	}
	if u.Inner != nil {
		inner = *u.Inner
	}
	return outer, inner, u.Outer != nil || u.Inner != nil || (u.On != nil && *u.On)
}

// Greek asks for a derivative: by its name alone, or with details.
type Greek struct {
	Bare      string   `setting:",bare" choices:"delta,gamma,vega,theta" doc:"The Greek, with its default inputs."`
	Greek     string   `setting:"greek" choices:"delta,gamma,vega,theta" doc:"The Greek."`
	Wrt       []string `setting:"wrt" doc:"Inputs: states, curve quotes or numeric model settings. NAME[*] is each entry of a list, NAME a parallel shift."`
	Estimator string   `setting:"estimator" choices:"auto,weighted-pathwise,likelihood-ratio,mixed,bump" doc:"Left out or auto, the host picks one for each product."`
	Bump      *float64 `setting:"bump" above:"0" unit:"rate" doc:"Differentiates by central differences of this size, in the input's own units."`
	Matrix    string   `setting:"matrix" choices:"diagonal,full" doc:"Which Gammas to give. Left out: full for up to five inputs, else the diagonal."`
	Baseline  *bool    `setting:"baseline" doc:"false keeps the likelihood ratio from subtracting a baseline."`
}

// The estimators that a Greek may name.
const (
	WeightedPathwise = "weighted-pathwise"
	LikelihoodRatio  = "likelihood-ratio"
	Mixed            = "mixed"
	Bump             = "bump"
)

// Name returns delta, gamma, vega or theta.
func (g Greek) Name() string {
	return g.Bare + g.Greek
}

// Variation is a named set of overrides.
type Variation struct {
	Name string         `setting:"name,required" doc:"Label in the results."`
	Set  *document.Node `setting:"set" doc:"Overrides, as key.path: value."`
}

// Simulation says how many paths to draw, and how.
type Simulation struct {
	Paths           *int     `setting:"paths" min:"4" max:"68719476736" doc:"Number of paths; 262144 if no target or budget is given. With one, the most to draw."`
	TargetStderr    *float64 `setting:"target_stderr" above:"0" unit:"rate" doc:"Stops once every product's price has this standard error, in currency."`
	TimeBudget      *float64 `setting:"time_budget" above:"0" max:"1e8" doc:"Stops after this many seconds for each scenario and method."`
	Seed            uint64   `setting:"seed" default:"1" doc:"Seed of all random numbers."`
	Sequence        string   `setting:"sequence" default:"sobol" choices:"sobol,pseudo" doc:"Scrambled Sobol points, or pseudo-random numbers."`
	Antithetic      bool     `setting:"antithetic" default:"false" doc:"Draws pseudo-random paths in mirrored pairs."`
	ControlVariates bool     `setting:"control_variates" default:"true" doc:"Subtracts martingales of known value, fitted on separate paths."`
	BiasEstimate    bool     `setting:"bias_estimate" default:"false" doc:"Reports the change from the next order or half the step."`
	VarianceBound   bool     `setting:"variance_bound" default:"false" doc:"Reports the constants of the paper's variance bound."`
}

// PluginKeys are the keys of a plugin's mapping that belong to the host.
type PluginKeys struct {
	Plugin string `setting:"plugin,required" doc:"A plugin's name, or the path of its executable."`
	SHA256 string `setting:"sha256" doc:"Refuses an executable with another checksum."`
}
