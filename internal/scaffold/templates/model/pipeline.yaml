# A call that is worth 10.4506 by the Black-Scholes formula.
version: 1
model: {plugin: ./PLUGIN_NAME, spot: 100, rate: 5%, volatility: 20%}
products:
  - {name: call, type: formula, payoff: "max(S - 100, 0)", exercise: 1}
