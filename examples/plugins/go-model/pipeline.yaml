# A call on a commodity. Build the plugin first: go build
version: 1
model: {plugin: ./commodity, spot: 80, level: 70, reversion: 0.5, volatility: 30%, rate: 4%}
products:
  - {name: call, type: formula, payoff: "max(S - 80, 0)", exercise: 3M}
methods:
  - name: wkb1
    sampler: {plugin: lognormal}
    density: {plugin: wkb, order: 1}
simulation: {paths: 262144}
