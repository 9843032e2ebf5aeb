# Heston's model, by stepping. Lewis's formula gives 16.070155, and to S a Delta of 0.599471 and a Gamma of 0.0092875.
version: 1
model:
  plugin: sde
  rate: r
  parameters: {r: 0.01, q: 0.02, kappa: 4, theta: 0.25, sigma: 1}
  states:
    - {name: S, initial: 100, drift: (r - q) * S, diffusion: sqrt(v) * S}
    - {name: v, initial: 0.04, drift: kappa * (theta - v), diffusion: sigma * sqrt(v)}
  correlation: -0.5
products:
  - {name: call, type: formula, payoff: "max(S - 100, 0)", exercise: 1}
greeks: [delta, {greek: gamma, wrt: [S, S]}]
simulation: {paths: 65536}
