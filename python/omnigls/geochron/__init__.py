"""Isochron ages from aliquots whose errors may be correlated with each other."""

from ._constants import CONSTANTS, Constant
from ._isochron import isochron
from ._read import Aliquots, read_isochron
from ._result import Isochron
from ._signals import from_signals
from ._systems import convert

__all__ = [
    "CONSTANTS",
    "Aliquots",
    "Constant",
    "Isochron",
    "convert",
    "from_signals",
    "isochron",
    "read_isochron",
]
