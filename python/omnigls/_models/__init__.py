"""The functions that can be fitted."""

from .function import AnyFunction, Function, lacks_function, storable, with_parameters
from .linear import InverseTemperature, Line, Means, Plane, Polynomial
from .model import Model, core_model, is_curved

__all__ = [
    "AnyFunction",
    "Function",
    "InverseTemperature",
    "Line",
    "Means",
    "Model",
    "Plane",
    "Polynomial",
    "core_model",
    "is_curved",
    "lacks_function",
    "storable",
    "with_parameters",
]
