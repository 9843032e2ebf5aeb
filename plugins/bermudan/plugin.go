// Package bermudan is the exercise policy for Bermudan and callable products. It learns a rule backward from
// the last date, by regression or by Andersen's thresholds, and knows no model or product.
package bermudan

import "github.com/wentzel-mc/wentzel/sdk"

// Plugin returns the bermudan plugin.
func Plugin() sdk.Plugin {
	return sdk.Plugin{
		Name:  "bermudan",
		Doc:   "Exercise rules for Bermudan and callable products, by regression or by Andersen's thresholds.",
		Roles: []sdk.Role{sdk.AsPolicy(build)},
	}
}
