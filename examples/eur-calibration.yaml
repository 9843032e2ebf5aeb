# Fits the Libor market model to the EUR market of 30 September 2016, when short rates were negative.
version: 1
model:
  plugin: libor
  curve: {file: data/eur_swap_6m_20160930.csv, kind: par_swap, frequency: 1, unit: decimal}
  first_reset: 1Y
  accrual: 1Y
  rates: 19
  shift: 3%
quotes:
  files:
    - file: data/eur_swaption_atm_normal_20160930.csv
      kind: normal
      unit: decimal
      frequency: 1
      expiries: {from: 1Y, to: 10Y}
      lengths: {from: 1Y, to: 10Y}
fit:
  coterminal: {end: 11Y}    # the Europeans inside a Bermudan that ends in 11 years
  tolerance: 3bp
output: eur-model.yaml
