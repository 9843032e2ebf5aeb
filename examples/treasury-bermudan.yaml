# A receiver Bermudan on a rate compounded in arrears, on the last day in the US Treasury's file of par yields.
# The volatility and the correlation are illustrative, not calibrated.
version: 1
model:
  plugin: libor
  curve: {file: data/ust_par_yields_2026.csv, kind: par_yield, frequency: 2, unit: percent, date: latest}
  first_reset: 1Y
  accrual: 6M
  rates: 18
  in_arrears: true
  volatility: {abcd: {a: 0.02, b: 0.1, c: 0.6, d: 0.16}}
  correlation: {long_term: 0.5, decay: 0.15}
  factors: 3
products:
  - {name: bermudan, type: swaption, side: receiver, strike: atm, notional: 1_000_000, exercise: {every: 1Y}}
  - {name: european, type: swaption, side: receiver, strike: atm, notional: 1_000_000}
greeks:
  - {greek: delta, wrt: "curve[*]"}
