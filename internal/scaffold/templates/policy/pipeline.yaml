# A Bermudan put that is worth 4.4778 by a grid solver. A policy gives a lower bound.
version: 1
model: {plugin: blackscholes, spots: 36, rate: 6%, volatility: 20%}
products:
  - {name: put, type: formula, payoff: "max(40 - S[0], 0)", exercise: {to: 1, count: 50}}
methods:
  - name: mine
    policy: {plugin: ./PLUGIN_NAME}
