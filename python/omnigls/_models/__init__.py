"""The functions that can be fitted."""

from .function import (
    Function,
    Trial,
    faithful_at,
    is_formula,
    is_numerical,
    lacks_function,
    storable,
    why_numerical,
    with_parameters,
)
from .linear import InverseTemperature, Line, Means, Plane, Polynomial
from .model import Model, core_model, is_curved
from .signatures import AnyFunction

__all__ = [
    "AnyFunction",
    "Function",
    "InverseTemperature",
    "Line",
    "Means",
    "Model",
    "Plane",
    "Polynomial",
    "Trial",
    "core_model",
    "faithful_at",
    "is_curved",
    "is_formula",
    "is_numerical",
    "lacks_function",
    "storable",
    "why_numerical",
    "with_parameters",
]
