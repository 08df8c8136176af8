"""What the isotopic fields of use share: nuclides, constants and clocks."""

from .._tables import (
    DATING_ELEMENTS,
    Found,
    column_name,
    element_of,
    find_nuclide,
    find_ratio,
    parse_nuclide,
    place_among,
    split_ratio,
    standard,
)
from .clocks import OLDEST, Accumulation, Clock, LeadLead
from .constants import CONSTANTS, Constant, Overrides, Uncertain, resolve, value_and_error
from .masses import atomic_weight, nuclide_mass
from .quantities import Quantities, find_quantities
from .series import named_series, point_covariances

__all__ = [
    "CONSTANTS",
    "DATING_ELEMENTS",
    "OLDEST",
    "Accumulation",
    "Clock",
    "Constant",
    "Found",
    "LeadLead",
    "Overrides",
    "Quantities",
    "Uncertain",
    "atomic_weight",
    "column_name",
    "element_of",
    "find_nuclide",
    "find_quantities",
    "find_ratio",
    "named_series",
    "nuclide_mass",
    "parse_nuclide",
    "place_among",
    "point_covariances",
    "resolve",
    "split_ratio",
    "standard",
    "value_and_error",
]
