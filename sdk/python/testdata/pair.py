#!/usr/bin/python3
"""A model that uses all of the helper, and makes mistakes on request."""

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

sys.path.append(str(Path(__file__).resolve().parent.parent))

import wentzel  # noqa: E402
from wentzel import Array, Column, Columns, setting  # noqa: E402


@dataclass
class Pair(wentzel.Model):
    """Two assets and three drivers, in units of scale.

    This paragraph is not announced.
    """

    spots: list[float] = setting("Today's prices.", above=0)
    loadings: list[list[float]] = setting("Lognormal loadings.", default=[[0.2, 0.1, 0], [-0.1, 0.05, 0.15]])
    scale: int = setting("The unit of the working coordinates.", default=2, min=1, max=10)
    rate: float | None = setting("The interest rate.", default=None, unit="rate")
    chatty: bool = False
    mistake: Literal["none", "shape", "raise", "write", "nothing", "nan", "slow"] = "none"

    def __post_init__(self) -> None:
        if len(self.spots) != 2:
            raise wentzel.Invalid("spots", f"has {len(self.spots)} entries; give 2")
        if [len(row) for row in self.loadings] != [3, 3]:
            raise wentzel.Invalid("loadings", "must have 2 rows of 3")

    def describe(self) -> wentzel.ModelInfo:
        spots = np.array(self.spots) * (np.nan if self.mistake == "nan" else 1)
        return wentzel.ModelInfo(
            states=[wentzel.State(f"spots[{i}]", spot, lower=0) for i, spot in enumerate(spots)],
            factors=3,
            observables=[wentzel.ObservableInfo(wentzel.NUMERAIRE), wentzel.ObservableInfo("S", size=2)],
            martingales=[wentzel.Observable("S", [0]), wentzel.Observable("S", [1])],
        )

    def drift(self, t: float, y: Array) -> Columns:
        if self.chatty:
            print("drift at", t)
        if self.mistake == "raise":
            raise ArithmeticError("as asked")
        if self.mistake == "write":
            y[0] = 0
        first: Array = y[0]
        return first if self.mistake == "shape" else y * (self.rate or 0)

    def diffusion(self, t: float, y: Array) -> Sequence[Columns]:
        return [[loading * state for loading in row] for row, state in zip(self.loadings, y)]

    def to_working(self, t: float, y: Array) -> Columns:
        return y / self.scale

    def from_working(self, t: float, y: Array) -> Columns:
        return y * self.scale

    def observe(self, t: float, y: Array, name: str, args: Sequence[float]) -> Column:
        if self.mistake == "slow":
            time.sleep(0.05)
        if self.mistake == "nothing":
            return None  # type: ignore[return-value]
        column: Column = np.exp((self.rate or 0) * t) if name == wentzel.NUMERAIRE else y[int(args[0])] * self.scale
        return column

    def gradient(self, t: float, y: Array, name: str, args: Sequence[float]) -> Columns:
        return [self.scale if name == "S" and i == args[0] else 0 for i in range(2)]


if __name__ == "__main__":
    wentzel.serve("pair", Pair, version="1.2")
