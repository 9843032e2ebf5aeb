# A call on a zero-coupon bond, under a model written in Python.
version: 1
model: {plugin: ./vasicek.py, rate: 3%, mean: 4%, reversion: 0.3, volatility: 1%}
products:
  - {name: bond-call, type: formula, payoff: "max(bond(5) - 0.86, 0)", exercise: 1}
methods:
  - name: stepped
    sampler: {plugin: logeuler, scheme: predictor-corrector, step: 0.05}
simulation: {paths: 65536}
