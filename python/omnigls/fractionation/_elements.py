"""The element of isotopes that are named by their masses alone."""

from __future__ import annotations

from collections.abc import Collection

from .._support import InputError
from .._tables import elements

# What is measured besides the stable isotopes: tracers, and the long-lived.
_OTHERS = {
    "Pb": (202, 205),
    "Ra": (226, 228),
    "Th": (229, 230, 232),
    "U": (233, 234, 235, 236, 238),
    "Pu": (239, 240, 241, 242, 244),
}


def symbol_of(element: str) -> str:
    symbol = str(element).strip().capitalize()
    if symbol not in elements():
        raise InputError(f"element is {element!r}; give its symbol, such as Pb.")
    return symbol


def usual_masses(symbol: str) -> set[int]:
    element = elements()[symbol]
    natural = {mass for mass in element.isotopes if element[mass].abundance}
    return natural | set(_OTHERS.get(symbol, ()))


def elements_with(masses: Collection[int]) -> list[str]:
    """Those that have all of these isotopes."""
    return [symbol for symbol in elements() if set(masses) <= usual_masses(symbol)]
