version: 1
model: {plugin: blackscholes, spots: 36, rate: 0.06, volatility: 0.2}
products:
  - {name: put, type: formula, payoff: "max(40 - S[0], 0)", exercise: {to: 1, count: 5}}
methods:
  - {density: wkb, upper_bound: {outer: 512, inner: 16}}
greeks: [delta, gamma]
simulation: {paths: 20000, sequence: pseudo}
