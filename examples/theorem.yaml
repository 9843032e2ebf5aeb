# The paper's central theorem: as σ²t shrinks, the error of the naive Delta explodes, and that of the
# weighted-pathwise Delta does not.
version: 1
model: {plugin: blackscholes, spots: [1, 1], rate: 0, volatility: 0.316228, correlation: 0}
products:
  # The paper's payoff, the constant |x|, and a note that holds a call at the money
  - {name: constant, type: formula, payoff: sqrt(2), exercise: 1}
  - {name: note, type: formula, payoff: "1 + max(S[0] + S[1] - 2, 0)", exercise: 1}
methods:
  - {name: lognormal, sampler: lognormal, density: wkb}
greeks:
  - {greek: delta, wrt: ["spots[0]"], estimator: likelihood-ratio, baseline: false}
  - {greek: delta, wrt: ["spots[0]"], estimator: weighted-pathwise}
scenarios:                  # named by σ²t
  - {name: "1e-1", set: {model.volatility: 0.316228}}
  - {name: "1e-2", set: {model.volatility: 0.1}}
  - {name: "1e-3", set: {model.volatility: 0.0316228}}
  - {name: "1e-4", set: {model.volatility: 0.01}}
  - {name: "1e-5", set: {model.volatility: 0.00316228}}
  - {name: "1e-6", set: {model.volatility: 0.001}}
simulation: {paths: 65536, sequence: pseudo, control_variates: false}
