# Caps whose strikes follow earlier fixings. At t they pay for the year that has just ended, whose fixing is
# rate(t - 1, t).
version: 1
model: {include: eur-model.yaml}
products:
  - name: ratchet    # struck at the previous fixing plus 25 bp
    type: formula
    observe: {from: 3Y, to: 11Y, every: 1Y}
    cashflow: max(rate(t - 1, t) - rate(t - 2, t - 1) - 0.0025, 0)
  - name: sticky     # struck at the previous capped rate plus 25 bp
    type: formula
    observe: {from: 3Y, to: 11Y, every: 1Y}
    carry:
      - {name: strike, initial: 1, update: "min(strike, rate(t - 2, t - 1)) + 0.0025"}
    cashflow: max(rate(t - 1, t) - strike, 0)
