# A snowball swap: each coupon is the last one plus 0.2% less the fixing, floored at 0. The holder pays the coupon
# and receives the fixing, at the end of each year.
version: 1
model: {include: eur-model.yaml}
products:
  - &snowball
    name: snowball
    type: formula
    observe: {from: 2Y, to: 11Y, every: 1Y}
    carry:
      - {name: coupon, initial: 0, update: "max(coupon + 0.002 - rate(t - 1, t), 0)"}
    cashflow: rate(t - 1, t) - coupon
  - <<: *snowball
    name: callable    # the holder may cancel after any payment, for nothing
    exercise: {from: 2Y, to: 10Y, every: 1Y}
    payoff: 0
    regressors: ["swap_rate(t, 11)", coupon, "rate(t, t + 1)"]
