"""The class that authors subclass."""

import abc
from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from ._info import ModelInfo

Array = npt.NDArray[np.float64]
Column = Array | float
"""An entry per path, or one number for all paths."""
Columns = Sequence[Column] | Array
"""A Column per state."""


class Model(abc.ABC):
    """A diffusion dY = b(t, Y) dt + σ(t, Y) dW, and the market quantities that can be read off Y.

    A subclass is a dataclass whose fields are its settings. It gives b by drift or by ModelInfo.separable, and
    σ by diffusion or by ModelInfo.loadings. Faults in the settings are raised as Invalid, from __post_init__.

    In every method t is in years from today, and y[i] holds state i on each path. Calls arrive on several threads,
    so a method depends on its arguments alone, and keeps no array after it returns.
    """

    @abc.abstractmethod
    def describe(self) -> ModelInfo:
        """Return the model's declarations."""

    @abc.abstractmethod
    def observe(self, t: float, y: Array, name: str, args: Sequence[float]) -> Column:
        """Return one observable, in currency at t. Raise Invalid for arguments that cannot be served."""

    def drift(self, t: float, y: Array) -> Columns:
        """Return b."""
        raise NotImplementedError("the model has no drift")

    def diffusion(self, t: float, y: Array) -> Sequence[Columns] | Array:
        """Return σ, with a row per state and in each row an entry per driver."""
        raise NotImplementedError("the model has no diffusion")

    def to_working(self, t: float, y: Array) -> Columns:
        """Optional: return the working coordinates of natural ones. Each depends on its own state alone."""
        raise NotImplementedError("the model has from_working, so it needs to_working too")

    def from_working(self, t: float, y: Array) -> Columns:
        """Optional: the inverse of to_working."""
        raise NotImplementedError("the model has to_working, so it needs from_working too")

    def gradient(self, t: float, y: Array, name: str, args: Sequence[float]) -> Columns:
        """Optional: return the derivative of one observable to each state. Without it, Greeks come from bumps."""
        raise NotImplementedError("the model has no gradient")


def overrides(model: Model, method: str) -> bool:
    """Report whether a model has one of the optional methods."""
    return getattr(type(model), method) is not getattr(Model, method)
