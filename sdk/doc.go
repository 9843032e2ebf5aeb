// Package sdk is all that the author of a Wentzel plugin imports.
//
// A plugin is a program that fills one or more of four roles: a [Model], a [Sampler], a [Density] or a
// [Policy]. It declares its settings as a struct, writes its mathematics over columns of paths (a [Block]),
// and calls [Serve]. Required interfaces are small; extras, such as adjoints, are optional interfaces for
// which the host has a fallback.
//
// # Rules for every call
//
// Calls arrive concurrently, and are repeated if a plugin had to be restarted. So a call depends on its
// request alone, leaves its inputs as they are, overwrites every number of its outputs, and keeps no block
// after it returns. What it computes for one path does not depend on the other paths of the block.
//
// Times are years from today. States are in the model's working coordinates unless a field says otherwise.
//
// # Adjoints
//
// The adjoint of a call y = f(x) takes a seed ȳ for each output and returns the gradient x̄ = (∂y/∂x)ᵀ ȳ
// for each input, path by path.
package sdk
