# Longstaff and Schwartz's put with 50 exercise dates. A grid solver gives 4.47781, Delta -0.69586 and Gamma 0.086704.
version: 1
model:
  plugin: blackscholes
  spots: 36
  rate: 0.06
  volatility: 0.2
products:
  - name: put
    type: formula
    payoff: max(40 - S[0], 0)
    exercise: {to: 1, count: 50}
greeks: [delta, gamma]
simulation: {paths: 262144}
