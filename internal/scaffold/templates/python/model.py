#!/usr/bin/env python3
"""A Wentzel model. As it stands it is Black and Scholes's: dy = (r − σ²/2) dt + σ dW for y = log S."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import wentzel
from wentzel import Array, Column, Columns, setting


@dataclass
class Asset(wentzel.Model):
    """A model of one asset."""

    spot: float = setting("Today's price.", default=100, above=0)
    rate: float = setting("The continuously compounded interest rate.", default=0.05, unit="rate")
    volatility: float = setting("The lognormal volatility.", default=0.2, above=0, unit="rate")

    def describe(self) -> wentzel.ModelInfo:
        return wentzel.ModelInfo(
            states=[wentzel.State("S", self.spot)],
            factors=1,
            # For a diffusion that depends on the state, drop loadings and write a method diffusion.
            loadings=[[self.volatility]],
            observables=[
                wentzel.ObservableInfo(wentzel.NUMERAIRE, "The bank account."),
                wentzel.ObservableInfo("S", "The asset's price."),
            ],
            # Conformance tests these, and prices use them as control variates.
            martingales=[wentzel.Observable("S")],
        )

    def drift(self, t: float, y: Array) -> Columns:
        """Return an entry for each state: a number, or an array over the paths like y[0]."""
        return [self.rate - self.volatility**2 / 2]

    def observe(self, t: float, y: Array, name: str, args: Sequence[float]) -> Column:
        return math.exp(self.rate * t) if name == wentzel.NUMERAIRE else np.exp(y[0])

    def to_working(self, t: float, y: Array) -> Columns:
        """Drop this and from_working if the state needs no change of coordinates."""
        return np.log(y)

    def from_working(self, t: float, y: Array) -> Columns:
        return np.exp(y)


if __name__ == "__main__":
    wentzel.serve("PLUGIN_NAME", Asset)
