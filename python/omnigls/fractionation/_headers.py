"""Which isotope, or which ratio, a header names."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

from .._isotopes import find_nuclide, find_ratio, parse_nuclide, split_ratio, standard
from .._tables import NEUTRAL, read_error_name, tokens

_UNIT = re.compile(r"\s*[(\[].*[)\]]$|[ _](?:m?V|cps|[fpn]?A|counts|intensity)$", re.IGNORECASE)
_MASSES_ALONE = re.compile(r"([1-9]\d{1,2})(?: ?[/_:] ?([1-9]\d{1,2}))?", re.ASCII)
_HARMLESS = NEUTRAL | {"raw", "meas", "signal", "intensity"}
# In brackets beside a ratio, these say that it is no longer the measured one.
_DERIVED = re.compile(r"norm|corr|frac|true|delta|eps|alpha|beta|ppm|[%‰δεμµ]", re.IGNORECASE)


class Signal(NamedTuple):
    """An isotope, with its denominator if it is in a ratio. Either may be a mass alone."""

    top: str
    bottom: str = ""

    def __str__(self) -> str:
        return f"{self.top}/{self.bottom}" if self.bottom else self.top


def signal_of(header: str, unit: str = "", ions: Collection[str] = ()) -> Signal | None:
    """None for errors, and for anything else that only mentions an isotope.

    ``unit`` is the cell under the header, and ``ions`` are names that need not be nuclides.
    """
    name = header if header in ions else _UNIT.sub("", header)
    aside = f"{header.removeprefix(name)} {unit}".strip()
    found = _whole(name, ions) or _among_words(name)
    if found is None or found.top == found.bottom:
        return None
    if aside and read_error_name(aside.strip("()[] _")).is_error:
        return None
    return None if found.bottom and _DERIVED.search(aside) else found


def _whole(name: str, ions: Collection[str]) -> Signal | None:
    if masses := _MASSES_ALONE.fullmatch(name):
        return Signal(masses[1], masses[2] or "")
    sides = split_ratio(standard(name)) or (standard(name),)
    is_molecule = sides[0] in ions and not parse_nuclide(sides[0])
    if is_molecule or all(side in ions or parse_nuclide(side) for side in sides):
        return Signal(*sides)
    return None


def _among_words(name: str) -> Signal | None:
    found = find_ratio(name) or find_nuclide(name)
    if found is None or not set(tokens(found.rest)) <= _HARMLESS:
        return None
    return _whole(found.name, ())
