"""Write a Wentzel model in Python: subclass Model, declare its settings, and call serve."""

from ._info import NUMERAIRE, ModelInfo, Observable, ObservableInfo, Parameter, Period, Separable, State
from ._model import Array, Column, Columns, Model
from ._serve import serve
from ._settings import Invalid, setting

__all__ = [
    "NUMERAIRE", "Array", "Column", "Columns", "Invalid", "Model", "ModelInfo", "Observable", "ObservableInfo",
    "Parameter", "Period", "Separable", "State", "serve", "setting",
]
