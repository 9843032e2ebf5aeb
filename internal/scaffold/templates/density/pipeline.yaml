# A call that is worth 10.4506 by the Black-Scholes formula.
version: 1
model: {plugin: blackscholes, spots: 100, rate: 5%, volatility: 20%}
products:
  - {name: call, type: formula, payoff: "max(S[0] - 100, 0)", exercise: 1}
methods:
  - name: mine
    sampler: {plugin: lognormal}
    density: {plugin: ./PLUGIN_NAME}
