# Payoffs that remember the path, on twelve monthly fixings. The geometric Asian has a closed form: 5.94020.
version: 1
model:
  plugin: blackscholes
  spots: 100
  rate: 0.05
  volatility: 0.2
products:
  - name: asian
    type: formula
    observe: {to: 1, count: 12}
    carry:
      - {name: total, initial: 0, update: "total + S[0]"}
    payoff: max(total / 12 - 100, 0)
    exercise: 1
  - name: geometric-asian
    type: formula
    observe: {to: 1, count: 12}
    carry:
      - {name: logs, initial: 0, update: "logs + log(S[0])"}
    payoff: max(exp(logs / 12) - 100, 0)
    exercise: 1
  - name: up-and-out
    type: formula
    observe: {to: 1, count: 12}
    carry:
      - {name: alive, initial: 1, update: "alive and S[0] < 130"}
    payoff: alive * max(S[0] - 100, 0)
    exercise: 1
greeks: [delta]
simulation: {paths: 262144}
