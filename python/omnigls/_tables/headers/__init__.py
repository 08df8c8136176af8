"""The one grammar of headers: what a header's text says, without a look at the cells below it."""

from .errors import ErrorName, read_error_name
from .links import LinkName, read_link_name
from .names import QuantityName, Reference, is_counter, names_nothing, read_quantity_name
from .nuclides import (
    DATING_ELEMENTS,
    Found,
    column_name,
    element_of,
    elements,
    find_nuclide,
    parse_nuclide,
    place_among,
    split_ratio,
    standard,
)
from .ratios import find_ratio, reciprocal, same_ratio
from .units import differ_in_scale, is_scaled
from .words import AGE, LIMITS, NEUTRAL, SUSPECT, folded, key, tokens, without_unit, word_set

__all__ = [
    "AGE",
    "DATING_ELEMENTS",
    "LIMITS",
    "NEUTRAL",
    "SUSPECT",
    "ErrorName",
    "Found",
    "LinkName",
    "QuantityName",
    "Reference",
    "column_name",
    "differ_in_scale",
    "element_of",
    "elements",
    "find_nuclide",
    "find_ratio",
    "folded",
    "is_counter",
    "is_scaled",
    "key",
    "names_nothing",
    "parse_nuclide",
    "place_among",
    "read_error_name",
    "read_link_name",
    "read_quantity_name",
    "reciprocal",
    "same_ratio",
    "split_ratio",
    "standard",
    "tokens",
    "without_unit",
    "word_set",
]
