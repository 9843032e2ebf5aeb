# A Bermudan swaption on the EUR market of 30 September 2016, the Europeans inside it, and its hedge.
# eur-model.yaml is written by: wentzel calibrate examples/eur-calibration.yaml
version: 1
model: {include: eur-model.yaml}
products:
  - {name: bermudan, type: swaption, side: payer, strike: 0.5%, start: 1Y, end: 11Y, exercise: {every: 1Y}}
  - {name: 1y10y, type: swaption, side: payer, strike: 0.5%, start: 1Y, end: 11Y}
  - {name: 2y9y, type: swaption, side: payer, strike: 0.5%, start: 2Y, end: 11Y}
  - {name: 3y8y, type: swaption, side: payer, strike: 0.5%, start: 3Y, end: 11Y}
  - {name: 4y7y, type: swaption, side: payer, strike: 0.5%, start: 4Y, end: 11Y}
  - {name: 5y6y, type: swaption, side: payer, strike: 0.5%, start: 5Y, end: 11Y}
  - {name: 6y5y, type: swaption, side: payer, strike: 0.5%, start: 6Y, end: 11Y}
  - {name: 7y4y, type: swaption, side: payer, strike: 0.5%, start: 7Y, end: 11Y}
  - {name: 8y3y, type: swaption, side: payer, strike: 0.5%, start: 8Y, end: 11Y}
  - {name: 9y2y, type: swaption, side: payer, strike: 0.5%, start: 9Y, end: 11Y}
  - {name: 10y1y, type: swaption, side: payer, strike: 0.5%, start: 10Y, end: 11Y}
greeks:
  - {greek: delta, wrt: "curve[*]"}    # to each quote in the curve's file, also per basis point
simulation: {paths: 65536}
