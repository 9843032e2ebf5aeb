# A call on a CIR variance, by the exact density and by the expansion. Build the plugin first: go build
version: 1
model:
  plugin: sde
  rate: 0
  parameters: {kappa: 1, theta: 0.06, sigma: 0.15}
  states:
    - {name: v, initial: 0.04, drift: kappa * (theta - v), diffusion: sigma * sqrt(v)}
products:
  - {name: call, type: formula, payoff: "max(v - 0.05, 0)", exercise: 0.5, notional: 1000}
methods:
  - name: exact
    sampler: {plugin: lognormal}
    density: {plugin: ./cir}
  - name: wkb2
    sampler: {plugin: lognormal}
    density: {plugin: wkb, order: 2}
simulation: {paths: 262144}
