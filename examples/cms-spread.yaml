# Products on the spread between the 10-year and the 2-year swap rate. Each coupon is fixed at t and paid a year
# later, so it is worth its amount times bond(t + 1).
version: 1
model: {include: eur-model.yaml}
products:
  - name: cap
    type: formula
    observe: {from: 1Y, to: 9Y, every: 1Y}
    cashflow: max(swap_rate(t, t + 10) - swap_rate(t, t + 2) - 0.005, 0) * bond(t + 1)
  - name: steepener    # receives twice the spread, floored at 0 and capped at 3%, against the floating rate
    type: formula
    observe: {from: 1Y, to: 9Y, every: 1Y}
    cashflow: (min(max(2 * (swap_rate(t, t + 10) - swap_rate(t, t + 2)), 0), 0.03) - rate(t, t + 1)) * bond(t + 1)
