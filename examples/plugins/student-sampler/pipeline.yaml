# A call far out of the money, which heavy tails reach more often. Build the plugin first: go build
version: 1
model: {plugin: blackscholes, spots: 100, rate: 5%, volatility: 20%}
products:
  - {name: call, type: formula, payoff: "max(S[0] - 200, 0)", exercise: 1, notional: 1000}
methods:
  - name: student
    sampler: {plugin: ./student, freedom: 5}
    density: {plugin: lognormal}
  - name: gaussian
    sampler: {plugin: lognormal}
simulation: {paths: 1048576, sequence: pseudo, control_variates: false}
