"""Isochron ages from aliquots whose errors may be correlated with each other."""

from .._isotopes import CONSTANTS, Constant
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

# isort: split
# Not public: what the layers above need besides.
from ._access import balance_of as balance_of
from ._access import internal_inherited_stderr as internal_inherited_stderr
from ._access import is_composition as is_composition
from ._access import isochron_scatter as isochron_scatter
from ._access import origin_of as origin_of
from ._access import spread_per_dispersion as spread_per_dispersion
from ._frames import TERMS as TERMS
from ._frames import line_of as line_of
from ._read import IsochronReading as IsochronReading
from ._read import numbered_aliquots as numbered_aliquots
from ._systems import SYSTEMS as SYSTEMS
from ._systems import find_system as find_system
