# A Wentzel pipeline. Value it with `wentzel run FILE`, or only check it with `wentzel validate FILE`.
# Times are years, or tenors such as 6M. Rates are decimals, or written as 3.5% or 350bp.
# Any key can be changed for one run, as in --set model.volatility=25%.
version: 1

# `wentzel plugin list` shows the other models, and `wentzel plugin describe libor` all the keys of this one.
model:
  plugin: libor
  first_reset: 1Y
  accrual: 6M
  rates: 10                       # so the last period ends in 6 years
  forwards: 3.5%                  # one number for all rates, or a list
  volatility: 20%
  correlation: {long_term: 0.3}   # between the first rate and the last

# The types are swaption, cap, floor, swap, cancellable_swap and formula. All share one set of paths.
products:
  - {name: european, type: swaption, side: payer, strike: 3.5%}
  - {name: bermudan, type: swaption, side: payer, strike: 3.5%, exercise: {every: 1Y}}

# Any of delta, gamma, vega and theta. For chosen inputs, write {greek: delta, wrt: ["forwards[3]"]}.
greeks: [delta]

simulation:
  paths: 65536                    # or stop at an accuracy, with target_stderr: 0.1bp
  seed: 1

# Wentzel picks a method and prints what it picked. To compare your own side by side:
# methods:
#   - name: stepped
#     sampler: {plugin: logeuler, step: 3M}
#   - name: wkb
#     sampler: {plugin: lognormal}
#     density: {plugin: wkb, order: 1}

# To value variations in one run:
# scenarios:
#   - {name: calm, set: {model.volatility: 15%}}
#   - {name: stressed, set: {model.volatility: 30%}}
