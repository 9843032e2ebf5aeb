#!/usr/bin/python3
"""A Wentzel model in Python."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

# Not needed once the helper is installed, or copied beside this file.
sys.path.append(str(Path(__file__).resolve().parent / "../../../sdk/python"))

import wentzel  # noqa: E402
from wentzel import Array, Column, Columns, setting  # noqa: E402


@dataclass
class Vasicek(wentzel.Model):
    """Vasicek's short rate, dr = reversion (mean − r) dt + volatility dW, with the bank account as numeraire."""

    rate: float = setting("Today's short rate.", default=0.03, unit="rate")
    mean: float = setting("The level that the rate reverts to.", default=0.04, unit="rate")
    reversion: float = setting("The speed of reversion, per year.", default=0.3, min=0.001)
    volatility: float = setting("The rate's normal volatility.", default=0.01, above=0, unit="rate")

    def describe(self) -> wentzel.ModelInfo:
        return wentzel.ModelInfo(
            states=[wentzel.State("r", self.rate), wentzel.State("log_account", 0)],
            factors=1,
            loadings=[[self.volatility], [0]],
            observables=[
                wentzel.ObservableInfo(wentzel.NUMERAIRE, "The bank account."),
                wentzel.ObservableInfo("r", "The short rate."),
                wentzel.ObservableInfo("bond", "The price of 1 paid at maturity.", args=["maturity"]),
            ],
            martingales=[wentzel.Observable("bond", [50])],
        )

    def drift(self, t: float, y: Array) -> Columns:
        r, _ = y
        return [self.reversion * (self.mean - r), r]

    def observe(self, t: float, y: Array, name: str, args: Sequence[float]) -> Column:
        r: Array = y[0]
        log_account: Array = y[1]
        if name == wentzel.NUMERAIRE:
            return np.exp(log_account)
        return self.bond(t, args[0], r) if name == "bond" else r

    def bond(self, t: float, maturity: float, r: Array) -> Array:
        """P = exp((mean − σ²/2κ²)(B − τ) − σ²B²/4κ − B r), where B = (1 − exp(−κτ))/κ and τ = maturity − t."""
        if maturity < t - 1e-9:
            raise wentzel.Invalid("", f"bond({maturity:g}) has matured by {t:g}; observe it earlier")
        kappa, variance, tau = self.reversion, self.volatility**2, maturity - t
        b = -math.expm1(-kappa * tau) / kappa
        log_a = (self.mean - variance / (2 * kappa**2)) * (b - tau) - variance * b**2 / (4 * kappa)
        log_price: Array = log_a - b * r
        return np.exp(log_price)


if __name__ == "__main__":
    wentzel.serve("vasicek", Vasicek)
