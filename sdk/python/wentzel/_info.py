"""What a model declares about itself. The fields are those of the Go package sdk, which describes them in full."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

NUMERAIRE = "numeraire"
"""The observable that every model must offer. A payment X at time T is worth N(0)·E[X/N(T)]."""


@dataclass(frozen=True)
class State:
    """One coordinate. Its initial value is in natural coordinates, and its bounds are in working ones."""

    name: str
    initial: float
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class ObservableInfo:
    """A name that products may use: a number, a vector with a size, or a function of args."""

    name: str
    doc: str = ""
    size: int = 0
    args: Sequence[str] = ()
    optional: int = 0
    jumps: bool = False


@dataclass(frozen=True)
class Observable:
    """A market quantity, such as bond(5). An entry of a vector has its index as its only argument."""

    name: str
    args: Sequence[float] = ()


@dataclass(frozen=True)
class Separable:
    """The drift b_i = offset_i + g_i Σ_l coupling[i][l] g_l f_l(y_l), with the period's gain g and formulas f in y."""

    offset: Sequence[float]
    coupling: Sequence[Sequence[float]] | None = None
    f: Sequence[str] | None = None


@dataclass(frozen=True)
class Period:
    """The coefficients from start until the next period's start, with one entry per state."""

    start: float
    scale: Sequence[float] | None = None
    gain: Sequence[float] | None = None
    offset: Sequence[float] | None = None


@dataclass(frozen=True)
class Parameter:
    """A numeric setting that Greeks can be taken to."""

    name: str
    path: str
    size: float = 0
    vega: bool = False


@dataclass(frozen=True)
class ModelInfo:
    """A model's declarations.

    Loadings, a row per state and a column per driver, declare a diffusion that does not depend on the state.
    With a separable drift too, paths are drawn without a call to Python.
    """

    states: Sequence[State]
    factors: int
    observables: Sequence[ObservableInfo]
    loadings: Sequence[Sequence[float]] | None = None
    separable: Separable | None = None
    periods: Sequence[Period] | None = None
    time_dependent: bool = False
    not_flat_because: str = ""
    martingales: Sequence[Observable] = ()
    tenor: Sequence[float] | None = None
    in_arrears: bool = False
    parameters: Sequence[Parameter] = ()
    warnings: Sequence[str] = ()


def plain(value: object, path: str) -> object:
    """Return declarations as values that JSON can hold."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if dataclasses.is_dataclass(value):
        return {name: plain(part, f"{path}.{name}") for name, part in vars(value).items() if part is not None}
    if isinstance(value, (list, tuple)):
        return [plain(entry, f"{path}[{i}]") for i, entry in enumerate(value)]
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{path} is {value}, but must be finite")
    return value
